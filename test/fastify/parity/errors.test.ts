import assert from 'node:assert/strict'
import auth from '@fastify/auth'
import rateLimit from '@fastify/rate-limit'
import sensible from '@fastify/sensible'
import underPressure from '@fastify/under-pressure'
import { moment, onBoth, STYLES, throwing, toolkitOnly } from '../../support/parity.js'

const BROKEN = new Error('the disk is full')

for (const { style, routeOf, send } of STYLES) {
  const failing = routeOf(throwing(BROKEN))

  onBoth(`the exception of ${style} reaches the server’s onError hook once`, async (serve) => {
    const seen = []
    const host = async (app) =>
      app.addHook('onError', async (_request, _reply, error) => void seen.push(error))
    const api = await serve(failing, { host })
    api.assertFailure(await send(api), 500, /disk/)
    assert.equal(seen.length, 1)
    assert.equal(seen[0], BROKEN)
  })

  onBoth(`the exception of ${style} reaches the route’s onError option`, async (serve) => {
    const seen = []
    const onError = async (_request, _reply, error) => void seen.push(error)
    const api = await serve({ ...failing, fastify: { onError } })
    api.assertFailure(await send(api), 500, /disk/)
    assert.deepEqual(seen, [BROKEN])
  })

  onBoth(`the route’s errorHandler answers for ${style}`, async (serve) => {
    const errorHandler = (error, _request, reply) => void reply.code(418).send({ caught: error.message })
    const response = await send(await serve({ ...failing, fastify: { errorHandler } }))
    assert.deepEqual([response.statusCode, response.json()], [418, { caught: BROKEN.message }])
  })

  onBoth(`an error of @fastify/sensible that ${style} returns is sent as an error`, async (serve) => {
    const route = routeOf(({ request }) => request.server.httpErrors.notFound('No such note'))
    const api = await serve(route, { host: (app) => app.register(sensible) })
    api.assertFailure(await send(api), 404, /No such note/)
  })

  onBoth(`@fastify/sensible’s 503 from ${style} stays a 503`, async (serve) => {
    const route = routeOf(({ request }) => {
      throw request.server.httpErrors.serviceUnavailable('the database is down')
    })
    const api = await serve(route, { host: (app) => app.register(sensible) })
    api.assertFailure(await send(api), 503, /database/)
  })
}

onBoth('what the route’s errorHandler throws is sent in the usual format', async (serve) => {
  const errorHandler = throwing(Object.assign(new Error('Try later'), { statusCode: 409 }))
  const api = await serve({ action: throwing(BROKEN), fastify: { errorHandler } })
  api.assertFailure(await api.get('/it'), 409, /Try later/)
})

onBoth('a hook’s exception reaches onError once', async (serve) => {
  const seen = []
  const onError = async (_request, _reply, error) => void seen.push(error)
  const api = await serve({ fastify: { preHandler: throwing(BROKEN), onError } })
  api.assertFailure(await api.get('/it'), 500, /disk/)
  assert.deepEqual(seen, [BROKEN])
})

onBoth('a success does not reach onError', async (serve) => {
  const seen = []
  const api = await serve({ fastify: { onError: async (_request, _reply, error) => void seen.push(error) } })
  assert.equal((await api.get('/it')).statusCode, 200)
  assert.deepEqual(seen, [])
})

toolkitOnly('the server’s setErrorHandler keeps to the server’s routes', async (serve) => {
  const host = async (app) => {
    app.setErrorHandler((_error, _request, reply) => reply.code(418).send('host'))
    app.get('/host', throwing(BROKEN))
  }
  const api = await serve({ action: throwing(BROKEN) }, { host })
  api.assertFailure(await api.get('/it'), 500)
  assert.equal((await api.get('/host')).statusCode, 418)
})

toolkitOnly('an exception that passed onError is sent in the negotiated format', async (serve) => {
  const api = await serve({ action: throwing(BROKEN), fastify: { onError: async () => {} } })
  const response = await api.get('/it', { accept: 'application/xml' })
  assert.match(response.headers['content-type'], /^application\/xml/)
  assert.match(response.body, /<code>500<\/code>/)
  assert.doesNotMatch(response.body, /disk/)
})

for (const hook of ['onRequest', 'preHandler']) {
  onBoth(`@fastify/auth in ${hook} refuses with 401`, async (serve) => {
    const hasKey = async ({ headers }) => {
      if (headers.key !== 'right') throw new Error('Wrong key')
    }
    const fastify = (app) => ({ [hook]: app.auth([hasKey]) })
    const api = await serve({ fastify }, { host: (app) => app.register(auth) })
    assert.equal((await api.get('/it', { key: 'right' })).statusCode, 200)
    api.assertFailure(await api.get('/it'), 401, /Wrong key/)
  })

  onBoth(`${hook} that sets a code and throws refuses with that code`, async (serve) => {
    const refuse = async (_request, reply) => {
      reply.code(403)
      throw new Error('Not yours')
    }
    const api = await serve({ fastify: { [hook]: refuse } })
    api.assertFailure(await api.get('/it'), 403, /Not yours/)
  })

  onBoth(`${hook} that sets a code and sends an Error refuses with that code`, async (serve) => {
    const refuse = (_request, reply, _done) => void reply.code(402).send(new Error('Pay first'))
    const api = await serve({ fastify: { [hook]: refuse } })
    api.assertFailure(await api.get('/it'), 402, /Pay first/)
  })
}

onBoth('load shedding is a 503 with Retry-After', async (serve) => {
  const options = { healthCheck: async () => false, healthCheckInterval: 60_000, retryAfter: 7 }
  const api = await serve({}, { host: (app) => app.register(underPressure, options) })
  const response = await api.get('/it')
  api.assertFailure(response, 503, /Service Unavailable/)
  assert.equal(response.headers['retry-after'], '7')
})

onBoth('handlerTimeout is a 503', async (serve, { t }) => {
  const answered = moment()
  t.after(() => answered.resolve({}))
  const api = await serve({ action: () => answered, fastify: { handlerTimeout: 20 } })
  // Over a socket, which keeps the process alive until the timer fires.
  const response = await fetch(`${await api.listen()}/it`)
  const body = await response.text()
  api.assertFailure({ statusCode: response.status, body, json: () => JSON.parse(body) }, 503, /timed out/)
})

onBoth('the object from rate-limit’s errorResponseBuilder is a 429', async (serve) => {
  const errorResponseBuilder = () => ({ statusCode: 429, error: 'Too Many Requests', message: 'Slow down' })
  const api = await serve({}, { host: (app) => app.register(rateLimit, { max: 1, errorResponseBuilder }) })
  await api.get('/it')
  const response = await api.get('/it')
  api.assertFailure(response, 429, /Slow down/)
  assert.ok(response.headers['retry-after'])
})

for (const status of [429, 503]) {
  const refuse = (request) => {
    throw request.server.httpErrors.createError(status, 'Later', { headers: { 'retry-after': '30' } })
  }
  for (const [place, route] of [
    ['an action', { action: ({ request }) => refuse(request) }],
    ['a hook', { fastify: { onRequest: async (request) => refuse(request) } }],
  ]) {
    onBoth(`@fastify/sensible’s ${status} from ${place} keeps its headers`, async (serve) => {
      const api = await serve(route, { host: (app) => app.register(sensible) })
      const response = await api.get('/it')
      api.assertFailure(response, status, /Later/)
      assert.equal(response.headers['retry-after'], '30')
    })
  }
}

onBoth('reply.notFound() of @fastify/sensible is a 404', async (serve) => {
  const action = ({ reply }) => reply.notFound('No such note')
  const api = await serve({ action }, { host: (app) => app.register(sensible) })
  api.assertFailure(await api.get('/it'), 404, /No such note/)
})

// Fastify itself passes on another server's status and headers, so these run only on an action.
const FOREIGN_HEADERS = { 'set-cookie': 'upstream=1', 'retry-after': '99' }

for (const [kind, fields, status] of [
  ['a 4xx statusCode', { statusCode: 404 }, 404],
  ['a 5xx statusCode', { statusCode: 502 }, 500],
  ['a statusCode and a status of 503', { statusCode: 503, status: 503 }, 500],
  ['a mere 4xx status', { status: 404 }, 500],
  ['a mere 5xx status', { status: 503 }, 500],
]) {
  const fail = throwing(Object.assign(new Error('Upstream said no'), fields, { headers: FOREIGN_HEADERS }))
  const inHook = {
    style: 'a hook',
    routeOf: (work) => ({ fastify: { preHandler: async () => work() } }),
    send: (api) => api.get('/it'),
  }
  for (const { style, routeOf, send } of [...STYLES, inHook]) {
    toolkitOnly(
      `a client’s error with ${kind} in ${style} is a ${status} without its headers`,
      async (serve) => {
        const api = await serve(routeOf(fail))
        const response = await send(api)
        api.assertFailure(response, status, /Upstream said no/)
        for (const name of Object.keys(FOREIGN_HEADERS)) assert.equal(response.headers[name], undefined, name)
      },
    )
  }
}
