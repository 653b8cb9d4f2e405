import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import cookie from '@fastify/cookie'
import {
  Auth,
  GET,
  HttpError,
  Media,
  MemoryStore,
  Mime,
  POST,
  ResourcePresenter,
  verbatim,
} from 'restful-kit'
import { Cacheable, cacheModule, Purge, ResourceCache } from 'restful-kit/cache'
import { Embed } from 'restful-kit/hypermedia'
import { RedisStore } from 'restful-kit/redis'
import { assertError, assertStartupError, serve } from '../support/api.js'
import { as, byHeader } from '../support/auth.js'
import { createShop, gate } from '../support/cache.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

const STORES = {
  memory: async () => new MemoryStore(),
  Redis: async (t) => new RedisStore((await startRedis(t)).url),
}

for (const [name, openStore] of Object.entries(STORES)) {
  const serveShop = async (t, pause = undefined) => {
    const { presenters, runs, items } = createShop(pause)
    const api = await serve(t, { presenters, store: await openStore(t) })
    /** The actions that reading these URLs runs. */
    const runsOf = async (urls, headers = {}) => {
      runs.length = 0
      for (const url of urls) await api.get(url, headers)
      return [...runs]
    }
    return { ...api, runs, runsOf, items }
  }

  describe(`in ${name}`, name === 'Redis' ? WITH_REDIS : {}, () => {
    test('a write invalidates its URI in every spelling, and the collection, but no neighbour', async (t) => {
      const api = await serveShop(t)
      await api.put('/items/2')
      const spellings = [
        '/items/1',
        '/items/1/',
        '/items/1.xml',
        '/items/%31',
        '/items/1?pretty=false',
        '/goods/1',
        '/items',
      ]
      assert.equal((await api.runsOf([...spellings, '/items/2'])).length, 8)
      assert.deepEqual(await api.runsOf([...spellings, '/items/2']), [])
      assert.equal(
        (await api.head('/items/1')).headers['content-length'],
        String((await api.get('/items/1')).body.length),
      )

      await api.post('/items/1/?_method=PUT')
      assert.deepEqual(await api.runsOf(['/items/2']), [])
      assert.equal((await api.runsOf(spellings)).length, 7)
      await api.delete('/items')
      assertError(await api.get('/items/2'), 404)
      assert.deepEqual((await api.get('/items')).json(), [])
      await api.post('/items')
      assert.equal((await api.get('/items')).json().length, 1)
    })

    test('an entry depends on what it read through the client, at any depth, found or not', async (t) => {
      const api = await serveShop(t)
      const cache = api.app.restful.injector.get(ResourceCache)
      const changes = [
        () => api.put('/items/1'),
        () => api.post('/restock/1'),
        () => cache.invalidate({ tags: ['item-1'] }),
        () => cache.invalidate({ uris: ['app://self/goods/1'] }),
        () => cache.clear(),
      ]
      for (const change of changes) {
        await api.get('/report/1')
        assert.deepEqual(await api.runsOf(['/report/1']), [])
        await change()
        assert.deepEqual(await api.runsOf(['/report/1']), ['read', 'report'])
      }
      assert.equal((await api.get('/report/2')).json().version, null)
      await api.post('/items')
      assert.equal((await api.get('/report/2')).json().version, 0)
    })

    test('outer actions do not run again for a changed or a per-user embed', async (t) => {
      const api = await serveShop(t)
      assert.deepEqual((await api.runsOf(['/page/1'], as('ann'))).sort(), ['frame', 'note', 'page', 'read'])
      await api.put('/items/1')
      assert.deepEqual(await api.runsOf(['/page/1'], as('ann')), ['read'])
      assert.deepEqual(await api.runsOf(['/page/1'], as('bob')), ['page', 'note'])
      const page = await api.get('/page/1', as('bob'))
      assert.deepEqual(page.json().frame, {
        at: '1970-01-01T00:00:00.000Z',
        item: { id: '1', version: 1 },
        note: { owner: 'bob', version: 0 },
      })
      assert.deepEqual(
        [page.headers['cache-control'], page.headers['cdn-cache-control']],
        ['private, max-age=0', undefined],
      )
      assert.equal((await api.get('/page/1')).json().frame.note, undefined)
      assertError(await api.get('/me/note', { 'if-none-match': '*' }), 401)

      const peeks = [{}, as('ann'), as('bob'), {}].map(
        (caller) => async () => (await api.get(caller.authorization ? '/peeking' : '/peek', caller)).json(),
      )
      const seen = []
      for (const peek of peeks) seen.push(await peek())
      assert.deepEqual(seen, [
        { note: null },
        { peek: { note: 'ann' } },
        { peek: { note: 'bob' } },
        { note: null },
      ])
    })

    test('simultaneous misses run once, and a read that a write overtook is neither kept nor shared', async (t) => {
      let held = gate()
      const api = await serveShop(t, (action) => (action === 'read' ? held : undefined))
      const crowd = Array.from({ length: 20 }, () => api.get('/items/1').then((it) => it.json().version))
      await delay(100)
      assert.deepEqual(api.runs, ['read'])
      held.open()
      assert.deepEqual([new Set(await Promise.all(crowd)), api.runs], [new Set([0]), ['read']])

      const slowRead = gate()
      held = slowRead
      const slow = api.get('/items/1?slow').then((it) => it)
      while (api.runs.length < 2) await delay(5)
      held = undefined
      await api.post('/restock/1')
      assert.equal((await api.get('/items/1?slow')).json().version, 1)
      slowRead.open()
      assert.deepEqual(
        [(await slow).json().version, (await slow).headers['cache-control']],
        [0, 'private, max-age=0'],
      )
      assert.equal((await api.get('/items/1?slow')).json().version, 1)
    })

    test('a part comes back as the same data', async (t) => {
      const data = {
        at: new Date(5),
        big: 2n ** 70n,
        bytes: Buffer.from('ab'),
        byName: verbatim({ someKey: [null] }),
        map: new Map([['aB', new Set([1])]]),
      }
      let runs = 0
      @Cacheable()
      class ItPresenter extends ResourcePresenter {
        @GET('it') read() {
          runs++
          return data
        }
        @GET('file') file() {
          runs++
          return new Media(Buffer.from([0, 255]), 'image/png')
        }
        @Embed({ rel: 'inner', src: '/it' }) @GET('outer') outer() {
          this.sendResource(Mime.XML)
        }
      }
      const api = await serve(t, {
        presenters: [ItPresenter],
        convention: 'snake_case',
        store: await openStore(t),
      })
      const [first, second] = [await api.get('/outer'), await api.get('/outer')]
      assert.match(first.body, /<by_name>\s*<someKey/)
      assert.equal(second.body, first.body)
      assert.deepEqual(
        (await api.app.restful.client.get('/it', {}, { headers: { host: 'localhost:80' } })).body,
        data,
      )
      await api.get('/file')
      assert.deepEqual([(await api.get('/file')).rawPayload, runs], [Buffer.from([0, 255]), 2])
    })
  })
}

async function serveCounter(
  t,
  options = {},
  act = (_presenter) => {},
  { Base = ResourcePresenter, route = {}, host, ...more } = {},
) {
  let count = 0
  class ItPresenter extends Base {
    @Cacheable(options) @GET('it', route) async read() {
      const own = ++count
      await act(this)
      return { count: own }
    }
  }
  const api = await serve(t, { presenters: [ItPresenter], ...more }, host)
  const counts = async (...requests) => {
    const all = []
    for (const headers of requests)
      all.push(Number(/\d+/.exec((await api.get('/it', headers)).body.replace(/^<\?.*/, ''))))
    return all
  }
  return { ...api, counts }
}

test('the key covers host, format, language, bound parameters and the identity with its process', async (t) => {
  const auth = [byHeader('user'), { ...byHeader('partner'), name: 'user' }]
  const api = await serveCounter(t, {}, undefined, {
    auth,
    languages: ['en', 'cs'],
    route: { bind: { theme: { cookie: 'theme' } } },
  })
  const ann = { user: 'ann' }
  const others = [
    { host: 'b' },
    { accept: 'application/xml' },
    { 'accept-language': 'cs' },
    { cookie: 'theme=dark' },
    { user: 'bob' },
  ].map((it) => ({ ...ann, ...it }))
  assert.deepEqual(
    await api.counts(ann, ...others, { partner: 'ann' }, { ...ann, cookie: 'other=1' }),
    [1, 2, 3, 4, 5, 6, 7, 1],
  )
})

test('a guard of the user’s own runs first, and keeps callers apart', async (t) => {
  class Checking extends ResourcePresenter {
    override checkRequirements() {
      if (!this.request.headers['x-key']) throw new HttpError(401)
      this.response.headers['x-id'] = this.request.id
    }
  }
  const checked = await serveCounter(t, {}, undefined, { Base: Checking })
  assert.deepEqual(
    await checked.counts({ 'x-key': 'a' }, { 'x-key': 'b' }, { 'x-key': 'a' }, {}),
    [1, 2, 1, 401],
  )
  const { headers } = await checked.get('/it', { 'x-key': 'a' })
  assert.deepEqual([headers['x-id'], headers['cache-control']], ['req-5', 'private, max-age=0'])

  const host = (app) =>
    app.addHook(
      'onRequest',
      async (request) => void Object.assign(request, { user: { id: request.headers.who } }),
    )
  assert.deepEqual(
    await (await serveCounter(t, {}, undefined, { host })).counts({ who: 'a' }, { who: 'b' }, { who: 'a' }),
    [1, 2, 1],
  )
})

test('errors, cookies and answers that say they vary are never kept', async (t) => {
  const acts = [
    ({ response }) => Object.assign(response, { status: 404 }),
    ({ response }) => Object.assign(response.headers, { 'Set-Cookie': 'a=1' }),
    ({ response }) => response.http.setCookie('a', '1') && undefined,
    ({ response }) => Object.assign(response.headers, { Vary: 'X-Tenant' }),
    ({ response }) => Object.assign(response.headers, { 'Cache-Control': 'no-store' }),
  ]
  for (const act of acts) {
    const api = await serveCounter(t, {}, act, { host: (app) => app.register(cookie) })
    assert.deepEqual(await api.counts({}, {}), [1, 2], String(act))
    assert.equal((await api.get('/it')).headers['cdn-cache-control'], undefined)
  }
  let isBroken = true
  const api = await serveCounter(t, {}, () => assert.ok(!isBroken))
  assertError(await api.get('/it'), 500)
  isBroken = false
  assert.deepEqual(await api.counts({}, {}), [2, 2])
})

test('an entry expires, may be sent stale meanwhile, and goes with the version or for want of room', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const hourly = await serveCounter(t)
  const computed = await serveCounter(t, { ttl: ({ count }) => count * 10, staleWhileRevalidate: 5 })
  assert.deepEqual([await hourly.counts({}), await computed.counts({})], [[1], [1]])
  t.mock.timers.tick(11_000)
  assert.deepEqual(await computed.counts({}), [1])
  await delay(20)
  t.mock.timers.tick(19_000)
  assert.deepEqual([await hourly.counts({}), await computed.counts({})], [[1], [2]])
  t.mock.timers.tick(3_600_000)
  assert.deepEqual([await hourly.counts({}), await computed.counts({})], [[2], [3]])

  const store = new MemoryStore()
  const deploy = (version) => serveCounter(t, {}, undefined, { store, modules: [cacheModule({ version })] })
  const old = await deploy('a')
  await old.get('/it?first')
  assert.deepEqual(
    [await old.counts({}), await (await deploy('a')).counts({}), await (await deploy('b')).counts({})],
    [[2], [2], [1]],
  )

  const small = await serveCounter(t, {}, undefined, { modules: [cacheModule({ maxBytes: 5000 })] })
  await small.get('/it')
  for (let index = 0; index < 20; index++) await small.get(`/it?${index}`)
  assert.deepEqual(await small.counts({}), [22])
})

test('a write within a write invalidates again once the outer one is over', async (t) => {
  const [held, inside] = [gate(), gate()]
  let [committed, runs] = [0, 0]
  class ItPresenter extends ResourcePresenter {
    @Cacheable() @Embed({ rel: 'parts', src: '/things/{id}/parts' }) @GET('things/<id>') thing() {
      return { runs: ++runs }
    }
    @Cacheable() @GET('things/<id>/parts') parts() {
      return [committed]
    }
    @POST('things/<id>/parts') inner() {}
    @POST('batch') async batch() {
      await this.client.post('/things/1/parts')
      inside.open()
      await held
      committed++
    }
  }
  const api = await serve(t, { presenters: [ItPresenter] })
  const batch = api.post('/batch').then((it) => it)
  await inside
  assert.deepEqual((await api.get('/things/1')).json(), { runs: 1, parts: [0] })
  held.open()
  await batch
  assert.deepEqual((await api.get('/things/1')).json(), { runs: 1, parts: [1] })
})

test('the panel shows hit, miss and tags', async (t) => {
  const api = await serveCounter(t, { tags: ['mine'] }, undefined, { panel: true })
  await api.counts({}, {})
  const notes = (await api.get('/_routes/requests')).json().map((it) => it.notes)
  assert.deepEqual(
    notes.map(({ cache, tags }) => [cache, tags.split(' ')[0]]),
    [
      ['hit', 'mine'],
      ['miss', 'mine'],
    ],
  )
})

test('a decorator where it could do nothing fails start-up', async (t) => {
  for (const [decorator, route] of [
    [Cacheable(), POST('it')],
    [Purge({ tags: ['a'] }), GET('it')],
  ]) {
    class ItPresenter extends ResourcePresenter {
      @decorator @route @Auth(byHeader('a')) act() {}
    }
    await assertStartupError(t, { presenters: [ItPresenter] }, 'RK_DECORATOR_MISPLACED')
  }
  await assert.rejects(serveCounter(t, { ttl: '60' }), { code: 'RK_OPTION_INVALID' })
})
