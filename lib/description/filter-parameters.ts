import type { ActionPlan } from '../core/application/startup/action-plan.js'
import { LIST_OPERATORS, OPERATORS } from '../core/filter/conditions.js'
import { pathOnWire } from '../core/filter/field-names.js'
import type { FilterKey } from '../core/filter/query-filter.js'
import type { DataRecord } from '../core/values/records.js'

const TEXT = { type: 'string' }

export function filterParameter(
  key: FilterKey | 'include',
  { filter }: ActionPlan,
): { description: string; schema: DataRecord } {
  const { defaultLimit, maxLimit } = filter.pagination
  const { list, convention, outputShape } = filter
  const operators = list ? LIST_OPERATORS : OPERATORS
  const onWire = (names: readonly string[] = []): string[] =>
    names.map((it) => pathOnWire(it, convention, outputShape))
  const choices = (names: readonly string[] | undefined, start = 'Choose from'): string =>
    names?.length ? ` ${start}: ${onWire(names).join(', ')}.` : ''
  const conditions = {
    anyOf: [TEXT, { type: 'object', propertyNames: { enum: operators }, additionalProperties: TEXT }],
  }
  return {
    offset: {
      description: 'The number of items to skip.',
      schema: { type: 'integer', minimum: 0, maximum: Number.MAX_SAFE_INTEGER, default: 0 },
    },
    limit: {
      description: `The most items on a page. Above ${maxLimit}, it is lowered to that.`,
      schema: { type: 'integer', minimum: 1, default: Math.min(defaultLimit, maxLimit) },
    },
    cursor: {
      description: 'Where the page starts. Take it from the Link header of the page before.',
      schema: TEXT,
    },
    fields: {
      description:
        'The fields to send, with commas between them. All others are left out, required ones too.',
      schema: TEXT,
    },
    sort: {
      description: `The fields to sort by, with commas between them. A leading minus reverses one.${choices(list?.sort)}`,
      schema: TEXT,
    },
    q: { description: `Text to search for.${choices(list?.search, 'It is looked for in')}`, schema: TEXT },
    include: {
      description: `The relations to nest in each item, with commas between them.${choices(list?.include)}`,
      schema: TEXT,
    },
    filter: {
      description: `Conditions, as filter[name]=value or filter[name][operator]=value. The operators are ${operators.join(', ')}.${choices(list?.filter, 'The names are')}`,
      schema: list
        ? {
            type: 'object',
            properties: Object.fromEntries(onWire(list.filter).map((name) => [name, conditions])),
            additionalProperties: false,
          }
        : { type: 'object', additionalProperties: conditions },
    },
  }[key]
}
