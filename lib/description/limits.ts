import { inputKeyOnWire } from '../core/conventions/convention.js'
import type { ValueLimits } from '../core/extension/feature.js'
import { parametersIn } from '../core/routing/mask-nodes.js'
import { listAt } from '../core/schema/schema-document.js'
import { type DataRecord, getOwn, isRecord } from '../core/values/records.js'
import { type Bundle, propertiesOf } from './bundle.js'
import { listLimitsOf } from './list-limits.js'
import type { Operation, Parameter } from './operation.js'

/**
 * The operation with the limits that its schemas lack. They are for programs that check or generate requests:
 * people and models read the names in the descriptions, and long patterns would only be in their way.
 */
export function withLimits(operation: Operation): Operation {
  const { endpoint, parameters, body } = operation
  const limits: ValueLimits = Object.assign({}, ...endpoint.additions.map((it) => it.limits))
  const ofList = listLimitsOf(endpoint.filter, limits)
  const limited = (parameter: Parameter): Parameter => {
    const { name, schema, isOfFilter } = parameter
    const added =
      parameter.in === 'path' ? pathLimitsOf(parameter, operation) : isOfFilter && getOwn(ofList, name)
    return { ...parameter, schema: { ...schema, root: { ...schema.root, ...added } } }
  }
  const ofBody = Object.entries(limits.body ?? {}).map(([name, it]) => [
    inputKeyOnWire(endpoint.input.convention, name),
    it,
  ])
  return {
    ...operation,
    parameters: parameters.map(limited),
    body: body && withFieldLimits(body, Object.fromEntries(ofBody)),
  }
}

function pathLimitsOf({ name, schema: { root } }: Parameter, { endpoint }: Operation): DataRecord {
  const source = parametersIn(endpoint.mask.path).find((it) => it.name === name)?.pattern?.source
  if (root.type === 'string') return source === undefined && !root.minLength ? { minLength: 1 } : {}
  // A pattern says nothing of a number.
  const isUnsigned = root.type === 'integer' && (source === '\\d+' || source === '[0-9]+')
  return isUnsigned && !(Number(root.minimum) >= 0) ? { minimum: 0 } : {}
}

function withFieldLimits(body: Bundle, limits: Readonly<Record<string, DataRecord>>): Bundle {
  const { root } = body
  const names = propertiesOf(body).flatMap(({ name }) => (getOwn(limits, name) ? name : []))
  if (names.length === 0) return body
  const { properties, title } = root
  // A named schema stays as it is, or it would become a second component with a number.
  if (!isRecord(properties) || title !== undefined) {
    const added = Object.fromEntries(names.map((name) => [name, limits[name]]))
    return { ...body, root: { allOf: [root, { properties: added }] } }
  }
  const entries = Object.entries(properties).map(([name, it]) => [
    name,
    isRecord(it) ? narrowed(it, getOwn(limits, name) ?? {}) : it,
  ])
  return { ...body, root: { ...root, properties: Object.fromEntries(entries) } }
}

function narrowed(schema: DataRecord, added: DataRecord): DataRecord {
  if (schema.enum || 'const' in schema) return schema
  const clashes = Object.keys(added).some((keyword) => keyword in schema)
  return clashes ? { ...schema, allOf: [...listAt(schema, 'allOf'), added] } : { ...schema, ...added }
}
