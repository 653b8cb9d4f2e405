import { assertNoCycle, simplify } from '../data/plain-data.js'
import { type DataRecord, isRecord, setOwn } from '../data/records.js'
import { isVerbatim, verbatim } from '../data/verbatim.js'
import type { Shape } from './shape.js'

/** A copy without the keys that the shape does not declare, and with its dictionaries marked. */
export function prune(data: unknown, shape: Shape, depth = 0): unknown {
  if (typeof data !== 'object' && typeof data !== 'bigint') return data
  const { types } = shape
  if (types.size === 0 || types.has(data instanceof Date ? 'date' : typeof data === 'bigint' ? 'bigint' : ''))
    return data
  if (typeof data === 'bigint' && !types.has('string') && Number.isSafeInteger(Number(data)))
    return Number(data)
  assertNoCycle(depth)

  const value = simplify(data)
  if (Array.isArray(value)) return value.map((item, index) => prune(item, shape.item(index), depth + 1))
  if (!isRecord(value) || !types.has('object')) return value

  const variant = shape.variantFor(value)
  const record: DataRecord = {}
  for (const key of variant.isOpen ? new Set([...variant.names, ...Object.keys(value)]) : variant.names) {
    // A getter of the value's class counts; what every object inherits does not.
    const member = Object.hasOwn(value, key) || !(key in Object.prototype) ? value[key] : undefined
    if (member !== undefined) setOwn(record, key, prune(member, variant.member(key), depth + 1))
  }
  return variant.isDictionary || isVerbatim(value) ? verbatim(record) : record
}
