import { AsyncLocalStorage } from 'node:async_hooks'
import type { CompiledQuery, DatabaseConnection, QueryResult, RootOperationNode } from 'kysely'
import { addCacheTags } from '../../cache/index.js'
import type { Call } from '../../extension/index.js'
import { type Consumer, type Provide, routeConnections } from './connection-routing.js'
import { type AnyKysely, type Dialect, dialectOf } from './dialect.js'
import { noteUnreachable } from './driver-errors.js'
import { type BeforeQuery, observedConnection } from './observed-connection.js'
import { Statements } from './statements.js'
import { tagsOfRead, tagsOfWrite } from './table-tags.js'
import { type Observer, type Step, Transaction, TransactionQueue } from './transaction.js'

interface Scope {
  /** The write that is running. */
  readonly write?: Call
  /** The read whose cache entry depends on the queries. */
  readonly read?: Call
  readonly queue?: TransactionQueue
  /** The queue of a transaction that the user has begun. Only the tables' own queries join it. */
  userQueue?: TransactionQueue
}

/** A query that was built with `Database.builder`. */
export interface Query {
  toOperationNode(): RootOperationNode
}

type Work<Result> = () => Result | PromiseLike<Result>

/**
 * The user's Kysely instance. Kysely has no ambient transaction, so this replaces how the instance gets its
 * connections. Each of its queries then joins the running write, and is reported to the cache.
 */
export class Database {
  readonly db: AnyKysely
  /** Builds the queries for `execute`, which applies the plugins. */
  readonly builder: AnyKysely
  readonly dialect: Dialect
  /** The served tables that are not views, in lower case. */
  readonly baseTables: Set<string> = new Set()
  /** Gets the cache tags of what has been written, once that is committed. */
  onWritten: ((tags: string[]) => Promise<void>) | undefined
  readonly #scopes = new AsyncLocalStorage<Scope>()
  readonly #statements: Statements
  readonly #fromPool: Provide

  constructor(db: AnyKysely) {
    const executor = db.getExecutor()
    this.db = db
    this.builder = db.withoutPlugins()
    this.dialect = dialectOf(db)
    this.#statements = new Statements(executor)
    this.#fromPool = executor.provideConnection.bind(executor)
    routeConnections(executor, {
      isInTransaction: () => this.#queue !== undefined,
      withConnection: (consumer, provide) => this.#withConnection(consumer, provide),
    })
    const start = db.startTransaction.bind(db)
    db.startTransaction = () => {
      if (!this.#queue) return start()
      throw new Error(
        'Within a write of a TablePresenter, use db.transaction().execute() and not db.startTransaction()',
      )
    }
  }

  get runningWrite(): Call | undefined {
    return this.#scopes.getStore()?.write
  }

  within<Result>(scope: Omit<Scope, 'turns'>, work: () => Result): Result {
    return this.#scopes.run({ ...this.#scopes.getStore(), ...scope }, work)
  }

  /** Runs one of the tables' own queries. Outside a transaction, it has to be a read. */
  execute(query: Query): Promise<QueryResult<unknown>> {
    const compiled = this.#statements.compile(query.toOperationNode())
    const scope = this.#scopes.getStore()
    const queue = queueToJoin(scope)
    if (!this.#statements.areReusable)
      return this.#scopes.run({ ...scope, queue }, () => this.db.executeQuery(compiled))
    if (queue) return queue.run(() => queue.transaction.execute(compiled))
    this.#noteRead(compiled)
    return this.#connect(this.#fromPool, (connection) => connection.executeQuery(compiled))
  }

  /** Inside another transaction it is a savepoint. It is rolled back if `work` throws, or gives what is not to be kept. */
  transaction<Result>(work: Work<Result>, isKept: (result: Result) => boolean = () => true): Promise<Result> {
    const outer = queueToJoin(this.#scopes.getStore())
    const run = async (transaction: Transaction, step: Step): Promise<Result> => {
      try {
        const result = await this.#runWith(new TransactionQueue(transaction, outer), work)
        await (isKept(result) ? step.commit() : step.rollBack())
        return result
      } catch (error) {
        await step.rollBack()
        throw error
      }
    }
    if (outer) return outer.run(async () => run(outer.transaction, await outer.transaction.setSavepoint()))
    return this.#connectObserved(this.#fromPool, async (connection, observe) => {
      const transaction = new Transaction(connection, this.dialect, observe)
      await transaction.begin()
      return run(transaction, transaction)
    })
  }

  close(): void {
    this.onWritten = undefined
  }

  get #queue(): TransactionQueue | undefined {
    return this.#scopes.getStore()?.queue?.nearestOpen
  }

  async #runWith<Result>(queue: TransactionQueue, work: Work<Result>): Promise<Result> {
    try {
      const { write, read, userQueue } = this.#scopes.getStore() ?? {}
      return await this.#scopes.run({ write, read, queue, userQueue }, work)
    } finally {
      const unfinished = queue.close()
      if (unfinished) await unfinished
    }
  }

  /** A connection for the user's own queries. */
  #withConnection<Result>(consumer: Consumer<Result>, provide: Provide): Promise<Result> {
    const queue = this.#queue
    if (queue) {
      const { transaction } = queue
      return queue.run(() =>
        this.#runWith(new TransactionQueue(transaction, queue), () =>
          consumer(transaction.nestedConnection()),
        ),
      )
    }
    return this.#connectObserved(provide, (connection, observe) => {
      const scope: Scope = { ...this.#scopes.getStore(), userQueue: undefined }
      const track = this.#transactionTracker(connection, observe, scope)
      return this.#scopes.run(scope, consumer, observedConnection(connection, observe, track))
    })
  }

  /** Keeps the scope in step with the user's BEGIN, COMMIT and ROLLBACK on this connection. */
  #transactionTracker(connection: DatabaseConnection, observe: Observer, scope: Scope): BeforeQuery {
    return ({ sql }) => {
      if (/^(?:begin|start transaction)/i.test(sql))
        scope.userQueue = new TransactionQueue(Transaction.begunOn(connection, this.dialect, observe))
      // The queries that have joined the transaction must finish before it ends.
      else if (/^(?:commit|rollback)$/i.test(sql) && scope.userQueue)
        return Promise.resolve(scope.userQueue.close())
      return undefined
    }
  }

  // A connection is given back only after its transaction has ended, which is the moment to invalidate.
  async #connectObserved<Result>(
    provide: Provide,
    use: (connection: DatabaseConnection, observe: Observer) => Promise<Result>,
  ): Promise<Result> {
    const written = new Set<string>()
    const observe: Observer = (query) => {
      this.#noteRead(query)
      for (const tag of tagsOfWrite(query)) written.add(tag)
    }
    try {
      return await this.#connect(provide, (connection) => use(connection, observe))
    } finally {
      if (written.size > 0) await this.onWritten?.([...written])
    }
  }

  #connect<Result>(provide: Provide, consumer: Consumer<Result>): Promise<Result> {
    let isConnected = false
    const result = provide((connection) => {
      isConnected = true
      return consumer(connection)
    })
    // It runs before the caller's handlers do.
    result.then(undefined, (error) => isConnected || noteUnreachable(error))
    return result
  }

  #noteRead(query: CompiledQuery): void {
    const read = this.#scopes.getStore()?.read
    if (read) addCacheTags(read, tagsOfRead(query, this.baseTables))
  }
}

// On SQLite, a query would wait for ever for a transaction of the user's that it did not join.
function queueToJoin(scope: Scope | undefined): TransactionQueue | undefined {
  return scope?.queue?.nearestOpen ?? scope?.userQueue?.nearestOpen
}
