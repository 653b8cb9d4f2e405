import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { GET, HttpError, POST, PUT, ResourcePresenter, Rule, SecuredAuthentication } from 'restful-kit'
import { Cacheable, Conditional, cacheModule, Idempotent } from 'restful-kit/cache'
import { Embed } from 'restful-kit/hypermedia'
import { assertError, serve } from '../support/api.js'
import { byHeader, hmacHex, secondsNow } from '../support/auth.js'
import { createShop, gate } from '../support/cache.js'

const XML = { accept: 'application/xml' }
const serveShop = (t, options = {}, host = undefined) =>
  serve(t, { presenters: createShop().presenters, ...options }, host)

test('each representation has an ETag, which If-None-Match compares weakly, also behind compression', async (t) => {
  const api = await serveShop(t, {}, (app) => app.register(compress, { threshold: 0 }))
  const gzip = { 'accept-encoding': 'gzip' }
  const [plain, zipped] = [await api.get('/items/1'), await api.get('/items/1', gzip)]
  const { etag } = plain.headers
  assert.equal(String(gunzipSync(zipped.rawPayload)), plain.body)
  for (const other of [await api.get('/items/1', XML), await api.get('/items/1?pretty=false')])
    assert.notEqual(other.headers.etag, etag)

  for (const sent of [etag, `W/${etag}`, `"a,b", ${etag}`, '*']) {
    const { statusCode, body, headers } = await api.get('/items/1', { 'if-none-match': sent, ...gzip })
    assert.deepEqual(
      [statusCode, body, headers.etag, headers['cache-control']],
      [304, '', etag, 'public, max-age=0'],
    )
    assert.match(headers.vary, /Accept/)
  }
  assert.equal(
    (
      await api.get('/items/1', {
        'if-none-match': '"other"',
        'if-modified-since': plain.headers['last-modified'],
      })
    ).statusCode,
    200,
  )
  assert.equal((await api.put('/items/1', {}, { 'if-match': zipped.headers.etag, ...gzip })).statusCode, 200)
  assert.equal((await api.get('/items/1', { 'if-none-match': etag })).statusCode, 200)
})

test('If-Modified-Since is never fooled by a write within the same second', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_800_000_000_100 })
  const api = await serveShop(t)
  const since = async (date) => (await api.get('/items/1', { 'if-modified-since': date })).statusCode
  const date = async () => (await api.get('/items/1')).headers['last-modified']
  const first = await date()
  assert.deepEqual(
    [await since(first), await since('Thu, 01 Jan 2015 00:00:00 GMT'), await since('9999')],
    [304, 200, 200],
  )
  await api.put('/items/1')
  assert.equal(await since(first), 200)
  t.mock.timers.tick(1000)
  assert.deepEqual([await since(first), await since(await date())], [200, 304])
})

test('If-Match takes a strong tag of any format, and of two simultaneous writes one succeeds', async (t) => {
  const { presenters, items } = createShop(() => delay(5))
  const api = await serve(t, { presenters })
  const { etag } = (await api.get('/items/1', XML)).headers
  for (const sent of ['"other"', `W/${etag}`, 'garbage'])
    assertError(await api.put('/items/1', {}, { 'if-match': sent }), 412)
  assertError(await api.put('/items/9', {}, { 'if-match': '*' }), 412)
  assertError(await api.put('/items/1', {}, { 'if-none-match': '*' }), 412)
  assert.equal((await api.put('/items/9', {}, { 'if-none-match': '*' })).statusCode, 200)
  const writes = await Promise.all(
    ['/items/1', '/items/1/', '/items/1'].map((url) => api.put(url, {}, { 'if-match': `"x", ${etag}` })),
  )
  assert.deepEqual([writes.map(({ statusCode }) => statusCode).sort(), items.get('1')], [[200, 412, 412], 1])
})

test('@Conditional alone runs the action each time, uses its own validators, and can require If-Match', async (t) => {
  let runs = 0
  const own = { ETag: '"v1"', 'Last-Modified': 'Thu, 01 Jan 2026 00:00:00 GMT' }
  @Conditional({ required: true })
  class ItPresenter extends ResourcePresenter {
    @GET('it') read() {
      Object.assign(this.response.headers, own)
      return ++runs
    }
    @PUT('it') write() {}
  }
  const api = await serve(t, { presenters: [ItPresenter] })
  for (const headers of [{ 'if-none-match': '"v1"' }, { 'if-modified-since': own['Last-Modified'] }])
    assert.equal((await api.get('/it', headers)).statusCode, 304)
  assert.equal(runs, 2)
  const preconditions = [
    {},
    { 'if-match': '"v1"' },
    { 'if-match': '"v0"' },
    { 'if-unmodified-since': own['Last-Modified'] },
    { 'if-unmodified-since': 'Thu, 01 Jan 2015 00:00:00 GMT' },
  ]
  assert.deepEqual(
    await Promise.all(preconditions.map(async (it) => (await api.put('/it', {}, it)).statusCode)),
    [428, 204, 412, 204, 412],
  )
})

test('a CDN gets tags in its own syntax, and a purger the same ones, again if it fails', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @Cacheable({ tags: ['plain', 'a b,c\r\nž'] }) @GET('it') read() {
      return 1
    }
    @Cacheable({ tags: Array.from({ length: 4000 }, (_, index) => `tag-${index}`) }) @GET('many') many() {
      return 1
    }
    @Cacheable() @Embed({ rel: 'it', src: '/it' }) @GET('outer') outer() {}
    @Cacheable() @Embed({ rel: 'live', src: '/live' }) @GET('donut') donut() {}
    @GET('live') live() {
      return 1
    }
    @POST('it') write() {}
  }
  const presenters = [ItPresenter]
  assert.equal((await (await serve(t, { presenters })).get('/it')).headers['cdn-cache-control'], 'max-age=10')

  const vendors = [
    ['fastly', 'surrogate-key', ' ', /^[!-~]+$/],
    ['akamai', 'edge-cache-tag', ',', /^[\w~.-]+$/],
    ['cloudflare', 'cache-tag', ',', /^[!-~]+$/],
  ]
  for (const [cdn, header, separator, syntax] of vendors) {
    const [attempts, purged] = [[], gate()]
    const purger = {
      purge: async (tags) => (attempts.push(tags) === 1 ? assert.fail('CDN down') : purged.open()),
    }
    const api = await serve(t, { presenters, modules: [cacheModule({ cdn, purger })] })
    const headersOf = async (url) => (await api.get(url)).headers
    const tags = (await headersOf('/it'))[header].split(separator)
    assert.ok(tags.includes('plain') && tags.every((tag) => syntax.test(tag)), tags.join())
    const [outer, many, donut] = [
      await headersOf('/outer'),
      await headersOf('/many'),
      await headersOf('/donut'),
    ]
    assert.deepEqual(
      [outer, many, donut].map((it) => it['cdn-cache-control']),
      ['max-age=3600', 'max-age=10', 'no-store'],
    )
    assert.equal(many[header], undefined)

    assert.equal((await api.post('/it')).statusCode, 204)
    await purged
    assert.ok(attempts[1].some((tag) => tags.includes(tag) && outer[header].split(separator).includes(tag)))
    assert.ok(api.logs.some(({ err }) => err?.message === 'CDN down'))
  }
})

async function serveOrders(t, auth) {
  const orders = { count: 0, held: undefined }
  class OrdersPresenter extends ResourcePresenter {
    validateCreate() {
      this.input.field('item').addRule(Rule.REQUIRED)
    }
    @Idempotent() @POST('orders[/<kind>]') async create() {
      const id = ++orders.count
      await orders.held
      if (this.input.valid.item === 'crash') throw new Error('down')
      if (this.input.valid.item === 'gone') throw new HttpError(410, `Try ${id}`)
      this.response.headers = { location: `/orders/${id}`, 'set-cookie': 'a=1' }
      return { id }
    }
  }
  const api = await serve(t, { presenters: [OrdersPresenter], auth })
  return {
    ...api,
    orders,
    order: (key, item, user = 'ann', url = '/orders') =>
      api.post(url, { item }, { 'idempotency-key': key, user }),
  }
}

test('a repeated Idempotency-Key gets the first response, for the same caller and request only', async (t) => {
  const { order, orders } = await serveOrders(t, byHeader('user'))
  orders.held = gate()
  const running = order('k', 'a').then((it) => it)
  while (orders.count === 0) await delay(5)
  assertError(await order('k', 'a'), 409)
  orders.held.open()
  const [first, again] = [await running, await order('"k"', 'a')]
  assert.deepEqual(
    [
      again.statusCode,
      again.body,
      again.headers.location,
      again.headers['set-cookie'],
      again.headers['idempotent-replayed'],
    ],
    [201, first.body, '/orders/1', undefined, 'true'],
  )
  for (const other of [order('k', 'b'), order('k', 'a', 'ann', '/orders/rush')])
    assertError(await other, 422, /another request/)
  assert.equal((await order('k', 'a', 'bob')).json().id, 2)
  assertError(await order('x'.repeat(256), 'a'), 400)
})

test('a key is kept after the action’s own refusal, and freed after invalid input or a crash', async (t) => {
  const { order, orders } = await serveOrders(t, byHeader('user'))
  for (let round = 0; round < 2; round++) assertError(await order('refused', 'gone'), 410, /Try 1/)
  assertError(await order('k', undefined), 422, /Validation/)
  assertError(await order('k', 'crash'), 500)
  assert.deepEqual([(await order('k', 'a')).statusCode, orders.count], [201, 3])
})

test('a retry that is signed anew counts as the same request', async (t) => {
  const { post } = await serveOrders(t, new SecuredAuthentication({ privateKey: 'key' }))
  for (const timestamp of [secondsNow() - 5, secondsNow()]) {
    const body = { item: 'a', timestamp }
    assert.equal(
      (
        await post('/orders', body, {
          'idempotency-key': 'k',
          'x-http-auth-token': hmacHex('key', JSON.stringify(body)),
        })
      ).json().id,
      1,
    )
  }
})
