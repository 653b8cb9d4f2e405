import { type Limits, pastLimit } from '../data/limits.js'
import { type DataRecord, setOwn } from '../data/records.js'
import { HttpError, quote } from '../errors/http-error.js'

const INDEX = /^(?:0|[1-9]\d{0,14})$/

/** A PHP array: keys in the order they came, and a counter for `[]`. */
export class FormBranch extends Map<string, FormNode> {
  #nextIndex = 0

  put<Node extends FormNode>(key: string, node: Node): Node {
    const actual = key === '' ? String(this.#nextIndex) : key
    if (INDEX.test(actual)) this.#nextIndex = Math.max(this.#nextIndex, Number(actual) + 1)
    this.set(actual, node)
    return node
  }

  get isList(): boolean {
    return this.size === this.#nextIndex && [...this.keys()].every((key) => INDEX.test(key))
  }
}

export type FormNode = string | FormBranch

/** Nests names such as `user[tags][]` as PHP does, but refuses where PHP would drop a value. */
export class FormTree {
  readonly root: FormBranch = new FormBranch()
  readonly #limits: Limits
  #count = 0

  constructor(limits: Limits) {
    this.#limits = limits
  }

  add(name: string, value: string): void {
    if (++this.#count > this.#limits.keys) throw pastLimit('keys', this.#limits)
    const keys = splitName(name)
    if (keys.length > this.#limits.depth) throw pastLimit('depth', this.#limits)
    if (keys.includes('__proto__')) throw forbiddenKey()

    const last = keys.pop() as string
    let branch = this.root
    for (const [index, key] of keys.entries()) {
      const existing = branch.get(key)
      if (typeof existing === 'string' && (keys[index + 1] ?? last) !== '') throw mixedUse(name)
      branch = existing instanceof FormBranch ? existing : branch.put(key, listOf(existing))
    }

    const existing = branch.get(last)
    if (existing === undefined) branch.put(last, value)
    else if (typeof existing === 'string') branch.put(last, listOf(existing)).put('', value)
    else if (existing.has('0')) existing.put('', value)
    else throw mixedUse(name)
  }

  toData(): DataRecord {
    return toRecord(this.root)
  }
}

export function forbiddenKey(): HttpError {
  return new HttpError(400, 'The key "__proto__" is not allowed')
}

function mixedUse(name: string): HttpError {
  return new HttpError(400, `${quote(name)} uses one key both for a value and for a group of fields`)
}

function listOf(first: string | undefined): FormBranch {
  const list = new FormBranch()
  if (first !== undefined) list.put('', first)
  return list
}

// A name whose brackets do not pair up is one key, as it is.
function splitName(name: string): string[] {
  const open = name.indexOf('[')
  if (open < 1 || !name.endsWith(']')) return [name]
  const keys = name.slice(open + 1, -1).split('][')
  return keys.some((key) => key.includes(']')) ? [name] : [name.slice(0, open), ...keys]
}

function toData(node: FormNode): unknown {
  if (typeof node === 'string') return node
  if (!node.isList) return toRecord(node)
  return Array.from({ length: node.size }, (_, index) => toData(node.get(String(index)) as FormNode))
}

function toRecord(branch: FormBranch): DataRecord {
  const record: DataRecord = {}
  for (const [key, node] of branch) setOwn(record, key, toData(node))
  return record
}
