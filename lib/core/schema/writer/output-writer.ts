import { needsEscapes } from '../../mapping/json-writer.js'
import { isThenable } from '../../runtime/maybe-promise.js'
import { toPlainData } from '../../values/plain-data.js'
import { isVerbatim } from '../../values/verbatim.js'
import type { CompiledSchema } from '../compiled-schema.js'
import { prune } from '../prune.js'
import type { Schema } from '../schema.js'
import { type OnFieldRead, ToJsonRun } from '../to-json.js'
import { formOf } from './forms.js'
import { type Leaf, lineBreakAt, WriterSource } from './writer-source.js'

type Write = (data: unknown) => string | undefined

const GIVEN_UP = Symbol('given up')
const NO_WRITER: Write = () => undefined

/**
 * Checks an action's result against its `output` schema and writes it as JSON, in one pass of generated code.
 * It gives just what the general path would, or nothing: that path then runs, and reports any error.
 */
export class OutputWriter {
  readonly #source: Schema
  readonly #schema: CompiledSchema
  readonly #toWire: ((key: string) => string) | undefined
  readonly #onFieldRead: OnFieldRead
  #compact: Write | undefined
  #pretty: Write | undefined

  constructor(
    source: Schema,
    schema: CompiledSchema,
    toWire: ((key: string) => string) | undefined,
    onFieldRead: OnFieldRead,
  ) {
    this.#source = source
    this.#schema = schema
    this.#toWire = toWire
    this.#onFieldRead = onFieldRead
  }

  write(data: unknown, isPretty: boolean): string | undefined {
    if (isPretty) this.#pretty ??= this.#compile(true)
    else this.#compact ??= this.#compile(false)
    return (isPretty ? this.#pretty : this.#compact)?.(data)
  }

  #compile(isPretty: boolean): Write {
    try {
      return this.#generate(isPretty) ?? NO_WRITER
    } catch {
      // The schema has a part that no writer can hold, or Node forbids generated code.
      return NO_WRITER
    }
  }

  #generate(isPretty: boolean): Write | undefined {
    const { takes, gives, structure, makesValue } = this.#schema
    const { form, keepsMarks } = formOf(this.#source, this.#schema)
    if (this.#schema.hasCodec || !form || form.kind === 'opaque' || !takes || !gives || !structure)
      return undefined
    const source = new WriterSource({ isPretty, keepsMarks, toWire: this.#toWire ?? ((key) => key) })
    const body = source.of(form, { takes, gives, structure, depth: 0 })

    // The general path tries the data as it is, and then all of it pruned. A leaf that needs the second try
    // must not be mixed with one that would give something else in it.
    let needsPruning = false
    let differsIfPruned = false
    const check = (leaf: Leaf, given: unknown): unknown => {
      const isScalar = (typeof given !== 'object' && typeof given !== 'bigint') || given === null
      const shown = isScalar ? given : new ToJsonRun(false, this.#onFieldRead).visit(given, leaf.structure)
      const pruned = isScalar ? given : prune(shown, leaf.takes)
      let verdict = this.#run(leaf, makesValue ? shown : pruned)
      if (makesValue && pruned !== shown) {
        if (verdict.issues) {
          needsPruning = true
          verdict = this.#run(leaf, pruned)
        } else differsIfPruned = true
      }
      if (verdict.issues) throw GIVEN_UP
      return makesValue ? prune(verdict.value, leaf.gives) : verdict.value
    }
    const leaf = (index: number, given: unknown): string => {
      const place = source.leaves[index] as Leaf
      if (given === undefined) throw GIVEN_UP
      return this.#stringify(check(place, given), place.depth, isPretty)
    }

    const helpers = { constants: source.constants, leaf, inner, isOther, isVerbatim, giveUp }
    const write: (data: unknown) => string = new Function(...Object.keys(helpers), body)(
      ...Object.values(helpers),
    )
    return (data) => {
      // A transform could call this writer again.
      const outer = [needsPruning, differsIfPruned] as const
      needsPruning = source.mayNeedPruning
      differsIfPruned = false
      try {
        const text = write(data)
        return needsPruning && differsIfPruned ? undefined : text
      } catch {
        return undefined
      } finally {
        ;[needsPruning, differsIfPruned] = outer
      }
    }
  }

  #run({ validate }: Leaf, value: unknown): Awaited<ReturnType<Leaf['validate']>> {
    const verdict = validate(value)
    if (!isThenable(verdict)) return verdict
    // It would start the user's async code twice on each request.
    verdict.then(undefined, () => {})
    this.#compact = this.#pretty = NO_WRITER
    throw GIVEN_UP
  }

  #stringify(value: unknown, depth: number, isPretty: boolean): string {
    if (typeof value === 'string') return `"${inner(value)}"`
    const plain = toPlainData(value, this.#toWire)
    // What JSON has no value for is left out of an object, and that is for the general path to do.
    if (plain === null && value !== null && typeof value !== 'number') throw GIVEN_UP
    if (!isPretty || typeof plain !== 'object') return JSON.stringify(plain)
    return JSON.stringify(plain, null, 4).replaceAll('\n', lineBreakAt(depth, true))
  }
}

function inner(text: string): string {
  return needsEscapes(text) ? JSON.stringify(text).slice(1, -1) : text
}

/** Whether an object is more than its properties, as a list, a Map or an iterator is. */
function isOther(value: object): boolean {
  return (
    Array.isArray(value) ||
    Symbol.toStringTag in value ||
    typeof (value as Partial<Iterator<unknown>>).next === 'function'
  )
}

function giveUp(): never {
  throw GIVEN_UP
}
