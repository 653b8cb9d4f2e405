import { type Convention, inputKeyOnWire } from '../conventions/convention.js'
import { type DataRecord, isPlainRecord, setOwn } from '../data/records.js'
import { verbatim } from '../data/verbatim.js'
import { HttpError, quote } from '../errors/http-error.js'
import { castJson, castText, castToList } from '../schema/cast.js'
import type { Shape } from '../schema/shape.js'

/** Data from the wire as the code wants it: keys in its spelling, values in the types that a schema declares. */
export function toCodeData(
  data: unknown,
  shape: Shape | undefined,
  convention: Convention,
  isTextual: boolean,
): unknown {
  const { toWire, toCode } = convention
  if (!shape && !toCode) return data

  const convert = (given: unknown, shape: Shape | undefined, isNamed: boolean): unknown => {
    const value = shape && isTextual ? castToList(given, shape, isNamed) : given
    if (Array.isArray(value)) return value.map((item, index) => convert(item, shape?.item(index), false))
    if (isPlainRecord(value)) return convertRecord(value, shape)
    if (!shape) return value
    return isTextual && typeof value === 'string' ? castText(value, shape) : castJson(value, shape)
  }

  const convertRecord = (source: DataRecord, shape: Shape | undefined): DataRecord => {
    const record: DataRecord = {}
    const declared = toWire && toCode && shape?.namesByWire(toWire)
    const nameOf = (key: string): string => {
      if (!toCode || shape?.isDictionary) return key
      return declared?.get(key) ?? (shape?.declares(key) ? key : toCode(key))
    }
    for (const key of Object.keys(source)) {
      const name = nameOf(key)
      if (toCode && Object.hasOwn(record, name)) {
        const first = Object.keys(source).find((other) => nameOf(other) === name) as string
        throw new HttpError(
          400,
          `The keys ${quote(first)} and ${quote(key)} name the same field. Send only one`,
        )
      }
      setOwn(record, name, source[key])
    }
    const variant = shape?.variantFor(record)
    for (const name of Object.keys(record)) {
      const value = convert(record[name], variant?.member(name), true)
      if (value === undefined) delete record[name]
      else setOwn(record, name, value)
    }
    return shape?.isDictionary ? verbatim(record) : record
  }

  return convert(data, shape, false)
}

/** A path into the input, as the client spells it. */
export function toWirePath(path: readonly string[], root: Shape | undefined, convention: Convention): string {
  let shape = root
  const keys = path.map((key) => {
    const isIndex = shape?.types.has('array') && /^\d+$/.test(key)
    const spelled = shape?.isDictionary ? key : inputKeyOnWire(convention, key)
    shape = isIndex ? shape?.item(Number(key)) : shape?.member(key)
    return spelled
  })
  return keys.join('.')
}
