import type { CompiledQuery, DatabaseConnection } from 'kysely'
import { withMethods } from './connection-routing.js'
import type { Observer } from './transaction.js'

/** If it gives a promise, the query waits for that. */
export type BeforeQuery = (query: CompiledQuery) => Promise<unknown> | undefined

/** The same connection, which passes each query to `observe` before it is sent. */
export function observedConnection(
  connection: DatabaseConnection,
  observe: Observer,
  beforeQuery: BeforeQuery,
): DatabaseConnection {
  const send = (method: keyof DatabaseConnection, query: CompiledQuery, options: unknown[]): unknown => {
    observe(query)
    return Reflect.apply(connection[method] as () => unknown, connection, [query, ...options])
  }
  return withMethods(connection, {
    streamQuery: (query: CompiledQuery, ...options: unknown[]) => send('streamQuery', query, options),
    executeQuery(query: CompiledQuery, ...options: unknown[]): unknown {
      const waiting = beforeQuery(query)
      return waiting
        ? waiting.then(() => send('executeQuery', query, options))
        : send('executeQuery', query, options)
    },
  })
}
