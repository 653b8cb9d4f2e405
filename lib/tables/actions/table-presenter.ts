import { generateAction } from '../../extension/index.js'
import { inject, ResourcePresenter } from '../../index.js'
import type { Row, Table } from '../definition.js'
import { ServesTable, Tables } from '../module.js'
import { type Rows, rowsOf } from '../rows/rows.js'
import type { ServedTable } from '../served-table.js'
import { actionsOf } from './table-actions.js'

/** What `TablePresenter` adds. A relation has the same actions, with its name at their end: `actionReadComments`. */
export declare abstract class TableActions<Shown, Values> extends ResourcePresenter {
  /**
   * The table's rows, for this caller and under the table's policy. Use it in actions of your own.
   *
   * @example
   * ```ts
   * import { POST } from 'restful-kit'
   * import { type Table, TablePresenter } from 'restful-kit/tables'
   *
   * declare const articles: Table<{ id: number; status: string }, { status?: string }>
   *
   * class ArticlesPresenter extends TablePresenter(articles) {
   *   @POST('articles/<id>/publication')
   *   publish({ id }: { id: string }) {
   *     return this.rows.patch(id, { status: 'published' })
   *   }
   * }
   * ```
   */
  get rows(): Rows<Shown, Values>
  /** GET: one row, or without an `id` a page of rows. */
  actionRead(params: { id?: string }): Promise<unknown>
  /** POST: adds a row. */
  actionCreate(input: Row): Promise<unknown>
  /** PUT: replaces a row. */
  actionUpdate(input: Row): Promise<unknown>
  /** PATCH: changes the columns that are sent. */
  actionPatch(input: Row): Promise<unknown>
  /** DELETE: deletes a row. */
  actionDelete(params: { id: string }): Promise<unknown>
  // biome-ignore lint/suspicious/noExplicitAny: each action of a subclass has to fit it
  [ofRelation: `action${string}`]: (argument: any) => unknown
}

export type TablePresenterClass<Shown = Row, Values = Row> = new () => TableActions<Shown, Values>

/**
 * Makes a base class with a table's read and write actions, which a `CrudRoute` serves. Each write is one
 * transaction.
 *
 * @example
 * ```ts
 * import { CrudRoute, type RestfulOptions } from 'restful-kit'
 * import { type Table, TablePresenter } from 'restful-kit/tables'
 *
 * declare const articles: Table // from defineTable, and listed in tablesModule
 *
 * class ArticlesPresenter extends TablePresenter(articles) {}
 *
 * const options: RestfulOptions = {
 *   presenters: [ArticlesPresenter],
 *   routes: [new CrudRoute('<presenter>[/<id>]')],
 * }
 * ```
 */
export function TablePresenter<Shown, Values>(
  definition: Table<Shown, Values>,
): TablePresenterClass<Shown, Values> {
  class Base extends ResourcePresenter {
    readonly #table: ServedTable = inject(Tables).get(definition)

    static {
      for (const [name, action] of actionsOf(definition)) {
        generateAction(Base, `action${name.charAt(0).toUpperCase()}${name.slice(1)}`, {
          requires: action.requires,
          omits: action.omits,
          describe: (find) => action.describe(find(Tables).get(definition)),
          run: (presenter: Base, argument) => action.run(presenter.#table, presenter, argument),
        })
      }
    }

    get rows(): Rows {
      return rowsOf(this.#table, this)
    }
  }
  ServesTable({ definition })(Base)
  return Base as unknown as TablePresenterClass<Shown, Values>
}
