import { hash } from 'node:crypto'
import type { Kysely } from 'kysely'
import { assertText, checkOptions, option, toMilliseconds } from '../extension/index.js'
import { StartupError, type Store } from '../index.js'
import { migrate } from './migrations.js'
import { Records } from './records.js'
import { Sessions, type Work } from './session.js'

export interface SqlStoreOptions {
  /** The table that the store creates and uses. @default 'restful_store' */
  table?: string
  /** Seconds to wait for the database before answering 503. @default 5 */
  timeout?: number
  /** Seconds between two deletions of expired rows. @default 60 */
  sweepEvery?: number
}

const OPTIONS = {
  table: option.custom('a name of at most 50 letters, digits and underscores', (it) =>
    /^[a-z_]\w{0,49}$/i.test(typeof it === 'string' ? it : ''),
  ),
  timeout: option.seconds,
  sweepEvery: option.seconds,
}
const LONGEST_TIMER = 2 ** 31 - 1

/**
 * A store in PostgreSQL, MySQL, MariaDB or SQLite, which survives a restart and which several servers can
 * share.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import type { Kysely } from 'kysely'
 * import { type RestfulOptions, restful } from 'restful-kit'
 * import { SqlStore } from 'restful-kit/sql'
 *
 * declare const db: Kysely<unknown>
 * declare const options: RestfulOptions
 *
 * await Fastify().register(restful, { ...options, store: await new SqlStore(db).ready() })
 * ```
 */
export class SqlStore implements Store {
  readonly #sessions: Sessions
  readonly #records: Records
  readonly #table: string
  readonly #sweepEvery: number
  #migrated: Promise<void> | undefined
  #sweeper: NodeJS.Timeout | undefined
  #sweeping: Promise<void> | undefined
  #isClosed = false

  /** `db` is your Kysely instance. The store never destroys it. On SQLite, it needs a file of its own. */
  constructor(db: { selectFrom: unknown }, options: SqlStoreOptions = {}) {
    checkOptions('SqlStore', options, OPTIONS)
    const kysely = db as Kysely<unknown> | undefined
    if (typeof kysely?.getExecutor !== 'function' || kysely.isTransaction)
      throw new StartupError(
        'RK_OPTION_INVALID',
        'SqlStore takes a Kysely instance that is not a transaction.',
      )
    const { table = 'restful_store', timeout = 5, sweepEvery = 60 } = options
    this.#sessions = new Sessions(kysely, Math.min(toMilliseconds(timeout), LONGEST_TIMER))
    this.#records = new Records(table, this.#sessions.dialect)
    this.#table = table
    this.#sweepEvery = Math.min(toMilliseconds(sweepEvery), LONGEST_TIMER)
  }

  /** Creates or migrates the table. The first use does so too, but calling this makes an error stop start-up. */
  async ready(): Promise<this> {
    this.#migrated ??= this.#sessions
      .use((run) => migrate(run, this.#table, this.#sessions.dialect))
      .then(
        () => this.#sweepLater(),
        (error) => {
          this.#migrated = undefined
          throw error
        },
      )
    await this.#migrated
    return this
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.getMany([key]))[0]
  }

  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    return keys.length === 0 ? [] : this.#use((run) => this.#records.read(run, keys.map(hashOf)))
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    const [text, lifetime] = [assertText(value), toMilliseconds(ttl)]
    await this.#use((run) => this.#records.set(run, hashOf(key), text, lifetime))
  }

  async delete(key: string): Promise<void> {
    await this.#use((run) => this.#records.delete(run, hashOf(key)))
  }

  async add(key: string, value: string, ttl: number): Promise<boolean> {
    const [text, lifetime] = [assertText(value), toMilliseconds(ttl)]
    return this.#use((run) => this.#records.add(run, hashOf(key), text, lifetime))
  }

  async take(key: string): Promise<string | undefined> {
    return this.#use((run) => this.#records.take(run, hashOf(key)))
  }

  async increment(key: string, ttl: number): Promise<number> {
    const lifetime = toMilliseconds(ttl)
    const count = await this.#use((run) => this.#records.increment(run, hashOf(key), lifetime))
    if (count === undefined) throw new TypeError('A store can increment only a whole number')
    return count
  }

  async compareAndSet(
    key: string,
    expected: string | undefined,
    value: string,
    ttl: number,
  ): Promise<boolean> {
    if (expected === undefined) return this.add(key, value, ttl)
    const [text, lifetime] = [assertText(value), toMilliseconds(ttl)]
    return this.#use((run) => this.#records.replace(run, hashOf(key), expected, text, lifetime))
  }

  /** Stops deleting expired rows. It does not destroy the Kysely instance. */
  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#sweeper)
    await this.#sweeping
  }

  async #use<Result>(work: Work<Result>): Promise<Result> {
    await this.ready()
    return this.#sessions.use(work)
  }

  #sweepLater(): void {
    if (this.#isClosed) return
    this.#sweeper = setTimeout(() => {
      this.#sweeping = this.#sweep()
    }, this.#sweepEvery).unref()
  }

  async #sweep(): Promise<void> {
    try {
      // SQLite's driver never waits, so requests get their turn only if we give it.
      while (!this.#isClosed && (await this.#sessions.use((run) => this.#records.sweep(run))))
        await new Promise(setImmediate)
    } catch {
      // Requests report an outage, and the next sweep finds the same rows.
    }
    this.#sweepLater()
  }
}

// One length and one alphabet, for a key of any.
function hashOf(key: string): string {
  return hash('sha256', key, 'base64url')
}
