import { AsyncLocalStorage } from 'node:async_hooks'
import type { Kysely } from 'kysely'
import { Injectable, type Interceptor, type Invocation, inject } from 'restful-kit'
import { Connection } from './database.js'
import type { Tables } from './tables.js'

/** Gives repositories the transaction that their caller is in, or else the plain connection. */
@Injectable()
export class Database {
  private readonly connection = inject(Connection)
  private readonly transactions = new AsyncLocalStorage<Kysely<Tables>>()

  get current(): Kysely<Tables> {
    return this.transactions.getStore() ?? this.connection
  }

  /** Inside another transaction, it joins that one. */
  async inTransaction<Result>(work: () => Result): Promise<Result> {
    if (this.current.isTransaction) return work()
    return this.connection.transaction().execute(async (transaction) => {
      // SQLite lets a transaction that began by reading fail at once, and not wait, if another process writes.
      await transaction.deleteFrom('articles').where('id', 'is', null).execute()
      return this.transactions.run(transaction, work)
    })
  }
}

/** An action that fails halfway changes nothing. */
export class Transactional implements Interceptor {
  private readonly database = inject(Database)

  invoke({ proceed }: Invocation): Promise<unknown> {
    return this.database.inTransaction(proceed)
  }
}
