import { sql } from 'kysely'
import { HttpError, type ListFilter, type ListRequest } from '../../index.js'
import type { Column } from '../database/column.js'
import { asText, type Dialect, joined, type Sql } from '../database/dialect.js'
import { expectedOf } from '../database/kinds.js'
import type { Condition } from '../policy.js'

const COMPARISONS = { eq: '=', ne: '<>', gt: '>', gte: '>=', lt: '<', lte: '<=', in: 'in', nin: 'not in' }

/** One of the client's filters. A value of the wrong type is a 400. */
export function filterCondition(
  column: Column,
  filter: ListFilter,
  list: ListRequest,
  dialect: Dialect,
): Condition {
  const refusal = (fault: string): HttpError =>
    new HttpError(400, `filter[${list.wireNameOf(filter.field)}] ${fault}`)
  const operandOf = (text: string): Sql => {
    const operand = column.operand(text)
    if (operand) return operand
    throw refusal(`takes ${expectedOf(column.kind)}`)
  }
  const { operator, value } = filter
  if (operator === 'null')
    return value ? sql`${column.reference} is null` : sql`${column.reference} is not null`
  if (operator === 'contains' || operator === 'startsWith') {
    if (!column.isText) throw refusal(`is not text, and so has no "${operator}"`)
    operandOf(value)
    return likeCondition(column, operator === 'contains' ? '%' : '', value, dialect)
  }
  const operand = Array.isArray(value) ? sql`(${sql.join(value.map(operandOf))})` : operandOf(value)
  const comparison = sql`${column.comparable} ${sql.raw(COMPARISONS[operator])} ${operand}`
  // In SQL, NULL differs from nothing. To a client, a row without a status is not "open".
  return operator === 'ne' || operator === 'nin'
    ? sql`${comparison} or ${column.reference} is null`
    : comparison
}

/** For `q`. None, if the client has not sent it. */
export function searchConditions(
  list: ListRequest,
  columnOf: (name: string) => Column,
  dialect: Dialect,
): Condition[] {
  const text = list.getSearchQuery()
  if (text === undefined) return []
  if (text.includes('\0')) throw new HttpError(400, `"q" takes ${expectedOf('text')}`)
  const columns = (list.options.search ?? []).map(columnOf)
  return [
    joined(
      'or',
      columns.map((column) => likeCondition(column, '%', text, dialect)),
    ),
  ]
}

function likeCondition(column: Column, start: string, text: string, dialect: Dialect): Condition {
  const pattern = `${start}${text.replace(/[!%_]/g, '!$&')}%`
  const subject = column.kind === 'text' ? column.reference : asText(column.reference, dialect)
  return sql`lower(${subject}) like lower(${pattern}) escape '!'`
}
