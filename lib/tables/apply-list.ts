import type { Kysely, QueryResult, SelectQueryBuilder } from 'kysely'
import { type RequestFilter, readList } from '../index.js'
import { Column } from './database/column.js'
import { type AnyKysely, type AnySelect, dialectOf, joined } from './database/dialect.js'
import { toClientError } from './database/driver-errors.js'
import type { Row } from './definition.js'
import { filterCondition, searchConditions } from './rows/conditions.js'
import { readPage } from './rows/paging.js'

/**
 * Filters, searches, sorts and pages a Kysely query of your own, as the route's `list` option allows. Field
 * names are those of the query's result.
 *
 * @example
 * ```ts
 * import type { Kysely } from 'kysely'
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { applyList } from 'restful-kit/tables'
 * import { z } from 'zod'
 *
 * declare const db: Kysely<{ reports: { id: number; title: string } }>
 * const Report = z.object({ id: z.int(), title: z.string() })
 *
 * class ReportsPresenter extends ResourcePresenter {
 *   @GET('reports', { output: z.array(Report), list: { sort: ['title'], search: ['title'] } })
 *   list() {
 *     return applyList(this.requestFilter, { db, query: db.selectFrom('reports').selectAll(), key: 'id' })
 *   }
 * }
 * ```
 */
export async function applyList<DB, Tables extends keyof DB, Result>(
  requestFilter: RequestFilter,
  source: {
    /** Your Kysely instance. */
    db: Kysely<DB>
    /** The rows to list. It is run as a subquery. */
    query: SelectQueryBuilder<DB, Tables, Result>
    /** The column, or the columns, that no two rows share. It is added to every sort order. */
    key: (keyof NoInfer<Result> & string) | readonly (keyof NoInfer<Result> & string)[]
  },
): Promise<Partial<Result>[]> {
  const list = readList(requestFilter)
  const { filter = [], sort = [] } = list.options
  const untyped = [...filter, ...sort].find((name) => list.typesOf(name).size === 0)
  if (untyped)
    throw new Error(`applyList needs the type of "${untyped}". Declare it in the route's "output" schema`)
  const db: AnyKysely = source.db
  const dialect = dialectOf(db)
  const columns = new Map<string, Column>()
  const columnOf = (name: string): Column => {
    const stored = { name, type: '', isNullable: true }
    const column = columns.get(name) ?? new Column(name, columns.size, stored, list.typesOf(name), dialect)
    columns.set(name, column)
    return column
  }
  const key = ([source.key].flat() as string[]).map(columnOf)
  const ordered = [...new Set([...key, ...list.getSortList().map(({ field }) => columnOf(field))])]
  const filters = list.getFilters().map((it) => filterCondition(columnOf(it.field), it, list, dialect))
  const query = db
    .selectFrom((source.query as AnySelect).as('rklist'))
    .selectAll()
    .select(ordered.map((it) => it.selection))
    .where(joined('and', [...filters, ...searchConditions(list, columnOf, dialect)]))
  const run = (it: AnySelect): Promise<QueryResult<Row>> =>
    it.execute().then(
      (rows) => ({ rows }),
      (error) => Promise.reject(toClientError(error, { purpose: 'read' })),
    )

  const records = await readPage({ query, key, dialect, columnOf, run }, list)
  for (const record of records) for (const { alias } of ordered) delete record[alias]
  return list.pick(records) as Partial<Result>[]
}
