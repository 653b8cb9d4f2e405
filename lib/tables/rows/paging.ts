import { type QueryResult, sql } from 'kysely'
import { HttpError, type ListRequest } from '../../index.js'
import type { Column } from '../database/column.js'
import { type AnySelect, type Dialect, FALSE, joined, type Sql } from '../database/dialect.js'
import type { Row } from '../definition.js'
import type { Condition } from '../policy.js'
import { cursorAt, type Order, type Ordering, valuesIn } from './cursors.js'

const BATCH_SIZE = 1000

export interface Source {
  /** With the rows' conditions, and with the key and each sorted column selected under its alias. */
  readonly query: AnySelect
  readonly key: readonly Column[]
  readonly dialect: Dialect
  columnOf(name: string): Column
  run(query: AnySelect): Promise<QueryResult<Row>>
}

/** The page that the client asks for. It tells the paginator the count, or the next cursor. */
export async function readPage(source: Source, list: ListRequest): Promise<Row[]> {
  const { query, run, dialect } = source
  const ordering = orderingOf(source, list)
  const { orders } = ordering
  const { paginator, cursor } = list.getPage()
  const { offset, limit } = paginator
  const sorted = orders.reduce((it, order) => sortedBy(it, order, dialect), query)

  if (list.options.paging === 'cursor') {
    const rest = cursor ? sorted.where(joined('and', after(valuesIn(cursor, ordering), orders))) : sorted
    const { rows } = await run(rest.limit(limit + 1))
    const last = rows[limit - 1]
    if (last && rows.length > limit) paginator.nextCursor = cursorAt(last, ordering)
    return rows.slice(0, limit)
  }
  const { rows } = await run(sorted.limit(limit).offset(offset))
  const isLastPage = rows.length < limit && (rows.length > 0 || offset === 0)
  paginator.itemCount = isLastPage
    ? offset + rows.length
    : Number((await run(query.clearSelect().select(sql`count(*)`.as('total')))).rows[0]?.total)
  return rows
}

/** All the rows, in the order that the client asks for. No connection is held between two batches. */
export function readBatches(source: Source, list: ListRequest): AsyncGenerator<Row[]> {
  const ordering = orderingOf(source, list)
  const { orders } = ordering
  const sorted = orders.reduce((it, order) => sortedBy(it, order, source.dialect), source.query)
  return (async function* () {
    for (let rest: AnySelect | undefined = sorted; rest; ) {
      const { rows }: QueryResult<Row> = await source.run(rest.limit(BATCH_SIZE))
      const last: Row | undefined = rows[BATCH_SIZE - 1]
      rest =
        last &&
        sorted.where(
          joined(
            'and',
            after(
              orders.map(({ column }) => column.textIn(last)),
              orders,
            ),
          ),
        )
      yield rows
    }
  })()
}

// The key comes last, so that no two rows tie, and runs the same way, so that one index serves.
function orderingOf({ key, columnOf }: Source, list: ListRequest): Ordering {
  const orderOf = (column: Column, isDescending: boolean): Order => ({
    column,
    isDescending,
    isNullable: column.stored.isNullable && !key.includes(column),
  })
  const orders = list.getSortList().map((it) => orderOf(columnOf(it.field), it.direction === 'desc'))
  const isDescending = orders.at(-1)?.isDescending ?? false
  for (const column of key)
    if (!orders.some((it) => it.column === column)) orders.push(orderOf(column, isDescending))
  return { orders, isByKey: orders.every((it, index) => it.column === key[index] && !it.isDescending) }
}

// NULL is the greatest value, as on PostgreSQL.
function sortedBy(
  query: AnySelect,
  { column, isDescending, isNullable }: Order,
  dialect: Dialect,
): AnySelect {
  const directed = (term: Sql): Sql => (isDescending ? sql`${term} desc` : term)
  const byNull =
    isNullable && dialect !== 'postgres' ? query.orderBy(directed(sql`(${column.reference} is null)`)) : query
  return byNull.orderBy(directed(column.sortKeyOf(column.comparable)))
}

function after(values: readonly unknown[], orders: readonly Order[]): Condition[] {
  const steps = orders.map((order, index) => stepOf(order, values[index]))
  const exact = steps.reduceRight<Condition>(
    (later, { beyond, same }) => joined('or', [beyond, joined('and', [same, later])]),
    FALSE,
  )
  // It says nothing new, but lets the database start at the right place in an index.
  const start = steps[0]?.atOrBeyond
  return start ? [start, exact] : [exact]
}

function stepOf(
  { column, isDescending, isNullable }: Order,
  value: unknown,
): { beyond: Condition; same: Condition; atOrBeyond?: Condition } {
  const { comparable, reference } = column
  if (value === null)
    return { beyond: isDescending ? sql`${reference} is not null` : FALSE, same: sql`${reference} is null` }
  const operand = typeof value === 'string' ? column.operand(value) : undefined
  if (!operand)
    throw new HttpError(400, 'The cursor is not valid. Take it from the Link header of the previous page')
  const compare = (operator: string): Condition =>
    sql`${column.sortKeyOf(comparable)} ${sql.raw(operator)} ${column.sortKeyOf(operand)}`
  const same = compare('=')
  if (isDescending) return { beyond: compare('<'), same, atOrBeyond: compare('<=') }
  if (isNullable) return { beyond: sql`${compare('>')} or ${reference} is null`, same }
  return { beyond: compare('>'), same, atOrBeyond: compare('>=') }
}
