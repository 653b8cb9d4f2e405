import type { ValueLimits } from '../core/extension/feature.js'
import { pathOnWire } from '../core/filter/field-names.js'
import { MOST_LISTED_VALUES } from '../core/filter/list-query.js'
import type { FilterSettings } from '../core/filter/query-filter.js'
import type { DataRecord } from '../core/values/records.js'

type FilterValue = NonNullable<ValueLimits['filter']>[string]

const BY_TYPE: Readonly<Record<string, FilterValue>> = {
  integer: { pattern: '-?\\d+' },
  number: { pattern: '-?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?' },
  boolean: { pattern: 'true|false' },
}

/** The keywords that the query keys of a route with the `list` option gain, by key. */
export function listLimitsOf(settings: FilterSettings, limits: ValueLimits): Record<string, DataRecord> {
  const { list, convention, outputFields, outputShape, embedded = [] } = settings
  if (!list) return {}
  const onWire = (name: string): string => pathOnWire(name, convention, outputShape)
  const names = (known: readonly string[] | undefined, sign = ''): DataRecord =>
    known?.length ? { pattern: namesPattern(known.map(onWire), sign) } : {}
  const conditions = (list.filter ?? []).map((name) => [
    onWire(name),
    conditionsOf(limits.filter?.[name] ?? valueByOutput(name, settings)),
  ])
  return {
    fields: names((list.fields ?? outputFields())?.concat(embedded)),
    sort: names(list.sort, '[-+]?'),
    include: names(list.include),
    q: limits.search ?? {},
    filter: { properties: Object.fromEntries(conditions) },
  }
}

// The server skips spaces around a name, and names that are empty.
function namesPattern(names: readonly string[], sign: string): string {
  const choices = [...new Set(names)].map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'))
  const one = `\\s*(?:${sign}(?:${choices.join('|')})\\s*)?`
  return `^${one}(?:,${one})*$`
}

function valueByOutput(name: string, { outputShape: shape }: FilterSettings): FilterValue | undefined {
  const declared = (shape?.describesList ? shape.item(0) : shape)?.member(name).types ?? []
  const [type = '', ...others] = [...declared].filter((it) => it !== 'null')
  return others.length === 0 ? BY_TYPE[type] : undefined
}

// Values stay text, as a URL has them, so that one pattern also serves for a list with commas.
function conditionsOf(value: FilterValue | undefined): DataRecord {
  const listOf = (item: string): string => `^(?:${item})(?:,(?:${item})){0,${MOST_LISTED_VALUES - 1}}$`
  const one = { type: 'string', ...(value && { pattern: `^(?:${value.pattern})$` }) }
  const isText = value?.isText ?? value === undefined
  const several = {
    type: 'string',
    pattern: listOf(value && !isText ? value.pattern : '[^,]*'),
    ...(value && isText && { allOf: [{ pattern: one.pattern }] }),
  }
  const properties = {
    ...Object.fromEntries(['eq', 'ne', 'gt', 'gte', 'lt', 'lte'].map((operator) => [operator, one])),
    in: several,
    nin: several,
    null: { type: 'string', enum: ['true', 'false'] },
    ...(isText && { contains: one, startsWith: one }),
  }
  return { anyOf: [one, { type: 'object', properties, additionalProperties: false }] }
}
