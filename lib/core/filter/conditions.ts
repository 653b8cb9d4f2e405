import { HttpError, quote } from '../errors/http-error.js'
import { withOffsetSign } from '../values/date-text.js'
import { isRecord } from '../values/records.js'
import type { ListFilter } from './list.js'

export const OPERATORS = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'in'] as const
export const LIST_OPERATORS = [...OPERATORS, 'nin', 'null', 'contains', 'startsWith'] as const

type Operator = ListFilter['operator']

/** Reads what the query has under `filter`. */
export function readConditions(
  given: unknown,
  operators: readonly Operator[],
  resolve: (name: string) => string,
): ListFilter[] {
  if (!isRecord(given))
    throw new HttpError(400, 'Write filters as filter[name]=value or filter[name][gte]=value')
  const filters: ListFilter[] = []
  for (const name of Object.keys(given)) {
    const [field, condition] = [resolve(name), given[name]]
    if (!isRecord(condition)) {
      filters.push(toCondition(field, name, Array.isArray(condition) ? 'in' : 'eq', condition))
      continue
    }
    for (const [written, value] of Object.entries(condition)) {
      const operator = operators.find((it) => it === written)
      if (!operator)
        throw new HttpError(
          400,
          `${quote(written)} is not a filter operator. Use one of: ${operators.join(', ')}`,
        )
      filters.push(toCondition(field, name, operator, value))
    }
  }
  return filters
}

function toCondition(field: string, name: string, operator: Operator, value: unknown): ListFilter {
  const refusal = (expected: string): HttpError =>
    new HttpError(400, `filter[${name}][${operator}] takes ${expected}`)
  if (operator === 'in' || operator === 'nin') {
    const values = typeof value === 'string' ? value.split(',') : value
    if (Array.isArray(values) && values.every((it) => typeof it === 'string'))
      return { field, operator, value: values.map(withOffsetSign) }
    throw refusal('plain values')
  }
  if (typeof value !== 'string') throw refusal('a single value')
  if (operator === 'contains' || operator === 'startsWith') return { field, operator, value }
  if (operator !== 'null') return { field, operator, value: withOffsetSign(value) }
  if (value === 'true' || value === 'false') return { field, operator, value: value === 'true' }
  throw refusal('true or false')
}
