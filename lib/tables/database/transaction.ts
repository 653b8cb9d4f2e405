import { CompiledQuery, type DatabaseConnection, type QueryResult } from 'kysely'
import { withMethods } from './connection-routing.js'
import type { Dialect } from './dialect.js'

/** Is called with each query before it is sent. */
export type Observer = (query: CompiledQuery) => void

/** A transaction, or the part of one since a savepoint. */
export interface Step {
  commit(): Promise<unknown> | undefined
  rollBack(): Promise<unknown>
}

const NOTHING: QueryResult<unknown> = { rows: [] }
const MYSQL_DEADLOCK = 1213
const [BEGIN, BEGIN_IMMEDIATE, COMMIT, ROLLBACK, PROBE] = [
  CompiledQuery.raw('begin'),
  CompiledQuery.raw('begin immediate'),
  CompiledQuery.raw('commit'),
  CompiledQuery.raw('rollback'),
  CompiledQuery.raw('select 1'),
]

/** An open transaction. */
export class Transaction implements Step {
  readonly #connection: DatabaseConnection
  readonly #dialect: Dialect
  readonly #observe: Observer
  #statements = 0
  #savepoints = 0
  #hasFailed = false
  #fatal: unknown

  constructor(connection: DatabaseConnection, dialect: Dialect, observe: Observer) {
    this.#connection = connection
    this.#dialect = dialect
    this.#observe = observe
  }

  /** One that somebody else has begun, may have used, and will end. */
  static begunOn(connection: DatabaseConnection, dialect: Dialect, observe: Observer): Transaction {
    const transaction = new Transaction(connection, dialect, observe)
    transaction.#statements = 1
    return transaction
  }

  // SQLite lets a transaction that began by reading fail at once, and not wait, if another process writes.
  begin(): Promise<unknown> {
    return this.#connection.executeQuery(this.#dialect === 'sqlite' ? BEGIN_IMMEDIATE : BEGIN)
  }

  async commit(): Promise<void> {
    if (this.#fatal) throw this.#fatal
    // After an error that was caught, PostgreSQL answers COMMIT by rolling back, and reports success.
    if (this.#hasFailed && this.#dialect === 'postgres') await this.#connection.executeQuery(PROBE)
    await this.#connection.executeQuery(COMMIT)
  }

  /** It never rejects: where it fails, the database has ended the transaction already. */
  async rollBack(): Promise<void> {
    try {
      await this.#connection.executeQuery(ROLLBACK)
    } catch {}
  }

  async execute(query: CompiledQuery): Promise<QueryResult<unknown>> {
    if (this.#fatal) throw this.#fatal
    this.#statements++
    this.#observe(query)
    try {
      return await this.#connection.executeQuery(query)
    } catch (error) {
      this.#hasFailed = true
      // MySQL has rolled all of it back, and would commit each further statement by itself.
      if (this.#dialect === 'mysql' && (error as { errno?: number }).errno === MYSQL_DEADLOCK)
        this.#fatal = error
      throw error
    }
  }

  async setSavepoint(): Promise<Step> {
    // With nothing to keep, two trips to the database can be saved.
    if (this.#statements === 0) return { commit: () => undefined, rollBack: () => this.#beginAgain() }
    const name = `restful_${++this.#savepoints}`
    const send = (verb: string): Promise<unknown> => this.execute(CompiledQuery.raw(`${verb} ${name}`))
    await send('savepoint')
    return { commit: () => send('release savepoint'), rollBack: () => send('rollback to savepoint') }
  }

  /** The connection, for the user's own queries. On it, BEGIN, COMMIT and ROLLBACK stand for a savepoint. */
  nestedConnection(): DatabaseConnection {
    const steps: Step[] = []
    const executeQuery = async (query: CompiledQuery): Promise<QueryResult<unknown>> => {
      const word = /^(?:begin|start transaction|set transaction|commit$|rollback$)/i
        .exec(query.sql)?.[0]
        .toLowerCase()
      if (!word) return this.execute(query)
      if (/isolation|read only/i.test(query.sql))
        throw new Error(
          'The transaction has begun already, so it is too late for an isolation level or an access mode',
        )
      if (word === 'commit' || word === 'rollback') {
        const step = steps.at(-1)
        await (word === 'commit' ? step?.commit() : (step?.rollBack() ?? this.#beginAgain()))
        steps.pop()
      } else if (word !== 'set transaction') steps.push(await this.setSavepoint())
      return NOTHING
    }
    return withMethods(this.#connection, { executeQuery })
  }

  async #beginAgain(): Promise<void> {
    await this.rollBack()
    try {
      await this.begin()
    } catch (error) {
      this.#fatal = error
    }
  }
}

/** Runs work on a transaction one piece at a time, so that no savepoint undoes another piece. */
export class TransactionQueue {
  readonly transaction: Transaction
  readonly #outer: TransactionQueue | undefined
  #last: Promise<unknown> | undefined
  #isOpen = true

  constructor(transaction: Transaction, outer?: TransactionQueue) {
    this.transaction = transaction
    this.#outer = outer
  }

  /** Work that comes after this queue has closed goes to the outer queue, or runs outside any transaction. */
  get nearestOpen(): TransactionQueue | undefined {
    return this.#isOpen ? this : this.#outer?.nearestOpen
  }

  run<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#last ? this.#last.then(work) : work()
    const end = (): void => {
      if (this.#last === last) this.#last = undefined
    }
    const last = result.then(end, end)
    this.#last = last
    return result
  }

  /** Gives a promise if work is still running. */
  close(): Promise<unknown> | undefined {
    this.#isOpen = false
    return this.#last
  }
}
