import { messageOf } from '../errors/startup-error.js'
import { assertNoCycle, simplify } from '../values/plain-data.js'

/** Why a URL cannot carry this parameter, or `undefined` if it can. */
export function flawOf(name: string, value: unknown): string | undefined {
  if (name === '' || name === '__proto__') return 'has a name that no query can hold'
  try {
    return flawIn(value, 0)
  } catch (error) {
    return `has no plain form. ${messageOf(error)}`
  }
}

function flawIn(given: unknown, depth: number): string | undefined {
  if (typeof given === 'function' || typeof given === 'symbol') return `holds a ${typeof given}`
  if (typeof given === 'number') return Number.isFinite(given) ? undefined : `holds ${given}`
  if (typeof given !== 'object' || given === null) return undefined
  if (given instanceof Promise) return 'holds a promise'
  if (given instanceof Date && Number.isNaN(given.getTime())) return 'holds an invalid date'
  assertNoCycle(depth)

  const value = simplify(given)
  if (typeof value !== 'object' || value === null) return flawIn(value, depth + 1)
  const entries = Object.entries(value)
  // The data of a RegExp, URLSearchParams and their like is in no property.
  const kind = Object.prototype.toString.call(value).slice(8, -1)
  if (entries.length === 0 && kind !== 'Object' && kind !== 'Array') return `holds an instance of ${kind}`
  for (const [key, item] of entries) {
    const isUnreadable = key === '' || key === '__proto__' || key.includes(']')
    const flaw = isUnreadable ? `has the key "${key}", which no query can hold` : flawIn(item, depth + 1)
    if (flaw) return flaw
  }
  return undefined
}
