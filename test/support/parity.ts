import assert from 'node:assert/strict'
import { STATUS_CODES } from 'node:http'
import { test } from 'node:test'
import { setImmediate as nextTurn } from 'node:timers/promises'
import formbody from '@fastify/formbody'
import Fastify from 'fastify'
import { DELETE, GET, PATCH, POST, PUT, ResourcePresenter, restful } from 'restful-kit'
import { clientOf } from './api.js'

/** Only so that a request which is never answered fails. */
const NO_HANG = { timeout: 10_000 }

const DECORATORS = { GET, POST, PUT, PATCH, DELETE }

/** Each way for an action to run, as `routeOf(work)` and a `send(api)` that reaches it. */
export const STYLES = [
  ['a plain action', (work) => work],
  ['an async action', (work) => (call) => nextTurn().then(() => work(call))],
].flatMap(([name, wrap]) => [
  { style: name, routeOf: (work) => ({ action: wrap(work) }), send: (api) => api.get('/it') },
  {
    style: `${name} with a body`,
    routeOf: (work) => ({ method: 'POST', action: wrap(work) }),
    send: (api) => api.post('/it', { text: 'hello' }),
  },
])

/**
 * Runs a case on a hand-written route and on the same route as an action. It gets `serve(routes, setup)`.
 *
 * A route has an `action({ params, body, request, reply })`, a `method`, and `fastify` options or a function from
 * the server to them. `url` and `schema` are for the hand-written one, `mask` and `options` for the action. A setup
 * has `host` for what comes before the routes, Fastify's options as `server`, and the toolkit's as `toolkit`.
 */
export function onBoth(name, run) {
  for (const [kind, mount] of [
    ['hand-written', mountByHand],
    ['toolkit', mountToolkit],
  ]) {
    const isToolkit = mount === mountToolkit
    test(`${name} [${kind}]`, NO_HANG, (t) => run(serverOf(t, mount), { t, isToolkit }))
  }
}

/** For what a hand-written route has no counterpart to. */
export function toolkitOnly(name, run) {
  test(`${name} [toolkit]`, NO_HANG, (t) => run(serverOf(t, mountToolkit), { t }))
}

function serverOf(t, mount) {
  return async (routes, { host, server, toolkit } = {}) => {
    const app = Fastify(server)
    t.after(() => {
      app.server.closeAllConnections()
      return app.close()
    })
    await host?.(app)
    const complete = [routes].flat().map(({ fastify, ...route }) => ({
      method: 'GET',
      url: '/it',
      mask: (route.url ?? '/it').slice(1).replace(/:(\w+)/g, '<$1>'),
      action: () => ({ ok: true }),
      fastify: typeof fastify === 'function' ? fastify(app) : fastify,
      ...route,
    }))
    await mount(app, complete, toolkit)
    await app.ready()

    /** A 5xx of the toolkit has only the standard text, whatever `message` is. */
    const assertFailure = (response, status, message) => {
      assert.equal(response.statusCode, status, response.body)
      const body = response.json()
      if (mount === mountByHand) return assert.match(body.message, message)
      assert.deepEqual([body.code, body.status], [status, 'error'])
      if (status < 500) assert.match(body.message, message)
      else assert.equal(body.message, STATUS_CODES[status])
    }
    return { ...clientOf(app), assertFailure }
  }
}

function mountByHand(app, routes) {
  return app.register(async (scope) => {
    await scope.register(formbody)
    for (const { method, url, schema, fastify, action } of routes) {
      const handler = (request, reply) =>
        action({ params: request.params, body: request.body, request, reply })
      scope.route({ ...fastify, method, url, schema, handler })
    }
  })
}

function mountToolkit(app, routes, toolkit) {
  const presenters = routes.map(({ method, mask, options, fastify, action }, index) => {
    const route = DECORATORS[method](mask, { status: 200, ...options, ...(fastify && { fastify }) })
    class ParityPresenter extends ResourcePresenter {
      @route
      run(params) {
        const { input, request, response } = this
        return action({
          params,
          body: input.body,
          request: request.http,
          presenter: this,
          // Only on demand, since the toolkit notes that an action took the reply.
          get reply() {
            return response.http
          },
        })
      }
    }
    return Object.defineProperty(ParityPresenter, 'name', { value: `Parity${index}Presenter` })
  })
  return app.register(restful, { presenters, ...toolkit })
}

/** An action or a hook that throws. */
export function throwing(error) {
  return () => {
    throw error
  }
}

/** A promise with its `resolve`. */
export function moment() {
  let resolve
  const promise = new Promise((it) => {
    resolve = it
  })
  return Object.assign(promise, { resolve })
}
