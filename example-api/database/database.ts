import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { CamelCasePlugin, Kysely, Migrator, type SqliteDatabase, SqliteDialect } from 'kysely'
import Sqlite from 'libsql'
import { defineModule, type Module, token } from 'restful-kit'
import { MIGRATIONS } from './migrations.js'
import type { Tables } from './tables.js'

export const Connection = token<Kysely<Tables>>('Connection')

export function databaseModule(file: string): Module {
  return defineModule(({ bind }) => {
    bind(Connection).toProvider(() => openDatabase(file), { dispose: (database) => database.destroy() })
  })
}

async function openDatabase(file: string): Promise<Kysely<Tables>> {
  await mkdir(dirname(file), { recursive: true })
  const sqlite = new Sqlite(file)
  sqlite.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma foreign_keys = on')

  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database: sqlite as SqliteDatabase }) })
  // Kysely does not wrap SQLite's migrations in a transaction, and half of one would be hard to recover from.
  sqlite.exec('begin immediate')
  const { error } = await new Migrator({
    db,
    provider: { getMigrations: async () => MIGRATIONS },
  }).migrateToLatest()
  sqlite.exec(error ? 'rollback' : 'commit')
  if (error) {
    await db.destroy()
    throw error
  }
  return db.withPlugin(new CamelCasePlugin())
}
