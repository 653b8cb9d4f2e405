import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { Kysely, type SqliteDatabase, SqliteDialect, sql } from 'kysely'
import Sqlite from 'libsql'
import { migrate } from './migrations.js'
import type { Tables } from './tables.js'

export async function connectSqlite(file: string): Promise<Kysely<Tables>> {
  await mkdir(dirname(file), { recursive: true })
  const sqlite = new Sqlite(file)
  sqlite.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma foreign_keys = on')

  return new Kysely<Tables>({ dialect: new SqliteDialect({ database: sqlite as SqliteDatabase }) })
}

export async function openSqlite(file: string): Promise<Kysely<Tables>> {
  const db = await connectSqlite(file)
  // Kysely does not wrap SQLite's migrations in a transaction, and half of one would be hard to recover from.
  await sql`begin immediate`.execute(db)
  const { error } = await migrate(db, (id) => id.autoIncrement())
  await (error ? sql`rollback` : sql`commit`).execute(db)
  if (!error) return db
  await db.destroy()
  throw error
}
