import { type QueryResult, sql } from 'kysely'
import { codeOf, type Dialect, type Run, type Sql } from './session.js'

interface Row {
  readonly key_hash: string | Uint8Array
  readonly content: Uint8Array | null
  readonly counter: string | number | bigint | null
}

/** In milliseconds, by the database's clock, on which all servers agree. */
const NOW: Record<Dialect, Sql> = {
  postgres: sql`(extract(epoch from statement_timestamp()) * 1000)::bigint`,
  mysql: sql`(timestampdiff(microsecond, '1970-01-01', utc_timestamp(3)) div 1000)`,
  sqlite: sql`cast((julianday('now') - 2440587.5) * 86400000 as integer)`,
}
// Such text is kept in the column `counter`, where one statement can add to it.
const WHOLE_NUMBER = /^(?:0|-?[1-9]\d{0,14})$/
const BATCH_SIZE = 500

/** The statements on the store's table. Each key is a hash, and each lifetime is in milliseconds. */
export class Records {
  readonly #table: Sql
  readonly #now: Sql
  readonly #isMysql: boolean

  constructor(table: string, dialect: Dialect) {
    this.#table = sql.id(table)
    this.#now = NOW[dialect]
    this.#isMysql = dialect === 'mysql'
  }

  async read(run: Run, keys: readonly string[]): Promise<(string | undefined)[]> {
    const found = new Map<string, string>()
    for (let start = 0; start < keys.length; start += BATCH_SIZE) {
      const { rows } = await run<Row>(sql`select key_hash, content, counter from ${this.#table}
        where key_hash in (${sql.join(keys.slice(start, start + BATCH_SIZE))}) and expires_at > ${this.#now}`)
      for (const row of rows) found.set(row.key_hash.toString(), textOf(row))
    }
    return keys.map((key) => found.get(key))
  }

  async set(run: Run, key: string, value: string, lifetime: number): Promise<void> {
    await run(this.#upsert(key, value, lifetime, this.#takeNew()))
  }

  async delete(run: Run, key: string): Promise<void> {
    await run(sql`delete from ${this.#table} where key_hash = ${key}`)
  }

  async add(run: Run, key: string, value: string, lifetime: number): Promise<boolean> {
    if (!this.#isMysql)
      return changed(
        await run(sql`${this.#upsert(key, value, lifetime, this.#takeNew())} where ${this.#isExpired}`),
      )
    // MySQL's upsert counts a row that it left alone as it counts a new one.
    for (;;) {
      try {
        return changed(await run(this.#insert(key, value, lifetime)))
      } catch (error) {
        if (codeOf(error) !== 'ER_DUP_ENTRY') throw error
      }
      if ((await this.read(run, [key]))[0] !== undefined) return false
      await run(sql`delete from ${this.#table} where key_hash = ${key} and ${this.#isExpired}`)
    }
  }

  async take(run: Run, key: string): Promise<string | undefined> {
    const deleting = sql`delete from ${this.#table} where key_hash = ${key} and not ${this.#isExpired}`
    if (!this.#isMysql) {
      const [row] = (await run<Row>(sql`${deleting} returning content, counter`)).rows
      return row && textOf(row)
    }
    for (;;) {
      const [value] = await this.read(run, [key])
      if (value === undefined || changed(await run(sql`${deleting} and ${hasValue(value)}`))) return value
    }
  }

  /** `undefined` if the key holds other text. */
  async increment(run: Run, key: string, lifetime: number): Promise<number | undefined> {
    const orElse = (column: string, kept: Sql): Sql =>
      sql`${sql.raw(column)} = case when ${this.#isExpired} then ${this.#new(column)} else ${kept} end`
    // MySQL assigns from left to right, so the expiry has to come last.
    const changes = sql.join([
      orElse('content', sql`${this.#table}.content`),
      orElse('counter', sql`${this.#table}.counter + 1`),
      orElse('expires_at', sql`${this.#table}.expires_at`),
    ])
    const upsert = this.#upsert(key, '1', lifetime, changes)
    const { rows } = this.#isMysql
      ? await inTransaction(run, async () => {
          await run(upsert)
          return run<Row>(sql`select counter from ${this.#table} where key_hash = ${key} for update`)
        })
      : await run<Row>(sql`${upsert} returning counter`)
    const counter = rows[0]?.counter ?? undefined
    return counter === undefined ? undefined : Number(counter)
  }

  async replace(run: Run, key: string, expected: string, value: string, lifetime: number): Promise<boolean> {
    const [content, counter] = columnsOf(value)
    return changed(
      await run(sql`update ${this.#table}
        set content = ${content}, counter = ${counter}, expires_at = ${this.#now} + ${lifetime}
        where key_hash = ${key} and not ${this.#isExpired} and ${hasValue(expected)}`),
    )
  }

  /** Deletes one batch of what has expired, and says whether there may be more. */
  async sweep(run: Run): Promise<boolean> {
    const expired = sql`from ${this.#table} where ${this.#isExpired}`
    const limit = sql`limit ${sql.lit(BATCH_SIZE)}`
    // The outer condition is checked again on a row that was renewed meanwhile.
    const batch = this.#isMysql ? limit : sql`and key_hash in (select key_hash ${expired} ${limit})`
    return changed(await run(sql`delete ${expired} ${batch}`))
  }

  get #isExpired(): Sql {
    return sql`(${this.#table}.expires_at <= ${this.#now})`
  }

  #insert(key: string, value: string, lifetime: number): Sql {
    const [content, counter] = columnsOf(value)
    return sql`insert into ${this.#table} (key_hash, content, counter, expires_at)
      values (${key}, ${content}, ${counter}, ${this.#now} + ${lifetime})`
  }

  #upsert(key: string, value: string, lifetime: number, changes: Sql): Sql {
    const onConflict = this.#isMysql
      ? sql`on duplicate key update`
      : sql`on conflict (key_hash) do update set`
    return sql`${this.#insert(key, value, lifetime)} ${onConflict} ${changes}`
  }

  #takeNew(): Sql {
    return sql.join(['content', 'counter', 'expires_at'].map((it) => sql`${sql.raw(it)} = ${this.#new(it)}`))
  }

  #new(column: string): Sql {
    return sql.raw(this.#isMysql ? `values(${column})` : `excluded.${column}`)
  }
}

// As bytes, text is safe from the database's character set and collation.
function columnsOf(value: string): [content: Buffer | null, counter: number | null] {
  return WHOLE_NUMBER.test(value) ? [null, Number(value)] : [Buffer.from(value), null]
}

function textOf({ content, counter }: Row): string {
  return counter === null ? Buffer.from(content ?? []).toString() : String(counter)
}

function hasValue(value: string): Sql {
  const [content, counter] = columnsOf(value)
  return content ? sql`content = ${content}` : sql`counter = ${counter}`
}

function changed({ numAffectedRows = 0n }: QueryResult<unknown>): boolean {
  return numAffectedRows > 0n
}

async function inTransaction<Result>(run: Run, work: () => Promise<Result>): Promise<Result> {
  await run(sql`begin`)
  try {
    const result = await work()
    await run(sql`commit`)
    return result
  } catch (error) {
    await run(sql`rollback`)
    throw error
  }
}
