import type { CompiledQuery, DatabaseConnection, QueryExecutor, QueryResult } from 'kysely'

export type Consumer<Result> = (connection: DatabaseConnection) => Promise<Result>
export type Provide = <Result>(consumer: Consumer<Result>) => Promise<Result>

/** Decides which connection a query of the user's gets. */
export interface ConnectionRouter {
  isInTransaction(): boolean
  /** `provide` gets one from the pool. */
  withConnection<Result>(consumer: Consumer<Result>, provide: Provide): Promise<Result>
}

const DERIVERS = ['withPlugin', 'withPlugins', 'withPluginAtFront', 'withoutPlugins'] as const

/** Makes an executor, and each that is derived from it, ask the router for its connections. */
export function routeConnections(executor: QueryExecutor, router: ConnectionRouter): QueryExecutor {
  const provide = executor.provideConnection.bind(executor) as <Result>(
    consumer: Consumer<Result>,
    ...options: unknown[]
  ) => Promise<Result>
  executor.provideConnection = <Result>(consumer: Consumer<Result>, ...options: unknown[]) =>
    router.withConnection(consumer, (it) => provide(it, ...options))

  const stream = executor.stream.bind(executor)
  // An open stream would keep the transaction's one connection from the loop that reads it.
  async function* atOnce<Row>(query: CompiledQuery<Row>): AsyncIterableIterator<QueryResult<Row>> {
    yield await executor.executeQuery(query)
  }
  executor.stream = (query, ...options) =>
    router.isInTransaction() ? atOnce(query) : stream(query, ...options)

  for (const name of DERIVERS) {
    const derive = executor[name].bind(executor) as (plugins: unknown) => QueryExecutor
    executor[name] = (plugins?: unknown) => routeConnections(derive(plugins), router)
  }
  return executor
}

/** The same connection, with some methods replaced. A driver may call others that only its own class has. */
export function withMethods(connection: DatabaseConnection, own: object): DatabaseConnection {
  return new Proxy(connection, {
    get(target, name) {
      const member = Reflect.get(own, name) ?? Reflect.get(target, name)
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}
