import { Stream } from 'node:stream'
import { asBuffer } from './media.js'
import { type DataRecord, setOwn } from './records.js'
import { isVerbatim, verbatim } from './verbatim.js'

/** What JSON can hold, which is all that a mapper has to write. */
export type PlainData = string | number | boolean | null | PlainData[] | { [key: string]: PlainData }

const DEEPEST = 500

/**
 * Converts one value to a scalar, a list or an object, as a response would have it. Nested values stay as they
 * are.
 *
 * @example
 * ```ts
 * import { simplify } from 'restful-kit/extension'
 *
 * console.log(simplify(new Set([1n, 2n]))) // [ 1n, 2n ]
 * console.log(simplify(new Date(0))) // 1970-01-01T00:00:00.000Z
 * ```
 */
export function simplify(value: unknown): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? value.toString() : value
  if (value === null) return null
  // Before toJSON, which a Buffer has too.
  if (value instanceof Uint8Array) return asBuffer(value).toString('base64')
  const { toJSON } = value as DataRecord
  return simplifyCollection(typeof toJSON === 'function' ? toJSON.call(value) : value)
}

function simplifyCollection(value: unknown): unknown {
  if (value instanceof Set) return [...value]
  if (value instanceof Map) {
    const dictionary: DataRecord = {}
    for (const [key, item] of value) putOnce(dictionary, String(simplify(key)), item)
    return verbatim(dictionary)
  }
  if (value instanceof Date || value instanceof Uint8Array || typeof value === 'bigint')
    return simplify(value)
  // JSON would show these as {}, and their data would be lost.
  if (value instanceof Promise) throw new TypeError('The resource holds a promise. Await it')
  if (isIterator(value))
    throw new TypeError(
      'The resource holds an iterator. Give a list, or return an async generator as the whole resource',
    )
  return value
}

function isIterator(value: unknown): boolean {
  return (
    typeof (value as Partial<Iterator<unknown>> | null | undefined)?.next === 'function' &&
    (Symbol.iterator in (value as object) || Symbol.asyncIterator in (value as object))
  )
}

/** As `simplify`, for a value that is about to be written. It throws for one that would go out as `{}` with its data lost. */
export function simplifyToWrite(data: unknown): unknown {
  const value = simplify(data instanceof ArrayBuffer ? new Uint8Array(data) : data)
  if (typeof value !== 'object' || isBare(value) || Array.isArray(value)) return value
  if (!(value instanceof Stream) && (Object.keys(value as object).length > 0 || !hidesData(value as object)))
    return value
  const name = (value as object).constructor?.name ?? 'object'
  throw new TypeError(
    `The resource holds a ${name}, which would be sent as {}. Give its data, an output schema or a toJSON(), or return bytes as Media`,
  )
}

function hidesData(value: object): boolean {
  if (Object.prototype.toString.call(value) !== '[object Object]') return true
  const prototype = Object.getPrototypeOf(value)
  const members =
    prototype?.constructor?.name === 'Object'
      ? []
      : Object.values(Object.getOwnPropertyDescriptors(prototype ?? {}))
  return members.some(({ get }) => get !== undefined)
}

/**
 * Copies data as what JSON can hold, at every depth. `rename` converts each key, except in a `Map` or a `verbatim`
 * object.
 *
 * @example
 * ```ts
 * import { toPlainData } from 'restful-kit/extension'
 *
 * console.log(toPlainData({ ids: new Set([1n, 2n]) })) // { ids: [ '1', '2' ] }
 * ```
 */
export function toPlainData(data: unknown, rename?: (key: string) => string): PlainData {
  return copy(data, rename, 0) ?? null
}

function copy(
  data: unknown,
  rename: ((key: string) => string) | undefined,
  depth: number,
): PlainData | undefined {
  const value = typeof data === 'object' && isBare(data) ? data : simplifyToWrite(data)
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value
  if (typeof value === 'number') return Number.isFinite(value) ? value : null
  if (typeof value !== 'object') return undefined
  assertNoCycle(depth)

  if (Array.isArray(value)) {
    const list: PlainData[] = []
    for (const item of value) list.push(copy(item, rename, depth + 1) ?? null)
    return list
  }

  const record: Record<string, PlainData> = {}
  const renameHere = rename && !isVerbatim(value) ? rename : undefined
  for (const key of Object.keys(value)) {
    const member = (value as DataRecord)[key]
    const item = typeof member === 'string' ? member : copy(member, rename, depth + 1)
    if (item === undefined) continue
    if (renameHere) putOnce(record, renameHere(key), item)
    else setOwn(record, key, item)
  }
  return record
}

/** Whether `simplify` would leave it as it is. */
export function isBare(data: object | null): boolean {
  if (data === null) return true
  const prototype = Object.getPrototypeOf(data)
  return (
    (prototype === Object.prototype || prototype === Array.prototype) &&
    (data as DataRecord).toJSON === undefined
  )
}

function putOnce(record: DataRecord, key: string, value: unknown): void {
  if (Object.hasOwn(record, key)) throw keysMerge(key)
  setOwn(record, key, value)
}

export function keysMerge(key: string): TypeError {
  return new TypeError(`Two keys of one object would both be sent as "${key}"`)
}

// Counting depth finds a cycle just as surely as tracking ancestors, and costs nothing on data without one.
export function assertNoCycle(depth: number): void {
  if (depth > DEEPEST)
    throw new TypeError(`The resource has a cycle, or nests more than ${DEEPEST} levels deep`)
}
