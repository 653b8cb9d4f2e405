export { TablePresenter, type TablePresenterClass } from './actions/table-presenter.js'
export { applyList } from './apply-list.js'
export {
  defineTable,
  type Policy,
  type PolicyCaller,
  type Relation,
  type Table,
  type TableOptions,
} from './definition.js'
export { injectRows } from './inject-rows.js'
export { type TablesOptions, tablesModule } from './module.js'
export type { Rows, RowsUser } from './rows/rows.js'
export { type SqlFile, type SqlFileOptions, sqlFile } from './sql-file/sql-file.js'
