import assert from 'node:assert/strict'
import { test } from 'node:test'
import { validate } from '@readme/openapi-parser'
import { Auth, GET, NullAuthentication, POST, ResourcePresenter } from 'restful-kit'
import { Cacheable, Idempotent } from 'restful-kit/cache'
import { Embed } from 'restful-kit/hypermedia'
import { openapi } from 'restful-kit/openapi'
import { RateLimit } from 'restful-kit/rate-limit'
import { RedisStore } from 'restful-kit/redis'
import { assertError, assertStartupError, serve } from '../support/api.js'
import { fromJson, json } from '../support/callers.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

@Auth([fromJson('who'), new NullAuthentication()])
@RateLimit({ limit: 2, window: 60 })
class ReportsPresenter extends ResourcePresenter {
  @Cacheable() @GET('reports[.<type xml|json>]') list() {
    return []
  }
  @Idempotent() @POST('reports') create() {
    return {}
  }
  @RateLimit({ limit: 1, window: 1 }) @RateLimit({ limit: 3, window: 3600 }) @GET('bursts') burst() {}
}

class HomePresenter extends ResourcePresenter {
  @Embed({ rel: 'reports', src: '/reports' }) @GET('home') read() {}
}

const presenters = [ReportsPresenter, HomePresenter]

async function statusesOf(...requests) {
  const statuses = []
  for (const request of requests) statuses.push((await request()).statusCode)
  return statuses
}

test('an action has one budget, which hits count against, and Retry-After says when it is back', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const api = await serve(t, { presenters })
  await api.get('/reports')
  t.mock.timers.tick(20_000)
  await api.get('/reports')
  const refused = await api.get('/reports.json')
  assertError(refused, 429)
  assert.deepEqual([refused.headers['retry-after'], (await api.post('/reports')).statusCode], ['40', 201])
  t.mock.timers.tick(40_000)
  assert.equal((await api.get('/reports')).statusCode, 200)
})

test('a caller is its identity with its tenant, whatever its token, scopes or address', async (t) => {
  const { app } = await serve(t, { presenters })
  let address = 0
  const by = (identity) => () =>
    app.inject({ url: '/reports', headers: json('who', identity), remoteAddress: `10.0.0.${++address}` })
  const north = { id: 1, tenant: 'north' }
  assert.deepEqual(
    await statusesOf(
      by(north),
      by({ ...north, iat: 5, lastSeenAt: 6 }),
      by({ ...north, scopes: ['a'] }),
      by({ id: 1, tenant: 'south' }),
    ),
    [200, 200, 429, 200],
  )
})

test('"by" gives several callers one budget', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @RateLimit({ limit: 1, window: 60, by: ({ caller }) => caller.identities[0].tenant }) @GET('it') read() {}
  }
  const api = await serve(t, { presenters: [ItPresenter], auth: fromJson('who') })
  const by = (id, tenant) => () => api.get('/it', json('who', { id, tenant }))
  assert.deepEqual(await statusesOf(by(1, 'north'), by(2, 'north'), by(3, 'south')), [204, 429, 204])
})

test('an anonymous caller is counted by its address, or its IPv6 network, whatever its headers', async (t) => {
  const { app } = await serve(t, { presenters })
  const from = (remoteAddress) => () =>
    app.inject({ url: '/reports', remoteAddress, headers: { authorization: remoteAddress } })
  for (const addresses of [
    ['10.0.0.1', '::ffff:10.0.0.1', '10.0.0.1', '10.0.0.2'],
    ['2001:db8::1', '2001:db8:0:0:ffff::2', '2001:0db8::3', '2001:db8:0:1::1'],
  ])
    assert.deepEqual(await statusesOf(...addresses.map(from)), [200, 200, 429, 200])
})

test('a method’s limits replace the class’s, and all of them hold', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const api = await serve(t, { presenters })
  const after = (seconds) => () => {
    t.mock.timers.tick(seconds * 1000)
    return api.get('/bursts')
  }
  assert.deepEqual(await statusesOf(...[0, 0, 2, 2, 2].map(after)), [204, 429, 204, 204, 429])
})

test('an embed counts for the outer request’s caller, and the program’s own calls do not', async (t) => {
  const api = await serve(t, { presenters })
  for (let count = 0; count < 3; count++)
    assert.equal((await api.app.restful.client.get('/reports')).status, 200)
  assert.deepEqual(
    await statusesOf(
      () => api.get('/home'),
      () => api.get('/reports'),
    ),
    [200, 200],
  )
  const refused = await api.get('/home')
  assert.deepEqual([refused.statusCode, Number(refused.headers['retry-after']) > 0], [429, true])
})

test('a refused write does not use up its Idempotency-Key', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const api = await serve(t, { presenters })
  const post = (key) => () => api.post('/reports', {}, { 'idempotency-key': key })
  assert.deepEqual(await statusesOf(post('a'), post('b'), post('c')), [201, 201, 429])
  t.mock.timers.tick(60_000)
  assert.equal((await post('c')()).statusCode, 201)
})

test('servers that share Redis share the budget, under simultaneous requests', WITH_REDIS, async (t) => {
  const { url } = await startRedis(t)
  const servers = [
    await serve(t, { presenters, store: new RedisStore(url) }),
    await serve(t, { presenters, store: new RedisStore(url) }),
  ]
  const responses = await Promise.all(
    Array.from({ length: 10 }, (_, index) => servers[index % 2].post('/reports')),
  )
  assert.deepEqual(responses.map((it) => it.statusCode).sort(), [201, 201, ...Array(8).fill(429)])
})

test('OpenAPI lists the 429 of limited actions only', async (t) => {
  const api = await serve(t, { presenters }, undefined, undefined, (app) =>
    app.register(openapi, { info: { title: 'T', version: '1' } }),
  )
  const document = (await api.get('/openapi.json')).json()
  assert.ok(document.paths['/reports'].post.responses[429].headers['Retry-After'])
  assert.equal(document.paths['/home'].get.responses[429], undefined)
  assert.ok((await validate(document)).valid)
})

test('a wrong or missing option fails start-up', async (t) => {
  for (const options of [{ limit: 0, window: 1 }, { limit: 1, window: '1 minute' }, { limit: 1 }]) {
    class ItPresenter extends ResourcePresenter {
      @RateLimit(options) @GET('it') read() {}
    }
    await assertStartupError(
      t,
      { presenters: [ItPresenter] },
      'RK_OPTION_INVALID',
      /@RateLimit on ItPresenter\.read/,
    )
  }
})
