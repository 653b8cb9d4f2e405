import { type DatabaseConnection, type Kysely, type QueryResult, type RawBuilder, sql } from 'kysely'
import { storeUnavailable } from '../extension/index.js'
import { StartupError } from '../index.js'

export type Dialect = 'postgres' | 'mysql' | 'sqlite'
export type Sql = RawBuilder<unknown>
export type Run = <Row>(statement: Sql) => Promise<QueryResult<Row>>
export type Work<Result> = (run: Run) => Promise<Result>

// A deadlock or a failed serialization, after which the database has undone the work.
const UNDONE = ['ER_LOCK_DEADLOCK', '40001', '40P01']
const MOST_TRIES = 20

/** Runs statements on a connection of their own, past Kysely's plugins and outside any transaction. */
export class Sessions {
  readonly dialect: Dialect
  readonly #db: Kysely<unknown>
  readonly #timeout: number

  constructor(db: Kysely<unknown>, timeout: number) {
    this.#db = db.withoutPlugins()
    this.#timeout = timeout
    this.dialect = dialectOf(this.#db)
  }

  /** Any failure of the database is a 503. */
  async use<Result>(work: Work<Result>): Promise<Result> {
    let timer: NodeJS.Timeout | undefined
    let isLate = false
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        isLate = true
        reject(new Error(`no answer in ${this.#timeout} ms. Is its pool exhausted?`))
      }, this.#timeout)
    })
    const executor = this.#db.getExecutor()
    // The class's method: tablesModule replaces the instance's, to join the running write and to tell the cache.
    const provide: typeof executor.provideConnection = Object.getPrototypeOf(executor).provideConnection
    try {
      const working = provide.call(executor, async (it) => (isLate ? undefined : this.#retrying(it, work)))
      return (await Promise.race([working, deadline])) as Result
    } catch (error) {
      if (error instanceof StartupError) throw error
      throw storeUnavailable(`The database of SqlStore failed: ${(error as Error).message || String(error)}`)
    } finally {
      clearTimeout(timer)
    }
  }

  async #retrying<Result>(connection: DatabaseConnection, work: Work<Result>): Promise<Result> {
    const run: Run = (statement) => connection.executeQuery(statement.compile(this.#db))
    for (let tries = 1; ; tries++) {
      try {
        return await work(run)
      } catch (error) {
        if (tries === MOST_TRIES || !UNDONE.includes(codeOf(error))) throw error
      }
    }
  }
}

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown }).code)
}

// A bundler may rename Kysely's classes, so the SQL that it writes has to tell.
function dialectOf(db: Kysely<unknown>): Dialect {
  const written = sql`${sql.id('a')} ${0}`.compile(db).sql
  if (written === '"a" $1') return 'postgres'
  if (written === '`a` ?') return 'mysql'
  if (written === '"a" ?') return 'sqlite'
  throw new StartupError(
    'RK_OPTION_INVALID',
    'SqlStore needs a Kysely for PostgreSQL, MySQL, MariaDB or SQLite.',
  )
}
