import { sql } from 'kysely'
import { StartupError } from '../index.js'
import type { Dialect, Run, Sql } from './session.js'

/** The row whose counter is the number of migrations that have run. No key has this hash. */
const FORMAT_ROW = 'format'
const NEVER = sql.lit(Number.MAX_SAFE_INTEGER)

/** Several servers may run one at the same time, so each must be harmless to repeat. */
const MIGRATIONS: readonly ((table: string, dialect: Dialect) => Sql[])[] = [
  (table, dialect) => {
    const [name, index] = [sql.id(table), sql.id(`${table}_expiry`)]
    const columns = (hash: string, bytes: string): Sql =>
      sql.raw(
        `key_hash ${hash} not null primary key, content ${bytes}, counter bigint, expires_at bigint not null`,
      )
    if (dialect === 'mysql')
      return [
        sql`create table if not exists ${name}
          (${columns('varbinary(43)', 'longblob')}, index ${index} (expires_at)) engine = InnoDB`,
      ]
    const own = dialect === 'postgres' ? columns('text collate "C"', 'bytea') : columns('text', 'blob')
    return [
      sql`create table if not exists ${name} (${own})`,
      sql`create index if not exists ${index} on ${name} (expires_at)`,
    ]
  },
]

/** Creates the table, or brings it up to date. One that is up to date needs no right to change the schema. */
export async function migrate(run: Run, table: string, dialect: Dialect): Promise<void> {
  if (dialect === 'sqlite') await assertOwnFile(run)
  const name = sql.id(table)
  const readFormat = (): Promise<number> =>
    run<{ counter: unknown }>(sql`select counter from ${name} where key_hash = ${FORMAT_ROW}`).then(
      ({ rows }) => Number(rows[0]?.counter ?? 0),
      () => 0,
    )
  const upgrade = async (): Promise<void> => {
    const format = await readFormat()
    if (format > MIGRATIONS.length)
      throw new StartupError(
        'RK_OPTION_INVALID',
        `The table "${table}" of SqlStore was written by a later restful-kit. Upgrade this server.`,
      )
    for (const [index, migration] of [...MIGRATIONS.entries()].slice(format)) {
      for (const statement of migration(table, dialect)) await run(statement)
      const next = sql.lit(index + 1)
      await run(
        index === 0
          ? sql`insert into ${name} (key_hash, counter, expires_at) values (${FORMAT_ROW}, ${next}, ${NEVER})`
          : sql`update ${name} set counter = ${next} where key_hash = ${FORMAT_ROW} and counter < ${next}`,
      )
    }
  }
  // Of servers that start together, all but one may fail at each of the three statements.
  await upgrade().catch(upgrade).catch(upgrade).catch(upgrade)
}

// SQLite has one writer, so in an action's file the store would wait for the action that waits for it.
async function assertOwnFile(run: Run): Promise<void> {
  const { rows } = await run<{ name: string }>(
    sql`select name from sqlite_master where type = 'table' and name not like 'sqlite%' and sql not like '%key_hash%counter%'`,
  )
  if (rows[0])
    throw new StartupError(
      'RK_OPTION_INVALID',
      `On SQLite, SqlStore needs a file of its own, and this one has the table "${rows[0].name}". Give it a Kysely for another file.`,
    )
}
