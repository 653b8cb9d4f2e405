import { generateAction } from '../../extension/index.js'
import { inject, ResourcePresenter } from '../../index.js'
import type { Row, Table } from '../definition.js'
import { ServesTable, Tables } from '../module.js'
import { type Rows, rowsOf } from '../rows/rows.js'
import type { ServedTable } from '../served-table.js'
import { actionsOf } from './table-actions.js'

/** What `TablePresenter` adds. A relation has the same actions, with its name at their end: `actionReadComments`. */
export declare abstract class TableActions<Shown, Values> extends ResourcePresenter {
  /** The table's rows, for this caller and under the policy. */
  get rows(): Rows<Shown, Values>
  actionRead(params: { id?: string }): Promise<unknown>
  actionCreate(input: Row): Promise<unknown>
  actionUpdate(input: Row): Promise<unknown>
  actionPatch(input: Row): Promise<unknown>
  actionDelete(params: { id: string }): Promise<unknown>
  // biome-ignore lint/suspicious/noExplicitAny: each action of a subclass has to fit it
  [ofRelation: `action${string}`]: (argument: any) => unknown
}

export type TablePresenterClass<Shown = Row, Values = Row> = new () => TableActions<Shown, Values>

/** A base class with a table's actions, for a `CrudRoute` to reach. Each of its writes is one transaction. */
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
