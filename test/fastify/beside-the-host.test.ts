import assert from 'node:assert/strict'
import { request as httpRequest } from 'node:http'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { DELETE, GET, HttpError, POST, PUT, ResourcePresenter, restful } from 'restful-kit'
import { Cacheable, Idempotent } from 'restful-kit/cache'
import { assertError, serve } from '../support/api.js'
import { gate } from '../support/cache.js'

function presenterFor(mask, answer = 'api') {
  class ItPresenter extends ResourcePresenter {
    @GET(mask) @DELETE(mask) run() {
      return answer
    }
  }
  return { presenters: [ItPresenter] }
}

const USERS = presenterFor('users/<id>')
const host = async () => '"host"'
const unusualOf = (api, headers) =>
  Promise.all([
    api.get('/users/7/', headers),
    api.post('/users/7?_method=DELETE', undefined, headers),
    api.get(`/users/${'7'.repeat(200)}`, headers),
  ])

for (const [constraints, headers] of [
  [{ host: 'admin.test' }, { host: 'admin.test' }],
  [{ version: '1.0.0' }, { 'accept-version': '1.x' }],
]) {
  test(`an override never reaches a server route with the constraint ${Object.keys(constraints)}`, async (t) => {
    const api = await serve(t, USERS, async (app) => app.delete('/users/:id', { constraints }, host))
    assert.equal((await api.post('/users/7?_method=DELETE', undefined, headers)).statusCode, 404)
    assert.equal((await api.delete('/users/7', headers)).json(), 'host')
  })
}

test('Accept-Version alone, and a strategy that reads the URL, leave every spelling working', async (t) => {
  const read = []
  const strategy = {
    name: 'area',
    storage: () => new Map(),
    deriveConstraint: (request, _, done) => done(null, String(read.push(request.url))),
  }
  const api = await serve(t, USERS, async (app) => {
    app.addConstraintStrategy(strategy)
    app.get('/other', { constraints: { area: 'x' } }, host)
  })
  assert.deepEqual(
    (await unusualOf(api, { 'accept-version': '1.0.0' })).map((it) => it.body),
    Array(3).fill('"api"'),
  )
  assert.ok(read.includes('/users/7/'))
})

test('an empty value is not ours, and goes on to the server’s wildcard', async (t) => {
  for (const [mask, url] of [
    ['<slug>', '/'],
    ['users/<id>', '/users/'],
  ]) {
    const api = await serve(t, presenterFor(mask), async (app) => app.get('/*', host))
    assert.deepEqual([(await api.get(url)).json(), (await api.get(`${url}a`)).json()], ['host', 'api'])
  }
})

test('a server route with another pattern at the same place may come before the API or after it', async (t) => {
  const add = async (app) => app.get('/users/:name(^[a-z]+$)', host)
  const options = presenterFor('users/<id \\d+>')
  for (const api of [await serve(t, options, add), await serve(t, options, undefined, undefined, add)]) {
    assert.deepEqual(
      [(await api.get('/users/7')).json(), (await api.get('/users/ann')).json()],
      ['api', 'host'],
    )
  }
  assert.ok((await serve(t, options)).app.hasRoute({ method: 'GET', url: '/users/:id(\\d+)' }))
})

test('of two APIs that match, the more specific gets a trailing slash and an override too', async (t) => {
  const api = await serve(t, { ...presenterFor('users', 'inner'), prefix: 'api/v2' }, (app) =>
    app.register((scope) => scope.register(restful, { ...presenterFor('<x>/<id>', 'outer'), prefix: 'api' })),
  )
  assert.deepEqual(
    [(await api.get('/api/v2/users/')).json(), (await api.post('/api/v2/users?_method=DELETE')).json()],
    ['inner', 'inner'],
  )
})

test('two APIs may have the same route', async (t) => {
  const api = await serve(t, USERS, (app) => app.register((scope) => scope.register(restful, USERS)))
  assert.deepEqual(
    (await unusualOf(api)).map((it) => it.body),
    Array(3).fill('"api"'),
  )
})

test('a parameter that a hook has changed is part of the cache’s key, and of a precondition’s read', async (t) => {
  class ShopsPresenter extends ResourcePresenter {
    @Cacheable() @GET('shops/<id>') read({ id }) {
      return { id }
    }
    @PUT('shops/<id>') write() {}
  }
  const api = await serve(t, { presenters: [ShopsPresenter] }, async (app) =>
    app.addHook(
      'preHandler',
      async ({ params, headers }) => void Object.assign(params, { id: headers.shop }),
    ),
  )
  for (const shop of ['north', 'south']) {
    const { headers, json } = await api.get('/shops/current', { shop })
    assert.deepEqual([json().id, headers['cache-control']], [shop, 'private, max-age=0'])
    if (shop === 'south')
      assert.equal((await api.put('/shops/current', {}, { shop, 'if-match': headers.etag })).statusCode, 204)
  }
})

test('an error in sending an error shows nothing of itself', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @GET('it') read() {
      throw new HttpError(404)
    }
  }
  let sends = 0
  const api = await serve(t, { presenters: [ItPresenter] }, async (app) => {
    app.addHook('onError', async () => {})
    app.addHook('onSend', async () => assert.ok(sends++ > 0, 'secret'))
  })
  assertError(await api.get('/it'), 500, /^Internal Server Error$/)
})

test('an action that answers by itself gives up its key, even if the client leaves first', async (t) => {
  const [sending, left] = [gate(), gate()]
  class ItPresenter extends ResourcePresenter {
    @Idempotent() @POST('it') async create() {
      return this.response.http.send('done')
    }
  }
  const api = await serve(t, { presenters: [ItPresenter] }, async (app) =>
    app.addHook('onSend', async (request) => {
      request.raw.socket.once('close', left.open)
      sending.open()
      if (request.headers.leaving) await new Promise(() => {})
    }),
  )
  const headers = { 'idempotency-key': 'k', host: 'localhost:80' }
  const first = httpRequest(`${await api.listen()}/it`, {
    method: 'POST',
    headers: { ...headers, leaving: '1' },
  })
  first.on('error', () => {}).end()
  await sending
  first.destroy()
  await left
  await delay(0)
  assert.equal((await api.post('/it', undefined, headers)).headers['idempotent-replayed'], 'true')
})
