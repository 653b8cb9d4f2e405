import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { Redis } from 'ioredis'
import { MemoryStore } from 'restful-kit'
import { RedisStore } from 'restful-kit/redis'
import { SqlStore } from 'restful-kit/sql'
import { ENGINES } from '../../support/databases.js'
import { startRedis, WITH_REDIS } from '../../support/redis.js'
import { DISTRIBUTED_STORES } from '../../support/redis-topologies.js'

const STORES = {
  MemoryStore: async () => new MemoryStore(),
  ...DISTRIBUTED_STORES,
  async 'RedisStore by URL'(t) {
    const store = new RedisStore((await startRedis(t)).url)
    t.after(() => store.close())
    return store
  },
  async 'RedisStore on a lazy client of the user’s'(t) {
    const client = new Redis((await startRedis(t)).url, { lazyConnect: true })
    t.after(() => client.disconnect())
    return new RedisStore(client)
  },
}

const NEEDED = {}
for (const engine of ENGINES) {
  NEEDED[`SqlStore on ${engine.name}`] = engine.needed
  STORES[`SqlStore on ${engine.name}`] = async (t) => new SqlStore((await engine.create(t)).db).ready()
}

const fifty = (work) => Promise.all(Array.from({ length: 50 }, (_, index) => work(index)))

for (const [name, open] of Object.entries(STORES)) {
  describe(name, name.startsWith('Redis') ? WITH_REDIS : (NEEDED[name] ?? {}), () => {
    test('keeps, replaces and deletes any text', async (t) => {
      const store = await open(t)
      await store.set('a b\r\n*', 'kůň\0🐴', 60)
      await store.set('empty', 'old', 60)
      await store.set('empty', '', 60)
      assert.deepEqual(await store.getMany(['empty', 'absent', 'a b\r\n*']), ['', undefined, 'kůň\0🐴'])
      assert.deepEqual(await store.getMany([]), [])
      await store.delete('empty')
      await store.delete('absent')
      assert.equal(await store.get('empty'), undefined)
    })

    test('every write expires, and a count from its first increment', async (t) => {
      const store = await open(t)
      await store.set('set', '1', 0.05)
      await store.add('add', '1', 0.05)
      await store.set('swap', '0', 60)
      await store.compareAndSet('swap', '0', '1', 0.05)
      await store.set('count', '1', 0.05)
      await store.increment('count', 0.05)
      await Promise.all([store.increment('first', 0.3), store.increment('first', 60)])
      await delay(400)
      assert.deepEqual(
        await store.getMany(['set', 'add', 'swap', 'count', 'first']),
        Array(5).fill(undefined),
      )
      assert.equal(await store.take('set'), undefined)
      assert.equal(await store.add('add', '2', 60), true)
    })

    test('add, take, compareAndSet and increment are atomic', async (t) => {
      const store = await open(t)
      const added = await fifty((index) => store.add('key', String(index), 60))
      assert.equal(added.filter(Boolean).length, 1)
      const winner = String(added.indexOf(true))
      assert.equal(
        (await fifty(() => store.compareAndSet('key', winner, 'next', 60))).filter(Boolean).length,
        1,
      )
      assert.deepEqual((await fifty(() => store.take('key'))).filter(Boolean), ['next'])
      assert.equal(await store.compareAndSet('key', '', 'x', 60), false)
      assert.equal(await store.compareAndSet('key', undefined, 'x', 60), true)
      assert.equal(new Set(await fifty(() => store.increment('count', 60))).size, 50)
      assert.equal(await store.get('count'), '50')
    })

    test('a bad expiry or value is the caller’s error, and writes nothing', async (t) => {
      const store = await open(t)
      for (const ttl of [0, -1, Number.NaN, Number.POSITIVE_INFINITY, undefined, '5'])
        await assert.rejects(store.set('a', '1', ttl), TypeError)
      await assert.rejects(store.add('a', { an: 'object' }, 60), TypeError)
      assert.equal(await store.get('a'), undefined)
      await store.set('a', 'text', 60)
      await assert.rejects(store.increment('a', 60), TypeError)
    })
  })
}

test('a full MemoryStore refuses rather than forget, and has room again once records expire', async (t) => {
  t.mock.timers.enable({ apis: ['Date'] })
  const store = new MemoryStore({ maxEntries: 2, maxBytes: 20 })
  await store.set('a', '1', 10)
  await assert.rejects(store.set('b', 'x'.repeat(18), 10), { statusCode: 503 })
  await store.set('b', '1', 100)
  await assert.rejects(store.add('c', '1', 10), { statusCode: 503 })
  await store.set('b', '2', 100)
  assert.deepEqual(await store.getMany(['a', 'b']), ['1', '2'])
  t.mock.timers.tick(10_000)
  assert.equal(await store.add('c', '1', 10), true)
})
