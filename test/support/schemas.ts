import { Type as LegacyTypeBox } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import TypeBox from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'

// Each library behind the same builders, so that one test runs over all. A key that ends in `?` is optional.

function mapMembers(members, optional) {
  return Object.fromEntries(
    Object.entries(members).map(([key, it]) =>
      key.endsWith('?') ? [key.slice(0, -1), optional(it)] : [key, it],
    ),
  )
}

function zodBuilders(name, z) {
  const object = (members) => z.object(mapMembers(members, (it) => it.optional()))
  return {
    name,
    finish: (schema) => schema,
    string: z.string(),
    integer: z.number().int(),
    boolean: z.boolean(),
    date: z.date(),
    bigint: z.bigint(),
    literal: (value) => z.literal(value),
    minLength: (length) => z.string().min(length),
    object,
    strict: (members) => object(members).strict(),
    open: (members) => object(members).catchall(z.unknown()),
    list: (item) => z.array(item),
    dictionary: (member) => z.record(z.string(), member),
    nullable: (inner) => inner.nullable(),
    union: (...options) => z.union(options),
    both: (left, right) => z.intersection(left, right),
    withDefault: (inner, value) => inner.default(value),
    transform: (inner, change) => inner.transform(change),
    instance: (Class) => z.instanceof(Class),
    file: (size, mime) =>
      z.file?.().max(size).mime(mime) ??
      z.instanceof(File).refine((it) => it.size <= size && it.type === mime),
    tree: (members) => {
      const Tree = object({ ...members, 'kids?': z.array(z.lazy(() => Tree)) })
      return Tree
    },
  }
}

function valibotBuilders(name, finish) {
  const entries = (members) => mapMembers(members, (it) => v.optional(it))
  return {
    name,
    finish,
    string: v.string(),
    integer: v.pipe(v.number(), v.integer()),
    boolean: v.boolean(),
    date: v.date(),
    bigint: v.bigint(),
    literal: (value) => v.literal(value),
    minLength: (length) => v.pipe(v.string(), v.minLength(length)),
    object: (members) => v.object(entries(members)),
    strict: (members) => v.strictObject(entries(members)),
    open: (members) => v.objectWithRest(entries(members), v.unknown()),
    list: (item) => v.array(item),
    dictionary: (member) => v.record(v.string(), member),
    nullable: (inner) => v.nullable(inner),
    union: (...options) => v.union(options),
    both: (left, right) => v.intersect([left, right]),
    withDefault: (inner, value) => v.optional(inner, value),
    transform: (inner, change) => v.pipe(inner, v.transform(change)),
    instance: (Class) => v.instance(Class),
    file: (size, mime) => v.pipe(v.file(), v.maxSize(size), v.mimeType([mime])),
    tree: (members) => {
      const Tree = v.object(entries({ ...members, 'kids?': v.array(v.lazy(() => Tree)) }))
      return Tree
    },
  }
}

const arkType = {
  name: 'ArkType',
  finish: (schema) => schema,
  string: type('string'),
  integer: type('number.integer'),
  boolean: type('boolean'),
  date: type('Date'),
  bigint: type('bigint'),
  literal: (value) => type.unit(value),
  minLength: (length) => type('string').atLeastLength(length),
  object: (members) => type(members),
  strict: (members) => type({ ...members, '+': 'reject' }),
  open: (members) => type({ ...members, '[string]': 'unknown' }),
  list: (item) => item.array(),
  dictionary: (member) => type({ '[string]': member }),
  nullable: (inner) => inner.or('null'),
  union: (...options) => type.or(...options),
  both: (left, right) => left.and(right),
  withDefault: (inner, value) => inner.default(value),
  transform: (inner, change) => inner.pipe((it) => change(it)),
  instance: (Class) => type.instanceOf(Class),
  file: (size, mime) => type('File').and({ size: `number <= ${size}`, type: type.unit(mime) }),
  tree: (members) => type.module({ tree: { ...members, 'kids?': 'tree[]' } }).tree,
}

const binary = (size, mime) => ({ type: 'string', format: 'binary', maxLength: size, contentMediaType: mime })

function typeBoxBuilders(name, T) {
  const object = (members, options?) =>
    T.Object(
      mapMembers(members, (it) => T.Optional(it)),
      options,
    )
  return {
    name,
    finish: (schema) => schema,
    string: T.String(),
    integer: T.Integer(),
    boolean: T.Boolean(),
    literal: (value) => T.Literal(value),
    minLength: (minLength) => T.String({ minLength }),
    object,
    strict: (members) => object(members, { additionalProperties: false }),
    open: (members) => object(members, { additionalProperties: true }),
    list: (item) => T.Array(item),
    dictionary: (member) => T.Record(T.String(), member),
    nullable: (inner) => T.Union([inner, T.Null()]),
    union: (...options) => T.Union(options),
    both: (left, right) => T.Intersect([left, right]),
    withDefault: (inner, value) => T.Optional({ ...inner, default: value }),
    file: (size, mime) => T.String(binary(size, mime)),
    tree: (members) =>
      T.Recursive?.((Tree) => object({ ...members, 'kids?': T.Array(Tree) })) ??
      T.Cyclic({ Tree: object({ ...members, 'kids?': T.Array(T.Ref('Tree')) }) }, 'Tree'),
  }
}

function jsonObject(members, options?) {
  const required = Object.keys(members).filter((key) => !key.endsWith('?') && !('default' in members[key]))
  return { type: 'object', properties: mapMembers(members, (it) => it), required, ...options }
}

const jsonSchema = {
  name: 'JSON Schema',
  finish: (schema) => schema,
  string: { type: 'string' },
  integer: { type: 'integer' },
  boolean: { type: 'boolean' },
  literal: (value) => ({ const: value }),
  minLength: (minLength) => ({ type: 'string', minLength }),
  object: jsonObject,
  strict: (members) => jsonObject(members, { additionalProperties: false }),
  open: (members) => jsonObject(members, { additionalProperties: true }),
  list: (items) => ({ type: 'array', items }),
  dictionary: (additionalProperties) => ({ type: 'object', additionalProperties }),
  nullable: (inner) => ({ anyOf: [inner, { type: 'null' }] }),
  union: (...anyOf) => ({ anyOf }),
  both: (...allOf) => ({ allOf }),
  withDefault: (inner, value) => ({ ...inner, default: value }),
  file: binary,
  tree: (members) => jsonObject({ ...members, 'kids?': { type: 'array', items: { $ref: '#' } } }),
}

/** Those for which every promise holds. */
export const LIBRARIES = [
  zodBuilders('zod 4', z),
  valibotBuilders('Valibot', toStandardJsonSchema),
  arkType,
  typeBoxBuilders('TypeBox 1', TypeBox),
  typeBoxBuilders('TypeBox 0.34', LegacyTypeBox),
  jsonSchema,
]

const WITHOUT_JSON_SCHEMA = [zodBuilders('zod 3', z3), valibotBuilders('bare Valibot', (schema) => schema)]

export const ALL_LIBRARIES = [...LIBRARIES, ...WITHOUT_JSON_SCHEMA]

export const warningsOf = (api) => api.logs.filter(({ level }) => level === 40).map(({ msg }) => msg)

export function bodyOf(response) {
  if (response.statusCode >= 300) throw new Error(`${response.statusCode}: ${response.body}`)
  return response.json()
}
