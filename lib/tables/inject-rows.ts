import { inject } from '../index.js'
import type { Table } from './definition.js'
import { Tables } from './module.js'
import { type Rows, type RowsUser, rowsOf } from './rows/rows.js'

/**
 * Gives any presenter or service a table's rows, as `this.rows` does in a `TablePresenter`. Call it where
 * `inject` works.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { injectRows, type Table } from 'restful-kit/tables'
 *
 * declare const articles: Table<{ id: number; title: string }>
 *
 * class PreviewsPresenter extends ResourcePresenter {
 *   private readonly articlesOf = injectRows(articles)
 *
 *   @GET('previews/<id>')
 *   async read({ id }: { id: string }) {
 *     return { title: (await this.articlesOf(this).get(id)).title }
 *   }
 * }
 * ```
 */
export function injectRows<Shown, Values>(
  definition: Table<Shown, Values>,
): (user: RowsUser) => Rows<Shown, Values> {
  const table = inject(Tables).get(definition)
  return (user) => rowsOf(table, user) as unknown as Rows<Shown, Values>
}
