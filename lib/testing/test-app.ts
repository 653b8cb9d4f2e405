import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify'
import type { ApiClient } from '../client/api-types.js'
import { createClient } from '../client/create-client.js'
import { Client } from '../core/application/calls/client.js'
import type { RestfulOptions } from '../core/application/startup/options.js'
import { type AppIdentity, type CallerIdentity, isIdentity } from '../core/auth/process.js'
import { type Binder, defineModule, type Module } from '../core/di/module.js'
import { STDERR_LOG } from '../core/http/logger.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import { applicationOf, OVERRIDES, type Restful, STARTED } from '../fastify/restful.js'
import { restful } from '../plugin.js'
import { localFetch } from './local-fetch.js'

export type TestAppOptions = (
  | RestfulOptions
  | { /** Registers your API, in place of its options. */ plugin(app: FastifyInstance): unknown }
) & {
  /** Modules and spies, or the body of a module. Their bindings replace the application's. @default [] */
  overrides?: Module | readonly Module[] | ((binder: Binder) => void)
}

/** An API under test. Its own `get`, `post` and so on make internal calls as an anonymous caller. */
export interface TestApp extends ResourceClient, AsyncDisposable {
  /** The Fastify instance. Use its `inject()` or `listen()` to test real HTTP requests. */
  readonly app: FastifyInstance
  /** The same as `app.restful`. */
  readonly restful: Restful
  /**
   * Gives a client that every authentication process accepts as this identity. Scopes and roles are still
   * checked.
   *
   * @example
   * ```ts
   * import type { TestApp } from 'restful-kit/testing'
   *
   * declare const api: TestApp
   *
   * const { status } = await api.as({ id: 'ann', roles: ['editor'] }).delete('/articles/7')
   * ```
   */
  as(identity: AppIdentity): ResourceClient
  /** Gives the typed client, with keys and values as they are on the wire. An identity works as it does for `as`. */
  client<Api>(identity?: AppIdentity): ApiClient<Api>
  /** Closes Fastify and the API's services. */
  close(): Promise<void>
}

// The answer to a test has no more of a 500's cause than a client's has.
const LOGGER: FastifyBaseLogger = {
  ...STDERR_LOG,
  level: 'warn',
  fatal: STDERR_LOG.error,
  trace() {},
  silent() {},
  child: () => LOGGER,
}

/**
 * Starts an API for a test, without a socket. Close it afterwards.
 *
 * @example
 * ```ts
 * import assert from 'node:assert/strict'
 * import type { RestfulOptions } from 'restful-kit'
 * import { createTestApp } from 'restful-kit/testing'
 *
 * declare const options: RestfulOptions
 *
 * const api = await createTestApp(options)
 * assert.equal((await api.get('/notes')).status, 200)
 * await api.close()
 * ```
 */
export async function createTestApp({ overrides = [], ...options }: TestAppOptions): Promise<TestApp> {
  const app = Fastify({ forceCloseConnections: true, loggerInstance: LOGGER })
  app.decorate(OVERRIDES, typeof overrides === 'function' ? [defineModule(overrides)] : [overrides].flat())
  // The API may be in a scope of its own, where `app` does not see it.
  const apis: Restful[] = []
  const notice = (scope: unknown): void =>
    void ((scope as FastifyInstance).server === app.server && apis.push((scope as FastifyInstance).restful))
  subscribe(STARTED, notice)
  try {
    await ('plugin' in options ? options.plugin(app) : app.register(restful, options))
    await app.ready()
  } catch (error) {
    await app.close()
    throw error
  } finally {
    unsubscribe(STARTED, notice)
  }

  const application = applicationOf(apis[0], 'createTestApp')
  const close = async (): Promise<void> => void (await app.close())
  const as = (identity: AppIdentity): ResourceClient =>
    new Client(application, { identity: checked(identity) })
  return Object.assign(new Client(application, {}), {
    app,
    restful: apis[0] as Restful,
    as,
    client: <Api>(identity?: AppIdentity) =>
      createClient<Api>({ fetch: localFetch(application, identity && checked(identity)) }),
    close,
    [Symbol.asyncDispose]: close,
  })
}

function checked(identity: unknown): CallerIdentity {
  if (isIdentity(identity)) return identity
  throw new TypeError('as() takes an identity: an object with an id')
}
