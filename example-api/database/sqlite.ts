import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { Kysely, type SqliteDatabase, SqliteDialect } from 'kysely'
import Sqlite from 'libsql'
import { migrate } from './migrations.js'
import type { Tables } from './tables.js'

export async function openSqlite(file: string): Promise<Kysely<Tables>> {
  await mkdir(dirname(file), { recursive: true })
  const sqlite = new Sqlite(file)
  sqlite.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma foreign_keys = on')

  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: sqlite as SqliteDatabase }) })
  // Kysely does not wrap SQLite's migrations in a transaction, and half of one would be hard to recover from.
  sqlite.exec('begin immediate')
  const { error } = await migrate(db, (id) => id.autoIncrement())
  sqlite.exec(error ? 'rollback' : 'commit')
  if (!error) return db
  await db.destroy()
  throw error
}
