import { inject } from '../index.js'
import type { Table } from './definition.js'
import { Tables } from './module.js'
import { type Rows, type RowsUser, rowsOf } from './rows/rows.js'

/**
 * What `this.rows` is in a `TablePresenter`, for any other presenter or service. Call it where `inject` works.
 *
 * @example
 * private readonly articlesOf = injectRows(articles)
 * // In an action:
 * await this.articlesOf(this).get(id)
 */
export function injectRows<Shown, Values>(
  definition: Table<Shown, Values>,
): (user: RowsUser) => Rows<Shown, Values> {
  const table = inject(Tables).get(definition)
  return (user) => rowsOf(table, user) as unknown as Rows<Shown, Values>
}
