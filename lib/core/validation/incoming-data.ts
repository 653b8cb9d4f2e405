import { type Convention, inputKeyOnWire } from '../conventions/convention.js'
import { HttpError, quote } from '../errors/http-error.js'
import { JsonValue } from '../mapping/guide.js'
import { castJson, castText, castToList } from '../schema/cast.js'
import { inputWithKeysKept } from '../schema/free-form.js'
import type { Shape } from '../schema/shape.js'
import { type DataRecord, isOwnKey, isPlainRecord, setOwn } from '../values/records.js'
import { verbatim } from '../values/verbatim.js'

/** Data from the wire as the code wants it: keys in its spelling, values in the types that a schema declares. */
export function toCodeData(
  data: unknown,
  shape: Shape | undefined,
  convention: Convention,
  isTextual: boolean,
  mayHoldJson = false,
): unknown {
  return shape || convention.toCode || mayHoldJson ? convert(data, shape, convention, isTextual, false) : data
}

function convert(
  given: unknown,
  shape: Shape | undefined,
  convention: Convention,
  isTextual: boolean,
  isNamed: boolean,
): unknown {
  if (given instanceof JsonValue) return convert(given.value, shape, convention, false, isNamed)
  if (shape?.keepsKeys) return inputWithKeysKept(given)
  const value = shape && isTextual ? castToList(given, shape, isNamed) : given
  if (typeof value === 'object') {
    if (Array.isArray(value)) return convertList(value, shape, convention, isTextual)
    if (isPlainRecord(value)) return convertRecord(value, shape, convention, isTextual)
  }
  if (!shape) return value
  return isTextual && typeof value === 'string' ? castText(value, shape) : castJson(value, shape)
}

function convertList(
  items: unknown[],
  shape: Shape | undefined,
  convention: Convention,
  isTextual: boolean,
): unknown[] {
  return items.map((item, index) => convert(item, shape?.item(index), convention, isTextual, false))
}

function convertRecord(
  source: DataRecord,
  shape: Shape | undefined,
  convention: Convention,
  isTextual: boolean,
): DataRecord {
  const declared = shape && !isTextual ? convertDeclared(source, shape, convention) : undefined
  if (declared) return declared
  const record = withCodeKeys(source, shape, convention)
  const variant = shape?.variants.length
    ? shape.variantFor(record, false, (member, inner) => preview(member, inner, convention, isTextual))
    : shape
  for (const name of Object.keys(record)) {
    const given = record[name]
    const value = convert(given, variant?.member(name), convention, isTextual, true)
    if (value === undefined) delete record[name]
    else if (value !== given) setOwn(record, name, value)
  }
  return shape?.isDictionary ? verbatim(record) : record
}

/** In one pass, for the usual object: JSON with only declared keys, as the wire spells them. */
function convertDeclared(source: DataRecord, shape: Shape, convention: Convention): DataRecord | undefined {
  const fields = fieldsOf(shape, convention)
  if (fields.size === 0) return undefined
  // Before any member is converted, or each level of a deep body could convert the rest twice.
  for (const key in source) if (!fields.has(key) || !isOwnKey.call(source, key)) return undefined
  const record: DataRecord = {}
  for (const key in source) {
    const { name, member, uncastType } = fields.get(key) as WireField
    const value = source[key]
    if (value !== undefined)
      record[name] = typeof value === uncastType ? value : convert(value, member, convention, false, true)
  }
  return record
}

interface WireField {
  readonly name: string
  readonly member: Shape
  /** A value of this type stays as it is. */
  readonly uncastType: string
}

const wireFields = new WeakMap<Shape, { convention: Convention; fields: Map<string, WireField> }>()

function fieldsOf(shape: Shape, convention: Convention): Map<string, WireField> {
  const known = wireFields.get(shape)
  if (known?.convention === convention) return known.fields
  const fields = new Map<string, WireField>()
  for (const name of shape.variants.length > 0 || shape.declares('__proto__') ? [] : shape.names) {
    const member = shape.member(name)
    const isNumber = member.types.has('number') || member.types.has('integer')
    const uncastType = member.types.has('string') ? 'string' : isNumber ? 'number' : 'boolean'
    fields.set(inputKeyOnWire(convention, name), { name, member, uncastType })
  }
  wireFields.set(shape, { convention, fields })
  return fields
}

/** What `convert` would make of one value, but not of what it holds, to try a branch of a union. */
function preview(given: unknown, shape: Shape, convention: Convention, isTextual: boolean): unknown {
  const value = isTextual ? castToList(given, shape, true) : given
  if (isPlainRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, it]) => [nameOf(key, shape, convention), it]))
  return isTextual && typeof value === 'string' ? castText(value, shape) : value
}

/** Always a copy. */
function withCodeKeys(source: DataRecord, shape: Shape | undefined, convention: Convention): DataRecord {
  const keys = Object.keys(source)
  let same = 0
  while (same < keys.length && nameOf(keys[same] as string, shape, convention) === keys[same]) same++
  if (same === keys.length) return { ...source }

  const record: DataRecord = {}
  for (const key of keys) {
    const name = nameOf(key, shape, convention)
    if (Object.hasOwn(record, name)) {
      const first = keys.find((other) => nameOf(other, shape, convention) === name) as string
      throw new HttpError(
        400,
        `The keys ${quote(first)} and ${quote(key)} name the same field. Send only one`,
      )
    }
    setOwn(record, name, source[key])
  }
  return record
}

export function nameOf(key: string, shape: Shape | undefined, { toWire, toCode }: Convention): string {
  if (!toCode || shape?.isDictionary) return key
  return (toWire && shape?.namesByWire(toWire).get(key)) ?? (shape?.declares(key) ? key : toCode(key))
}

/** A path into the input, as the client spells it. */
export function toWirePath(path: readonly string[], root: Shape | undefined, convention: Convention): string {
  let shape = root
  const keys = path.map((key) => {
    const isIndex = shape?.types.has('array') && /^\d+$/.test(key)
    const spelled = shape?.isDictionary || shape?.keepsKeys ? key : inputKeyOnWire(convention, key)
    shape = isIndex ? shape?.item(Number(key)) : shape?.member(key)
    return spelled
  })
  return keys.join('.')
}
