import { HttpError } from '../errors/http-error.js'
import { isOwnKey, isPlainRecord } from '../values/records.js'
import { forbiddenKey } from './form-tree.js'
import { type Limits, pastLimit } from './limits.js'

/** Refuses parsed data that nests too deep, or that holds `__proto__` or an infinite number. */
export function assertSafeData(value: unknown, depth: number, limits: Limits): void {
  if (typeof value !== 'object') {
    if (value === Number.POSITIVE_INFINITY || value === Number.NEGATIVE_INFINITY) {
      throw new HttpError(400, 'The body holds a number that is too large to represent')
    }
    return
  }
  const isList = Array.isArray(value)
  if (!isList && !isPlainRecord(value)) return
  if (depth > limits.depth) throw pastLimit('depth', limits)
  if (isList) {
    for (const item of value) if (typeof item !== 'string') assertSafeData(item, depth + 1, limits)
    return
  }
  for (const key in value) {
    if (!isOwnKey.call(value, key)) continue
    // Harmless as it stands, but a later Object.assign() would make it a prototype.
    if (key === '__proto__') throw forbiddenKey()
    const member = value[key]
    if (typeof member !== 'string') assertSafeData(member, depth + 1, limits)
  }
}
