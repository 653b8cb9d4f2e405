import { readDate, withOffsetSign } from '../values/date-text.js'
import { isIntegerText, parseBoolean, parseNumber } from '../values/numeric-text.js'
import { isPlainRecord } from '../values/records.js'
import type { Shape } from './shape.js'

// BigInt() takes quadratic time.
const LONGEST_BIGINT = 1000

/** Text as the type that the shape declares. What does not convert stays, for the schema to refuse. */
export function castText(text: string, shape: Shape): unknown {
  const { types } = shape
  if (types.size === 0) return text
  if (shape.admitsText(text)) return shape.isTime ? withOffsetSign(text) : text
  const trimmed = text.trim()
  if (trimmed === '') {
    if (types.has('null')) return null
    return types.has('object') ? {} : undefined
  }
  const number = types.has('number') || types.has('integer') ? parseNumber(trimmed) : undefined
  return (
    number ?? (types.has('boolean') ? parseBoolean(trimmed) : undefined) ?? toNative(trimmed, types) ?? text
  )
}

/** JSON is never cast, except to the types that it has no way to write. */
export function castJson(value: unknown, { types }: Shape): unknown {
  const isCandidate = typeof value === 'string' ? !types.has('string') : Number.isSafeInteger(value)
  if (!isCandidate || (typeof value === 'number' && (types.has('number') || types.has('integer'))))
    return value
  return toNative(String(value), types) ?? value
}

/** XML and forms cannot tell a list of one from its item, or an empty list from empty text. */
export function castToList(value: unknown, shape: Shape, isNamed: boolean): unknown {
  const { types } = shape
  if (!types.has('array') || Array.isArray(value)) return value
  if (typeof value === 'string') {
    if (shape.admitsText(value)) return value
    return value.trim() !== '' ? [value] : types.has('null') ? null : []
  }
  if (!isPlainRecord(value) || types.has('object')) return value

  const keys = Object.keys(value)
  if (keys.every((key, index) => key === String(index))) return Object.values(value)
  // Under a name, `<item>`s belong to the one inner list or object that the element stands for.
  const item = shape.item(0)
  const isWrapper = keys.join() === 'item' && !(isNamed && (item.types.has('array') || item.declares('item')))
  return isWrapper ? [value.item].flat() : [value]
}

function toNative(text: string, types: ReadonlySet<string>): Date | bigint | undefined {
  if (types.has('bigint') && text.length <= LONGEST_BIGINT && isIntegerText(text)) return BigInt(text)
  const date = types.has('date') ? readDate(text) : undefined
  return date instanceof Date ? date : undefined
}
