import type { Shape } from '../shape.js'
import {
  boundsTest,
  type Form,
  type ListForm,
  type ObjectForm,
  type OpaqueForm,
  type ScalarForm,
  scalarTest,
} from './form.js'

/** What the schema says of one place in the data. */
export interface Place {
  readonly takes: Shape
  readonly gives: Shape
  readonly structure: Shape
  readonly depth: number
}

/** A place whose value the library has to judge, at least now and then. */
export interface Leaf extends Place {
  readonly validate: OpaqueForm['validate']
}

export interface SourceOptions {
  readonly isPretty: boolean
  readonly toWire: (key: string) => string
  /** Whether an object that is marked `verbatim` is still marked once the library has had it. */
  readonly keepsMarks: boolean
}

const INDENT = '    '

/**
 * The JavaScript of a function that checks a value and writes it as JSON. Keys go into it only as JSON strings, and
 * all other constants by their index in `constants`. It is given `leaf(index, value)` for what it cannot judge,
 * `inner(text)` to escape text, `isOther(object)` and `giveUp()`.
 */
export class WriterSource {
  readonly leaves: Leaf[] = []
  readonly constants: unknown[] = []
  mayNeedPruning = false
  readonly #options: SourceOptions
  readonly #functions: string[] = []
  readonly #constant = (value: unknown): string => `constants[${this.constants.push(value) - 1}]`

  constructor(options: SourceOptions) {
    this.#options = options
  }

  /** The body of a function that gives the writer. It throws for a schema that it cannot hold. */
  of(form: Form, place: Place): string {
    const root = this.#expression(form, place)
    return `'use strict'\n${this.#functions.join('\n')}\nreturn (x) => ${root}`
  }

  /** The JSON of `x`. */
  #expression(form: Form, place: Place): string {
    if (form.kind === 'nullable') return `(x === null ? 'null' : ${this.#expression(form.inner, place)})`
    if (form.kind === 'object') return `${this.#define(this.#objectBody(form, place))}(x)`
    if (form.kind === 'list') return `${this.#define(this.#listBody(form, place))}(x)`
    const slow = this.#leaf(form, place)
    if (form.kind === 'opaque') return slow
    if (form.kind === 'choice') return `(${this.#constant(textsOf(form.values ?? []))}.get(x) ?? ${slow})`
    const text =
      form.kind === 'string'
        ? `'"' + inner(x) + '"'`
        : form.kind === 'boolean'
          ? "(x ? 'true' : 'false')"
          : "'' + x"
    return `(${scalarTest(form, this.#constant)} ? ${text} : ${slow})`
  }

  #objectBody({ members, mayNeedPruning }: ObjectForm, place: Place): string {
    const { gives, depth } = place
    const wireKeys = gives.names.map(this.#options.toWire)
    const isOrdinary = (key: string): boolean =>
      !(key in Object.prototype) && key !== 'toJSON' && !/^\d+$/.test(key)
    const isSame = gives.names.length === members.size && gives.names.every((name) => members.has(name))
    if (
      !isSame ||
      gives.isOpen ||
      gives.variants.length > 0 ||
      ![...gives.names, ...wireKeys].every(isOrdinary)
    )
      throw new TypeError('The object needs the general path')
    this.mayNeedPruning ||= mayNeedPruning

    const marked = this.#options.keepsMarks ? ' || isVerbatim(v)' : ''
    const lines = [
      `if (typeof v !== 'object' || v === null || v.toJSON !== undefined || (v.constructor !== Object && isOther(v))${marked}) giveUp()`,
      "let s = '', x",
    ]
    // Text that is known is put off, so that it joins the next key as one constant.
    let pending = ''
    let hasMembers: boolean | undefined = false
    for (const [index, name] of gives.names.entries()) {
      const { form, isOptional } = members.get(name) as { form: Form; isOptional: boolean }
      const label = `${this.#lineBreak(depth + 1)}${JSON.stringify(wireKeys[index])}:${this.#options.isPretty ? ' ' : ''}`
      const inside = memberOf(place, name)
      if (isOptional && pending) lines.push(`s += ${quote(pending)}`)
      if (isOptional) pending = ''
      const isText = form.kind === 'string' && !isOptional
      const before = (mark: string): string => quote(`${pending}${mark}${label}${isText ? '"' : ''}`)
      const start =
        hasMembers === undefined
          ? `(s === '' ? ${before('{')} : ${before(',')})`
          : before(hasMembers ? ',' : '{')
      const value = isText
        ? `(${scalarTest(form, this.#constant)} ? inner(x) : ${this.#leaf(form, inside)}.slice(1, -1))`
        : this.#expression(form, inside)
      lines.push(
        `x = v[${quote(name)}]`,
        `${isOptional ? 'if (x !== undefined) ' : ''}s += ${start} + ${value}`,
      )
      pending = isText ? '"' : ''
      hasMembers = isOptional ? hasMembers || undefined : true
    }
    const end = `s + ${quote(`${pending}${this.#lineBreak(depth)}}`)}`
    return [...lines, `return ${hasMembers ? end : `s === '' ? '{}' : ${end}`}`].join('\n')
  }

  #listBody({ item, bounds }: ListForm, { takes, gives, structure, depth }: Place): string {
    const inside = {
      takes: takes.item(0),
      gives: gives.item(0),
      structure: structure.item(0),
      depth: depth + 1,
    }
    const lineBreak = this.#lineBreak(depth + 1)
    return `if (!Array.isArray(v) || v.toJSON !== undefined || !(true${boundsTest('v.length', bounds, this.#constant)})) giveUp()
      if (v.length === 0) return '[]'
      let s = ${quote(`[${lineBreak}`)}
      for (let i = 0; i < v.length; i++) {
        const x = v[i]
        if (i > 0) s += ${quote(`,${lineBreak}`)}
        s += ${this.#expression(item, inside)}
      }
      return s + ${quote(`${this.#lineBreak(depth)}]`)}`
  }

  #leaf({ validate }: OpaqueForm | ScalarForm, place: Place): string {
    return `leaf(${this.leaves.push({ ...place, validate }) - 1}, x)`
  }

  #define(body: string): string {
    const name = `write${this.#functions.length}`
    this.#functions.push(`function ${name}(v) {\n${body}\n}`)
    return name
  }

  #lineBreak(depth: number): string {
    return lineBreakAt(depth, this.#options.isPretty)
  }
}

export function lineBreakAt(depth: number, isPretty: boolean): string {
  return isPretty ? `\n${INDENT.repeat(depth)}` : ''
}

function memberOf({ takes, gives, structure, depth }: Place, name: string): Place {
  return {
    takes: takes.member(name),
    gives: gives.member(name),
    structure: structure.member(name),
    depth: depth + 1,
  }
}

function textsOf(values: readonly unknown[]): Map<unknown, string> {
  const plain = values.filter(
    (it) => it === null || Number.isFinite(it) || ['string', 'boolean'].includes(typeof it),
  )
  return new Map(plain.map((it) => [it, JSON.stringify(it)]))
}

function quote(text: string): string {
  return JSON.stringify(text)
}
