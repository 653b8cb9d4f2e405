import { memoizeByObject } from '../runtime/memoize.js'
import { assertNoCycle, isBare, simplify } from '../values/plain-data.js'
import { type DataRecord, isRecord, setOwn } from '../values/records.js'
import { isVerbatim, verbatim } from '../values/verbatim.js'
import { withKeysKept } from './free-form.js'
import { compileRecordCopier, type RecordCopier } from './record-copier.js'
import type { Shape } from './shape.js'

const copierOf = memoizeByObject(
  (shape: Shape): RecordCopier =>
    compileRecordCopier(shape, prune) ?? ((value, depth) => copyAdmitted(value, shape, depth)),
)

/** A copy without the keys that the shape does not declare, and with the objects marked whose keys are data. */
export function prune(data: unknown, shape: Shape, depth = 0): unknown {
  if (typeof data !== 'object' && typeof data !== 'bigint') return data
  if (shape.keepsKeys && !shape.feedsTransform) return withKeysKept(data, depth)
  const { types } = shape
  if (types.size === 0 || types.has(data instanceof Date ? 'date' : typeof data === 'bigint' ? 'bigint' : ''))
    return data
  if (typeof data === 'bigint' && !types.has('string') && Number.isSafeInteger(Number(data)))
    return Number(data)
  assertNoCycle(depth)

  const value = typeof data === 'object' && isBare(data) ? data : simplify(data)
  if (Array.isArray(value)) return value.map((item, index) => prune(item, shape.item(index), depth + 1))
  if (!isRecord(value) || !types.has('object')) return value

  const variant = shape.variantFor(value, true)
  const record = copierOf(variant)(value, depth + 1)
  return variant.isDictionary || isVerbatim(value) ? verbatim(record) : record
}

function copyAdmitted(value: DataRecord, shape: Shape, depth: number): DataRecord {
  const record: DataRecord = {}
  for (const key of admittedKeys(value, shape)) {
    const member = memberOf(value, key)
    if (member !== undefined) setOwn(record, key, prune(member, shape.member(key), depth))
  }
  return record
}

/** The declared names, and those other keys of the value that an open shape admits. */
export function admittedKeys(value: DataRecord, shape: Shape): Iterable<string> {
  return shape.isOpen
    ? new Set([...shape.names, ...Object.keys(value).filter((key) => shape.admitsKey(key))])
    : shape.names
}

/** A getter of the value's class counts; what every object inherits does not. */
export function memberOf(value: DataRecord, key: string): unknown {
  return Object.hasOwn(value, key) || !(key in Object.prototype) ? value[key] : undefined
}
