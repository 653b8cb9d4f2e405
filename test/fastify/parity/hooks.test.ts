import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { setImmediate as nextTurn } from 'node:timers/promises'
import cookie from '@fastify/cookie'
import cors from '@fastify/cors'
import csrf from '@fastify/csrf-protection'
import serveStatic from '@fastify/static'
import {
  GET,
  ResourcePresenter,
  SecuredAuthentication,
  SecuredResourcePresenter,
  SignatureAuthentication,
} from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { signedFetch } from 'restful-kit/client'
import { Embed } from 'restful-kit/hypermedia'
import { FORM_BODY, JSON_BODY, XML_BODY } from '../../support/api.js'
import { as, passwords, USERS } from '../../support/auth.js'
import { moment, onBoth, STYLES, toolkitOnly } from '../../support/parity.js'

const ECHO = { method: 'POST', action: ({ body }) => body }
const SNAKE_CASE = { convention: { wire: 'snake_case', code: 'camelCase' } }
const idle = async () => {}
const adding = (name, hook) => async (app) => void app.addHook(name, hook)

for (const hook of ['preValidation', 'preHandler', 'onResponse']) {
  for (const [format, payload, headers] of [
    ['JSON', '{"text":"hello"}', JSON_BODY],
    ['a form', 'text=hello', FORM_BODY],
  ]) {
    for (const owner of ['host', 'route']) {
      onBoth(`the ${owner}’s ${hook} hook sees ${format} in request.body`, async (serve) => {
        const seen = moment()
        const note = async ({ body }) => seen.resolve({ ...body })
        const api = await (owner === 'host'
          ? serve(ECHO, { host: adding(hook, note) })
          : serve({ ...ECHO, fastify: { [hook]: note } }))
        assert.deepEqual((await api.post('/it', payload, headers)).json(), { text: 'hello' })
        assert.deepEqual(await seen, { text: 'hello' })
      })
    }
  }
}

onBoth('request.body has the keys as they were sent', async (serve) => {
  const seen = moment()
  const preHandler = async ({ body }) => seen.resolve({ ...body })
  const api = await serve({ ...ECHO, fastify: { preHandler } }, { toolkit: SNAKE_CASE })
  await api.post('/it', { first_name: 'Ann' })
  assert.deepEqual(await seen, { first_name: 'Ann' })
})

onBoth('request.body is undefined for a request without one', async (serve) => {
  const seen = []
  const preHandler = async ({ body }) => void seen.push(body)
  await (await serve({ method: 'POST', fastify: { preHandler } })).post('/it')
  assert.deepEqual(seen, [undefined])
})

onBoth('a hook that a plugin adds through onRoute sees the body', async (serve) => {
  const seen = []
  const host = async (app) =>
    app.addHook('onRoute', (route) => {
      route.preHandler = [route.preHandler ?? [], async ({ body }) => void seen.push(body?.text)].flat()
    })
  await (await serve(ECHO, { host })).post('/it', { text: 'hello' })
  assert.deepEqual(seen, ['hello'])
})

for (const [change, preValidation] of [
  ['changes', async ({ body }) => void Object.assign(body, { text: 'clean' })],
  ['replaces', async (request) => void Object.assign(request, { body: { text: 'clean' } })],
]) {
  onBoth(`the action gets the body as a hook ${change} it`, async (serve) => {
    const api = await serve({ ...ECHO, fastify: { preValidation } })
    assert.deepEqual((await api.post('/it', { text: 'dirty' })).json(), { text: 'clean' })
  })
}

async function serveWithCsrf(serve) {
  const host = async (app) => {
    await app.register(cookie)
    await app.register(csrf)
    app.get('/token', async (_request, reply) => reply.generateCsrf())
  }
  const api = await serve(
    { method: 'POST', fastify: (app) => ({ preHandler: app.csrfProtection }) },
    { host },
  )
  const { body: token, cookies } = await api.get('/token')
  const headers = { ...FORM_BODY, cookie: `_csrf=${cookies[0].value}` }
  return { api, token, submit: (value) => api.post('/it', `_csrf=${value}`, headers) }
}

onBoth('@fastify/csrf-protection takes a right token in a form', async (serve) => {
  const { token, submit } = await serveWithCsrf(serve)
  assert.deepEqual((await submit(token)).json(), { ok: true })
})

onBoth('@fastify/csrf-protection refuses a wrong token in a form', async (serve) => {
  const { api, submit } = await serveWithCsrf(serve)
  api.assertFailure(await submit('wrong'), 403, /Invalid csrf token/)
})

const USER = { url: '/users/:id', action: ({ params }) => ({ id: params.id }) }

for (const hook of ['onRequest', 'preValidation', 'preHandler']) {
  onBoth(`the action gets a parameter as the server’s ${hook} hook changed it`, async (serve) => {
    const host = adding(hook, async ({ params }) => void Object.assign(params, { id: 'ann' }))
    assert.deepEqual((await (await serve(USER, { host })).get('/users/me')).json(), { id: 'ann' })
  })
}

onBoth('the action gets the parameters that a hook put in place of request.params', async (serve) => {
  const preHandler = async (request) => void Object.assign(request, { params: { id: 'ann' } })
  const api = await serve({ ...USER, fastify: { preHandler } })
  assert.deepEqual((await api.get('/users/me')).json(), { id: 'ann' })
})

const withoutSecret = async (_request, _reply, { secret: _, ...rest }) => rest

for (const { style, routeOf, send } of STYLES) {
  onBoth(`preSerialization removes a field from the result of ${style}`, async (serve) => {
    const route = routeOf(() => ({ name: 'Ann', secret: 'hidden' }))
    const api = await serve(route, { host: adding('preSerialization', withoutSecret) })
    assert.deepEqual((await send(api)).json(), { name: 'Ann' })
  })
}

onBoth(
  'the route’s preSerialization runs once, on data with the wire’s keys',
  async (serve, { isToolkit }) => {
    const seen = []
    const preSerialization = async (_request, _reply, data) => {
      seen.push(structuredClone(data))
      return { wrappedData: data }
    }
    const action = () => (isToolkit ? [{ firstName: 'Ann' }] : [{ first_name: 'Ann' }])
    const api = await serve({ action, fastify: { preSerialization } }, { toolkit: SNAKE_CASE })
    assert.deepEqual((await api.get('/it')).json(), { wrappedData: [{ first_name: 'Ann' }] })
    assert.deepEqual(seen, [[{ first_name: 'Ann' }]])
  },
)

onBoth('an exception in preSerialization is a 500 without the data', async (serve) => {
  const preSerialization = async (_request, _reply, data) => {
    if (data.secret) throw new Error('A secret is left')
    return data
  }
  const api = await serve({ action: () => ({ secret: 'hidden' }), fastify: { preSerialization } })
  const response = await api.get('/it')
  api.assertFailure(response, 500, /secret is left/)
  assert.doesNotMatch(response.body, /hidden/)
})

function removeSecrets(value) {
  if (typeof value !== 'object' || value === null) return value
  delete value.secret
  for (const member of Object.values(value)) removeSecrets(member)
  return value
}

/** Its hook removes each `secret` in place, unless the request has the header `trusted`. */
async function serveRedacted(serve) {
  const runs = []
  class PostsPresenter extends ResourcePresenter {
    @Embed({ rel: 'author', src: '/author' })
    @GET('post')
    read() {
      return { title: 'Hello', secret: 'hidden' }
    }
    @GET('author')
    author() {
      return { name: 'Ann', secret: 'hidden' }
    }
    @Cacheable()
    @GET('cached')
    cached() {
      runs.push('cached')
      return { name: 'Ann', secret: 'hidden' }
    }
  }
  const host = adding('preSerialization', async ({ headers }, _reply, data) =>
    headers.trusted ? data : removeSecrets(data),
  )
  return { ...(await serve([], { host, toolkit: { presenters: [PostsPresenter] } })), runs }
}

for (const type of ['application/json', 'application/xml', 'application/hal+json']) {
  for (const [part, path] of [
    ['a resource', '/author'],
    ['a resource and its embed', '/post'],
  ]) {
    toolkitOnly(`preSerialization removes a field from ${part} in ${type}`, async (serve) => {
      const { headers, body } = await (await serveRedacted(serve)).get(path, { accept: type })
      assert.equal(headers['content-type'].split(';')[0], type)
      assert.match(body, /Ann/)
      assert.doesNotMatch(body, /hidden/)
    })
  }

  toolkitOnly(`preSerialization removes a field from a cache miss and a hit in ${type}`, async (serve) => {
    const api = await serveRedacted(serve)
    for (const round of ['miss', 'hit']) {
      const { body } = await api.get('/cached', { accept: type })
      assert.match(body, /Ann/, round)
      assert.doesNotMatch(body, /hidden/, round)
    }
    assert.equal(api.runs.length, 1)
  })
}

toolkitOnly('what preSerialization did for one request is not cached for the next', async (serve) => {
  const api = await serveRedacted(serve)
  const secrets = []
  for (const headers of [{}, { trusted: 'yes' }, {}])
    secrets.push((await api.get('/cached', headers)).json().secret)
  assert.deepEqual(secrets, [undefined, 'hidden', undefined])
})

const slowOnSend = adding('onSend', async (_request, _reply, payload) => {
  await nextTurn()
  return payload
})

for (const { style, routeOf, send } of STYLES) {
  onBoth(`${style} may return reply.redirect() beside an async onSend hook`, async (serve) => {
    const route = routeOf(({ reply }) => reply.redirect('/elsewhere'))
    const response = await send(await serve(route, { host: slowOnSend }))
    assert.deepEqual([response.statusCode, response.headers.location], [302, '/elsewhere'])
  })

  onBoth(`${style} may return reply.sendFile()`, async (serve) => {
    const host = (app) => app.register(serveStatic, { root: import.meta.dirname, serve: false })
    const route = routeOf(({ reply }) => reply.sendFile('hooks.test.ts'))
    const response = await send(await serve(route, { host }))
    assert.deepEqual([response.statusCode, response.body], [200, readFileSync(import.meta.filename, 'utf8')])
  })
}

for (const [given, options, allowed] of [
  ['only GET, HEAD and POST by default', {}, 'GET,HEAD,POST'],
  ['the methods that it is given', { methods: ['PUT'] }, 'PUT'],
]) {
  onBoth(`@fastify/cors allows ${given}`, async (serve) => {
    const api = await serve({ method: 'PUT' }, { host: (app) => app.register(cors, options) })
    const response = await api.options('/it', {
      origin: 'http://a.test',
      'access-control-request-method': 'PUT',
    })
    assert.deepEqual([response.statusCode, response.headers['access-control-allow-methods']], [204, allowed])
  })
}

onBoth('hooks see the route’s URL and the request’s method', async (serve) => {
  const seen = []
  const host = adding(
    'onRequest',
    async ({ method, routeOptions }) => void seen.push(`${method} ${routeOptions.url}`),
  )
  const api = await serve(USER, { host })
  await api.get('/users/1')
  await api.head('/users/1')
  assert.deepEqual(seen, ['GET /users/:id', 'HEAD /users/:id'])
})

for (const hook of ['onRequest', 'preHandler', 'onSend']) {
  toolkitOnly(`${hook} sees POST under an override, and a URL without patterns`, async (serve) => {
    const seen = []
    const host = adding(
      hook,
      async ({ method, routeOptions }) => void seen.push(`${method} ${routeOptions.url}`),
    )
    const api = await serve({ method: 'DELETE', mask: 'users/<id \\d+>[.<type xml|json>]' }, { host })
    await api.delete('/users/1/')
    await api.post('/users/1.xml?_method=DELETE')
    assert.deepEqual(seen, ['DELETE /users/:id', 'POST /users/:id.:type'])
  })
}

toolkitOnly('guards see a request.user that a preHandler set', async (serve) => {
  class MePresenter extends SecuredResourcePresenter {
    @GET('me')
    read() {
      return { id: this.identity.id }
    }
  }
  const host = adding('preHandler', async (request) => {
    request.user = USERS[request.headers.user]
  })
  const api = await serve([], { host, toolkit: { presenters: [MePresenter] } })
  assert.deepEqual((await api.get('/me', { user: 'ann' })).json(), { id: 'ann' })
  assert.equal((await api.get('/me')).statusCode, 401)
})

for (const [flaw, payload, headers, status] of [
  ['broken JSON', '{"a":', JSON_BODY, 400],
  ['broken XML', '<a><b></a>', XML_BODY, 400],
  ['an unknown type', 'a', { 'content-type': 'application/x-unknown' }, 415],
  ['too many bytes', JSON.stringify({ a: 'x'.repeat(200) }), JSON_BODY, 413],
]) {
  for (const hook of ['onRequest', 'preValidation', 'preHandler']) {
    toolkitOnly(`beside ${hook}, a body with ${flaw} is ${status} only after the 401`, async (serve) => {
      const toolkit = { auth: passwords(), limits: { body: 100 } }
      const api = await serve(ECHO, { host: adding(hook, idle), toolkit })
      api.assertFailure(await api.post('/it', payload, { ...headers, ...as('ann', 'wrong') }), 401, /./)
      api.assertFailure(await api.post('/it', payload, { ...headers, ...as('ann') }), status, /./)
    })
  }
}

for (const [protocol, createProcess, credentials] of [
  [
    'a message signature',
    () => new SignatureAuthentication({ keys: { a: 'key' } }),
    { keyId: 'a', secret: 'key' },
  ],
  ['a token', () => new SecuredAuthentication({ privateKey: 'key' }), { privateKey: 'key' }],
]) {
  // The hook sets the amount that was signed, or else another; `alter` changes the bytes on their way.
  const sendSigned = async (serve, { amount, query, alter = (text) => text }) => {
    const preValidation = async ({ body }) => void Object.assign(body ?? {}, { amount })
    const api = await serve({ ...ECHO, fastify: { preValidation } }, { toolkit: { auth: createProcess() } })
    const send = signedFetch({
      ...credentials,
      fetch: (url, init) => fetch(url, { ...init, body: alter(Buffer.from(init.body).toString()) }),
    })
    return send(`${await api.listen()}/it${query}`, {
      method: 'POST',
      headers: JSON_BODY,
      body: '{"amount":"ten"}',
    })
  }

  // With a query, a token covers the parsed data and not the raw body.
  for (const [shape, query] of [
    ['a body', ''],
    ['a body and a query', '?page=1'],
  ]) {
    toolkitOnly(`${protocol} over ${shape} holds although a hook changes request.body`, async (serve) => {
      const response = await sendSigned(serve, { amount: 'two', query })
      assert.deepEqual([response.status, (await response.json()).amount], [200, 'two'])
    })

    toolkitOnly(
      `${protocol} over ${shape} fails for other bytes, even if a hook restores them`,
      async (serve) => {
        const alter = (text) => text.replace('ten', 'six')
        assert.equal((await sendSigned(serve, { amount: 'ten', query, alter })).status, 401)
      },
    )
  }
}

const PIECE = 1024
const LARGE = 'x'.repeat(500 * PIECE)

/** Hands the body on in pieces, and notes how many bytes had been asked for when the guard ran. */
async function serveMetered(serve, route, limits = {}) {
  const meter = { pulled: 0, atGuard: undefined }
  async function* piecesOf(payload) {
    const bytes = await buffer(payload)
    for (let start = 0; start < bytes.length; start += PIECE) {
      const piece = bytes.subarray(start, start + PIECE)
      meter.pulled += piece.length
      yield piece
    }
  }
  const host = adding('preParsing', async (_request, _reply, payload) =>
    Readable.from(piecesOf(payload), { objectMode: false, highWaterMark: PIECE }),
  )
  const authenticate = async () => {
    // Time for a read that has begun to show.
    for (let turn = 0; turn < 5; turn++) await nextTurn()
    meter.atGuard = meter.pulled
    return USERS.ann
  }
  const toolkit = { auth: { name: 'metered', authenticate }, limits }
  return { ...(await serve({ method: 'POST', ...route }, { host, toolkit })), meter }
}

for (const hook of ['onRequest', 'preSerialization', 'onSend', 'onResponse']) {
  toolkitOnly(`nothing is read before the guards for the sake of ${hook}`, async (serve) => {
    const api = await serveMetered(serve, { ...ECHO, fastify: { [hook]: idle } })
    assert.deepEqual((await api.post('/it', { text: 'hello' })).json(), { text: 'hello' })
    assert.equal(api.meter.atGuard, 0)
  })
}

toolkitOnly('one route’s preHandler does not have another route’s body read early', async (serve) => {
  let bodyAtGuard = 'the guard did not run'
  const authenticate = ({ http }) => {
    bodyAtGuard = http.body
    return USERS.ann
  }
  const routes = [{ ...ECHO, url: '/hooked', fastify: { preHandler: idle } }, ECHO]
  const api = await serve(routes, { toolkit: { auth: { name: 'watching', authenticate } } })
  await api.post('/it', { text: 'hello' })
  assert.equal(bodyAtGuard, undefined)
})

for (const [length, payloadOf] of [
  ['a declared length', (text) => text],
  ['an unknown length', (text) => Readable.from([Buffer.from(text)])],
]) {
  toolkitOnly(`the early read of a body of ${length} stops at limits.body`, async (serve) => {
    const api = await serveMetered(serve, { fastify: { preHandler: idle } }, { body: 4 * PIECE })
    const response = await api.post('/it', payloadOf(JSON.stringify({ text: LARGE })), JSON_BODY)
    assert.equal(response.statusCode, 413)
    // Streams buffer a few pieces ahead.
    assert.ok(api.meter.atGuard <= 10 * PIECE, `${api.meter.atGuard} bytes were read`)
  })
}

toolkitOnly('files wait for the guards, even beside a preHandler hook', async (serve) => {
  const action = ({ presenter }) => presenter.input.files.map(({ size }) => size)
  const api = await serveMetered(serve, { action, fastify: { preHandler: idle } })
  const form = new FormData()
  form.set('upload', new Blob([LARGE]), 'large.txt')
  const response = await fetch(`${await api.listen()}/it`, { method: 'POST', body: form })
  assert.deepEqual(await response.json(), [LARGE.length])
  assert.ok(api.meter.atGuard <= 10 * PIECE, `${api.meter.atGuard} bytes were read`)
})

for (const [kind, url, path] of [
  ['a static route', '/notes/special', '/notes/special'],
  ['a route with a regex', '/notes/:id(^\\d+$)', '/notes/7'],
  ['a route outside the API', '/other/:id', '/other/7'],
]) {
  const serveBeside = async (serve, methods) => {
    const reached = []
    const handler = async ({ method, raw }) => {
      reached.push(`${method} ${raw.method}`)
      return 'host'
    }
    const host = async (app) => app.route({ method: methods, url, handler })
    const api = await serve({ method: 'DELETE', url: '/notes/:id' }, { host })
    await api.post(`${path}?_method=DELETE`)
    await api.post(path, undefined, { 'x-http-method-override': 'DELETE' })
    return reached
  }

  toolkitOnly(`an override never reaches the server’s DELETE on ${kind}`, async (serve) => {
    assert.deepEqual(await serveBeside(serve, ['DELETE']), [])
  })

  toolkitOnly(`the server’s POST on ${kind} gets a request with an override as a POST`, async (serve) => {
    assert.deepEqual(await serveBeside(serve, ['POST', 'DELETE']), ['POST POST', 'POST POST'])
  })
}

toolkitOnly('the server’s not-found handler sees a request with an override as a POST', async (serve) => {
  const host = async (app) => app.setNotFoundHandler(async ({ method }) => method)
  const api = await serve({ method: 'DELETE' }, { host, toolkit: { prefix: 'api' } })
  assert.equal((await api.post('/other?_method=DELETE')).body, 'POST')
})
