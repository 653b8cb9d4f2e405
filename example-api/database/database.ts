import { CamelCasePlugin, type Kysely } from 'kysely'
import { defineModule, type Module, token } from 'restful-kit'
import type { Config } from '../config.js'
import { openPostgres } from './postgres.js'
import { openSqlite } from './sqlite.js'
import type { Tables } from './tables.js'

export const Connection = token<Kysely<Tables>>('Connection')

export function databaseModule({ DATABASE_URL, DATABASE_FILE }: Config): Module {
  const open = async (): Promise<Kysely<Tables>> => {
    const db = await (DATABASE_URL ? openPostgres(DATABASE_URL) : openSqlite(DATABASE_FILE))
    // Added after the migrations, which spell columns as the database does.
    return db.withPlugin(new CamelCasePlugin())
  }
  return defineModule(({ bind }) => {
    bind(Connection).toProvider(open, { dispose: (db) => db.destroy() })
  })
}
