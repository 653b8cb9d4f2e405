import { Kysely, PostgresDialect } from 'kysely'
import { migrate } from './migrations.js'
import type { Tables } from './tables.js'

export async function connectPostgres(url: string): Promise<Kysely<Tables>> {
  // Imported here, so that a copy that stays on SQLite need not install it.
  const { default: pg } = await import('pg')
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 5000 })
  // Without both listeners, a lost connection ends the process. A query that it breaks still fails.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))

  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })
}

export async function openPostgres(url: string): Promise<Kysely<Tables>> {
  const db = await connectPostgres(url)
  const { error } = await migrate(db, (id) => id.generatedByDefaultAsIdentity())
  if (!error) return db
  await db.destroy()
  throw error
}
