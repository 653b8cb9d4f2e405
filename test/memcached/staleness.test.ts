import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import fc from 'fast-check'
import { GET, ResourcePresenter } from 'restful-kit'
import { Cacheable, cacheModule } from 'restful-kit/cache'
import { serve } from '../support/api.js'
import { createShop, gate } from '../support/cache.js'
import { openStore, startMemcached, startMemcacheds, WITH_MEMCACHED } from '../support/memcached.js'
import { behindNetwork } from './network.js'

/** One process of a shop. */
async function startApp(t, { presenters, runs }, servers, options = {}) {
  const store = openStore(t, servers, options)
  const api = await serve(t, { presenters, modules: [cacheModule({ store })] })
  const version = async (id = 1) => (await api.get(`/items/${id}`)).json().version
  return {
    ...api,
    store,
    version,
    async write(id = 1) {
      const response = await api.put(`/items/${id}`)
      assert.equal(response.statusCode, 200)
      return response.json().version
    },
    /** Reads until the answer comes from the cache, and checks each one. */
    async untilCached(expected) {
      do {
        runs.length = 0
        assert.equal(await delay(5).then(() => version()), expected)
      } while (runs.length > 0)
    },
  }
}

async function startNetworks(t, count) {
  return Promise.all((await startMemcacheds(t, count)).map((it) => behindNetwork(t, it)))
}

describe('the cache on Memcached', WITH_MEMCACHED, () => {
  test('processes share entries and invalidations', async (t) => {
    const [shop, servers] = [createShop(), await startMemcacheds(t, 3)]
    const [first, second] = [await startApp(t, shop, servers), await startApp(t, shop, servers)]
    assert.deepEqual([await first.version(), await second.version(), shop.runs], [0, 0, ['read']])
    await second.write()
    assert.equal(await first.version(), 1)
  })

  for (const lost of [[0], [1], [2], [0, 1], [1, 2], [0, 2]]) {
    test(`a write that missed servers ${lost} counts for a reader that noticed nothing`, async (t) => {
      const [shop, servers] = [createShop(), await startNetworks(t, 3)]
      const [reader, writer] = [await startApp(t, shop, servers), await startApp(t, shop, servers)]
      await reader.untilCached(0)
      for (const index of lost) servers[index].lose({ spared: 1 })
      for (const version of [1, 2]) {
        await writer.write()
        assert.equal(await reader.version(), version)
      }
      await writer.app.close()
      for (const server of servers) server.restore()
      await reader.untilCached(2)
    })
  }

  for (const count of [1, 3]) {
    test(`with all of ${count} lost and the writer gone, no old entry counts on their return`, async (t) => {
      const [shop, servers] = [createShop(), await startNetworks(t, count)]
      const [reader, writer] = [await startApp(t, shop, servers), await startApp(t, shop, servers)]
      await reader.untilCached(0)
      for (const server of servers) server.lose()
      await writer.write()
      await writer.app.close()
      for (const server of servers) server.restore()
      await reader.untilCached(1)
    })
  }

  test('a new process uses no entry that a frozen server kept through a write', async (t) => {
    const [shop, servers] = [createShop(), await startMemcacheds(t, 2)]
    const writer = await startApp(t, shop, servers, { timeout: 0.5 })
    await writer.untilCached(0)
    servers[0].freeze()
    await writer.write()
    assert.equal(await writer.version(), 1)
    await writer.app.close()
    servers[0].thaw()
    await (await startApp(t, shop, servers)).untilCached(1)
  })

  test('the cache is used again after a server restarts empty', async (t) => {
    const servers = await startMemcacheds(t, 2)
    const app = await startApp(t, createShop(), servers)
    await app.untilCached(0)
    await servers[1].stop()
    await app.write()
    assert.equal(await app.version(), 1)
    await servers[1].restart()
    await app.untilCached(1)
  })

  test('a write counts for a process that still has the former list of servers', async (t) => {
    const [shop, servers] = [createShop(), await startMemcacheds(t, 3)]
    const [former, later] = [await startApp(t, shop, servers.slice(0, 2)), await startApp(t, shop, servers)]
    await former.untilCached(0)
    await later.write()
    await former.untilCached(1)
    await later.untilCached(1)
    await former.write()
    await later.untilCached(2)
  })

  test('a read that overlaps a write is not cached when a full server evicts the stamps', async (t) => {
    const [reached, released] = [gate(), gate()]
    const shop = createShop((action) => {
      if (action !== 'read') return
      reached.open()
      return released
    })
    // A plain LRU, since the usual one spares what has been read twice.
    const memcached = await startMemcached(t, ['-m', '2', '-o', 'no_lru_maintainer'])
    const app = await startApp(t, shop, [memcached])
    const read = app.version()
    await reached
    await app.write()
    const stamps = (await memcached.keys()).filter((it) => it !== 'restful:generation')
    // Memcached evicts among items of about the same size.
    const fillers = Array.from({ length: 60_000 }, (_, index) => {
      const size = 60 + (index % 4) * 30
      return `set filler:${index} 0 0 ${size} noreply\r\n${'x'.repeat(size)}\r\n`
    })
    await memcached.call(`${fillers.join('')}version`)
    const left = new Set(await memcached.keys())
    assert.ok(stamps.length > 2 && stamps.every((it) => !left.has(it)))
    released.open()
    assert.equal(await read, 0)
    await app.untilCached(1)
  })

  test('a read is not kept if a write comes and everything is lost while it is being saved', async (t) => {
    const memcached = await startMemcached(t)
    const app = await startApp(t, createShop(), [memcached])
    const add = app.store.add.bind(app.store)
    let losing
    const { mock } = t.mock.method(app.store, 'add', async (key, ...rest) => {
      if (key.includes(':tag:')) {
        losing ??= new Promise(setImmediate).then(async () => {
          mock.restore()
          await app.write()
          await memcached.call('delete restful:generation')
        })
        await losing
      }
      return add(key, ...rest)
    })
    assert.equal(await app.version(), 0)
    await app.untilCached(1)
  })

  test('a response over 1 MB is sent each time, and one for a year is cached', async (t) => {
    let runs = 0
    class SizesPresenter extends ResourcePresenter {
      @Cacheable() @GET('large') large() {
        return { run: ++runs, text: 'x'.repeat(1_100_000) }
      }
      @Cacheable({ ttl: 365 * 24 * 3600 }) @GET('lasting') lasting() {
        return { run: ++runs }
      }
    }
    const app = await startApp(t, { presenters: [SizesPresenter] }, [await startMemcached(t)])
    const seen = []
    for (const path of ['/lasting', '/large', '/large', '/lasting'])
      seen.push((await app.get(path)).json().run)
    assert.deepEqual(seen, [1, 2, 3, 1])
  })

  for (const seed of [1, 2, 3]) {
    test(`no read after a write is stale, amid evictions and lost servers (seed ${seed})`, async (t) => {
      const pauses = fc.sample(fc.constantFrom(0, 0, 1, 3, 12), { seed, numRuns: 2000 })
      const shop = createShop(() => delay(pauses.pop() ?? 0))
      shop.items.set('2', 0)
      const memcacheds = await startMemcacheds(t, 3)
      const servers = await Promise.all(memcacheds.map((it) => behindNetwork(t, it)))
      const apps = [await startApp(t, shop, servers), await startApp(t, shop, servers)]
      const written = { 1: 0, 2: 0 }
      const kinds = {
        async read({ app, id }) {
          const least = written[id]
          const version = await apps[app].version(id)
          assert.ok(version >= least, `item ${id} gave ${version} after ${least}`)
        },
        async write({ app, id }) {
          const version = await apps[app].write(id)
          written[id] = Math.max(written[id], version)
        },
        async evict({ server, pick }) {
          const keys = await memcacheds[server].keys()
          if (keys.length > 0) await memcacheds[server].call(`delete ${keys[pick % keys.length]}`)
        },
        async lose(step) {
          servers[step.server].lose({ spared: step.pick % 2 })
          await kinds.write(step)
          servers[step.server].restore()
        },
      }
      const weights = { read: 160, write: 25, evict: 14, lose: 1 }
      const step = fc.record({
        kind: fc.oneof(
          ...Object.entries(weights).map(([kind, weight]) => ({ arbitrary: fc.constant(kind), weight })),
        ),
        app: fc.nat(1),
        id: fc.constantFrom(1, 2),
        server: fc.nat(2),
        pick: fc.nat(),
      })
      const steps = fc.sample(step, { seed, numRuns: 1000, unbiased: true })
      await Promise.all(
        Array.from({ length: 6 }, async () => {
          for (let next = steps.pop(); next; next = steps.pop()) await kinds[next.kind](next)
        }),
      )
      for (const app of apps) await app.untilCached(written[1])
    })
  }
})
