import { NATIVE_TYPE } from '../core/schema/keywords.js'
import type { JsonSchema } from '../core/schema/schema.js'
import { type Conjunction, listAt, SchemaDocument } from '../core/schema/schema-document.js'
import { toPlainData } from '../core/values/plain-data.js'
import { type DataRecord, getOwn, isRecord } from '../core/values/records.js'
import { DEFINITIONS, mapSubschemas, referenceOf, toIdentifier, unusedName } from './subschemas.js'

/** A schema of draft 2020-12 whose references all have the form `#/$defs/Name`. */
export interface Bundle {
  readonly root: DataRecord
  readonly definitions: Readonly<Record<string, DataRecord>>
}

export interface BundleOptions {
  /** How a key is spelled on the wire. */
  rename(key: string): string
  /** The description of a field, by its path in the code's spelling and the schema's own description. */
  describe(path: readonly string[], own: string | undefined): string | undefined
}

export interface Property {
  readonly name: string
  readonly schema: DataRecord
  readonly isRequired: boolean
}

const DROPPED = [
  '$schema',
  '$id',
  'id',
  '$anchor',
  '$dynamicAnchor',
  '$dynamicRef',
  '$defs',
  'definitions',
  'discriminator',
  NATIVE_TYPE,
]

export function bundle(json: JsonSchema, { rename, describe }: BundleOptions): Bundle {
  const document = new SchemaDocument(json)
  const names = new Map<unknown, string>()
  const definitions: Record<string, DataRecord> = {}

  const define = (reference: string, path: readonly string[]): string => {
    const target = document.resolve(reference)
    const known = names.get(target)
    if (known) return known
    const node = isRecord(target) ? target : target ? {} : { not: {} }
    const wanted = node.title ?? node.id ?? reference.replace(/^.*[#/]/, '').replace(/^__schema\d+$/, '')
    const name = unusedName(toIdentifier(String(wanted)), (it) => it in definitions)
    names.set(target, name)
    definitions[name] = {}
    definitions[name] = convert(node, path)
    return name
  }

  const convert = (node: DataRecord, path: readonly string[]): DataRecord => {
    const converted = mapSubschemas(upgrade(node), (schema, name) => {
      if (name === undefined) return convert(schema, path)
      const inner = [...path, name]
      const description = describe(
        inner,
        typeof schema.description === 'string' ? schema.description : undefined,
      )
      return { ...convert(schema, inner), ...(description && { description }) }
    })
    const reference = node.$ref ?? node.$dynamicRef
    if (typeof reference === 'string') converted.$ref = DEFINITIONS + define(reference, path)
    return renameKeys(converted, rename)
  }

  const root = convert(json, [])
  const ownName = names.get(json)
  return { root: ownName ? { $ref: DEFINITIONS + ownName } : root, definitions }
}

/** One schema that needs nothing beside it. */
export function standalone({ root, definitions }: Bundle): DataRecord {
  return Object.keys(definitions).length > 0 ? { ...root, $defs: definitions } : root
}

export function dereference(node: DataRecord, { definitions }: Bundle): DataRecord {
  const { $ref: _, ...beside } = node
  const name = referenceOf(node)
  return name === undefined ? node : { ...getOwn(definitions, name), ...beside }
}

/** The ways to satisfy a schema, through references, `allOf` and unions. */
export function alternativesOf(schema: Bundle, node: DataRecord = schema.root): Conjunction[] {
  return new SchemaDocument(standalone(schema)).alternativesOf([node])
}

/** The properties that any alternative has. One is required only if all of them require it. */
export function propertiesOf(schema: Bundle, node: DataRecord = schema.root): Property[] {
  const alternatives = alternativesOf(schema, node).filter((nodes) => nodes.some((it) => it.properties))
  const declared = alternatives
    .flat()
    .flatMap(({ properties }) => (isRecord(properties) ? Object.entries(properties) : []))
  return [...new Set(declared.map(([name]) => name))].map((name) => {
    const variants = declared.flatMap(([key, it]) =>
      key === name ? [JSON.stringify(isRecord(it) ? it : {})] : [],
    )
    const distinct = [...new Set(variants)].map((text): DataRecord => JSON.parse(text))
    return {
      name,
      schema: distinct.length === 1 ? (distinct[0] as DataRecord) : { anyOf: distinct },
      isRequired: alternatives.every((nodes) => nodes.some((it) => listAt(it, 'required').includes(name))),
    }
  })
}

/** The schema without these top-level properties. It loses its name, which stood for the whole. */
export function without(schema: Bundle, names: readonly string[]): Bundle {
  if (!propertiesOf(schema).some(({ name }) => names.includes(name))) return schema
  const strip = (given: unknown): DataRecord => {
    const { title: _, ...node } = dereference(isRecord(given) ? given : {}, schema)
    for (const keyword of ['allOf', 'anyOf', 'oneOf'])
      if (node[keyword]) node[keyword] = listAt(node, keyword).map(strip)
    if (node.required)
      node.required = listAt(node, 'required').filter((name) => !names.includes(name as string))
    if (isRecord(node.properties))
      node.properties = Object.fromEntries(
        Object.entries(node.properties).filter(([name]) => !names.includes(name)),
      )
    return node
  }
  return { ...schema, root: strip(schema.root) }
}

/** For a response: a client should not break on a field that is added later, or on an embed. */
export function opened({ root, definitions }: Bundle): Bundle {
  const open = (node: DataRecord): DataRecord => {
    const { additionalProperties, oneOf, ...others } = mapSubschemas(node, open)
    // Once they are open, a value may fit several branches.
    const rest = oneOf ? { ...others, ...(others.anyOf ? { oneOf } : { anyOf: oneOf }) } : others
    return additionalProperties ? { ...rest, additionalProperties } : rest
  }
  return {
    root: open(root),
    definitions: Object.fromEntries(Object.entries(definitions).map(([name, it]) => [name, open(it)])),
  }
}

// From draft-07, and from OpenAPI 3.0's `nullable`.
function upgrade(given: DataRecord): DataRecord {
  const { nullable, additionalItems, dependencies, ...node } = Object.fromEntries(
    Object.entries(given).filter(([name]) => !DROPPED.includes(name)),
  )
  if (nullable === true && node.type) node.type = [node.type, 'null'].flat()
  if (typeof given.id === 'string') node.title ??= given.id
  for (const [name, dependency] of Object.entries(dependencies ?? {})) {
    const keyword = Array.isArray(dependency) ? 'dependentRequired' : 'dependentSchemas'
    node[keyword] = { ...(node[keyword] as object), [name]: dependency }
  }
  if (!Array.isArray(node.items)) return node
  const { items, ...rest } = node
  return { ...rest, prefixItems: items, ...(additionalItems !== undefined && { items: additionalItems }) }
}

function renameKeys(node: DataRecord, rename: (key: string) => string): DataRecord {
  const renameList = (names: unknown): unknown => (Array.isArray(names) ? names.map(rename) : names)
  const isDictionary = node.type === 'object' && !node.properties
  const entries = Object.entries(node).map(([keyword, value]) => {
    if (keyword === 'required') return [keyword, isDictionary ? value : renameList(value)]
    if (['default', 'const', 'enum', 'example', 'examples'].includes(keyword))
      return [keyword, toPlainData(value, isDictionary ? undefined : rename)]
    if (!['properties', 'dependentSchemas', 'dependentRequired'].includes(keyword) || !isRecord(value))
      return [keyword, value]
    return [
      keyword,
      Object.fromEntries(Object.entries(value).map(([name, it]) => [rename(name), renameList(it)])),
    ]
  })
  return Object.fromEntries(entries)
}
