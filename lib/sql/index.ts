export { SqlStore, type SqlStoreOptions } from './sql-store.js'
