import { valuesOf } from '../../core/schema/schema-document.js'
import { type DataRecord, isRecord } from '../../core/values/records.js'
import { alternativesOf, type Bundle, type Property, propertiesOf } from '../../description/bundle.js'
import { type Block, type Line, tableOf } from './blocks.js'

const DEEPEST = 4
const LIMITS = {
  minimum: 'at least %',
  maximum: 'at most %',
  exclusiveMinimum: 'above %',
  exclusiveMaximum: 'below %',
  minLength: 'length at least %',
  maxLength: 'length at most %',
  minItems: 'at least % items',
  maxItems: 'at most % items',
  default: 'default %',
}

export function fieldRow(
  name: string,
  isRequired: boolean,
  schema: Bundle,
  node: DataRecord,
  description: unknown,
): Line[] {
  return [
    [{ code: name }],
    [[typeOf(schema, node), ...(isRequired ? ['required'] : [])].join('; ')],
    [String(description ?? '')],
  ]
}

/** Each field, and the fields inside it, by dotted path. An object within itself is not listed again. */
export function fieldsOf(
  schema: Bundle,
  node: DataRecord = schema.root,
  trail: readonly unknown[] = [],
): Property[] {
  const holder =
    alternativesOf(schema, node)
      .flat()
      .map(({ items }) => items)
      .find(isRecord) ?? node
  const own = alternativesOf(schema, holder)
    .flat()
    .find((it) => it.properties)?.properties
  if (trail.length >= DEEPEST || trail.includes(own)) return []
  return propertiesOf(schema, holder).flatMap((field) => [
    field,
    ...fieldsOf(schema, field.schema, [...trail, own]).map((it) => ({
      ...it,
      name: `${field.name}.${it.name}`,
    })),
  ])
}

export function fieldBlocks(lead: string, schema: Bundle): Block[] {
  const rows = fieldsOf(schema).map((it) =>
    fieldRow(it.name, it.isRequired, schema, it.schema, it.schema.description),
  )
  return [{ paragraph: [`${lead}: ${typeOf(schema)}`] }, ...tableOf(['Field', 'Type', 'Description'], rows)]
}

/** In words, such as "list of Article" or "string, length at most 100 or null". */
function typeOf(schema: Bundle, given: DataRecord = schema.root, depth = 0): string {
  const alternatives = alternativesOf(schema, given).map((nodes) => {
    const node: DataRecord = Object.assign({}, ...nodes)
    const values = valuesOf(node)
    const list = isRecord(node.items) && depth < DEEPEST && `list of ${typeOf(schema, node.items, depth + 1)}`
    const name =
      values.map((it) => JSON.stringify(it)).join(' or ') ||
      list ||
      (node.properties && node.title) ||
      node.format
    // zod bounds every integer by what JavaScript can hold.
    const limits = Object.entries(LIMITS).filter(
      ([it]) => it in node && Math.abs(Number(node[it])) !== Number.MAX_SAFE_INTEGER,
    )
    const pattern = node.pattern && !node.format ? [`matching ${node.pattern}`] : []
    return [
      name || [node.type ?? 'anything'].flat().join(' or '),
      ...pattern,
      ...limits.map(([it, words]) => words.split('%').join(JSON.stringify(node[it]))),
    ].join(', ')
  })
  return [...new Set(alternatives)].join(' or ')
}
