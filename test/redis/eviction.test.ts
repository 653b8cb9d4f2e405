import assert from 'node:assert/strict'
import { test } from 'node:test'
import { RedisStore } from 'restful-kit/redis'
import { serve } from '../support/api.js'
import { createShop, gate } from '../support/cache.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

async function startShop(t) {
  const redis = await startRedis(t)
  let held
  const { presenters, items, runs } = createShop(async (action) => {
    const hold = action === 'read' && held
    if (!hold) return
    held = undefined
    hold.reached.open()
    await hold.released
  })
  items.set('2', 0)
  const store = new RedisStore(redis.url, { timeout: 20 })
  const api = await serve(t, { presenters, store })
  const version = async () => (await api.get('/items/1')).json().version
  return {
    redis,
    store,
    runs,
    version,
    write: (id = 1) => api.put(`/items/${id}`),
    /** Starts a read that has loaded its data, and gives the function that lets it finish. */
    async beginRead() {
      const hold = { reached: gate(), released: gate() }
      held = hold
      const read = version()
      await Promise.race([hold.reached, read])
      return () => {
        hold.released.open()
        return read
      }
    },
    async evict(pattern) {
      const keys = await redis.call('KEYS', `restful:v1:cache:${pattern}`)
      assert.notEqual(keys.length, 0)
      await redis.call('DEL', ...keys)
    },
    async assertCached(expected) {
      assert.equal(await version(), expected)
      runs.length = 0
      assert.deepEqual([await version(), runs], [expected, []])
    },
  }
}

/** Runs `work` before the store's next call of `method` for a tag. Calls for other tags wait with it. */
function beforeTagWrite(t, store, method, work) {
  const original = store[method].bind(store)
  let [isArmed, working] = [true, undefined]
  const { mock } = t.mock.method(store, method, async (key, ...rest) => {
    if (isArmed && key.includes(':tag:')) {
      working ??= new Promise(setImmediate).then(() => {
        isArmed = false
        mock.restore()
        return work()
      })
      await working
    }
    return original(key, ...rest)
  })
}

test(
  'a read that a write overtook is not kept when volatile-ttl evicts the stamps',
  WITH_REDIS,
  async (t) => {
    const { redis, write, beginRead, assertCached } = await startShop(t)
    const finish = await beginRead()
    await write()
    const used = Number(/used_memory:(\d+)/.exec(await redis.call('INFO', 'memory'))[1])
    await redis.call('CONFIG', 'SET', 'maxmemory-policy', 'volatile-ttl')
    await redis.call('CONFIG', 'SET', 'maxmemory', used + 500_000)
    for (let index = 0; (await redis.call('KEYS', '*:tag:*')).length > 0; index++)
      await redis.call('SET', `filler:${index}`, 'x'.repeat(20_000), 'EX', 86_400)
    await redis.call('CONFIG', 'SET', 'maxmemory', 0)
    assert.equal(await finish(), 0)
    await assertCached(1)
  },
)

for (const lost of ['tag:*', 'clock', 'epoch', '[ct]*', '*']) {
  for (const moment of ['before', 'after']) {
    test(
      `a read that overlaps a write is not cached if ${lost} is lost ${moment} the write`,
      WITH_REDIS,
      async (t) => {
        const { write, beginRead, evict, assertCached } = await startShop(t)
        for (const id of [1, 2, 2]) await write(id)
        const finish = await beginRead()
        if (moment === 'before') await evict(lost)
        await write()
        if (moment === 'after') await evict(lost)
        // A new clock reaches the count at which the read began.
        for (const id of [2, 2, 2]) await write(id)
        assert.equal(await finish(), 1)
        await assertCached(2)
      },
    )
  }
}

test('a stamp that one outdated read creates does not let another be cached', WITH_REDIS, async (t) => {
  const { write, beginRead, evict, assertCached } = await startShop(t)
  await write(2)
  const first = await beginRead()
  await write(2)
  const second = await beginRead()
  await write()
  await evict('tag:*')
  assert.deepEqual([await first(), await second()], [0, 0])
  await assertCached(1)
})

test('a write whose stamp comes and goes while a read is being saved still counts', WITH_REDIS, async (t) => {
  const { store, write, version, evict, assertCached } = await startShop(t)
  await write(2)
  beforeTagWrite(t, store, 'add', async () => {
    await write()
    await evict('tag:*')
  })
  assert.equal(await version(), 0)
  await assertCached(1)
})

test('a slow write does not bring back a stamp older than the one that was lost', WITH_REDIS, async (t) => {
  const { store, write, beginRead, evict, assertCached } = await startShop(t)
  let finish
  beforeTagWrite(t, store, 'compareAndSet', async () => {
    finish = await beginRead()
    await write()
    await evict('tag:*')
  })
  await write()
  assert.equal(await finish(), 1)
  await assertCached(2)
})

test('the cache is used again at once after its clock is lost', WITH_REDIS, async (t) => {
  const { write, evict, assertCached } = await startShop(t)
  for (const id of [1, 1, 1]) await write(id)
  await assertCached(3)
  await write()
  await evict('clock')
  await assertCached(4)
  await write()
  await assertCached(5)
})

test('under steady writes to other resources, a new entry costs one more miss', WITH_REDIS, async (t) => {
  const { write, beginRead, version, runs } = await startShop(t)
  await write(2)
  for (let count = 0; count < 2; count++) {
    const finish = await beginRead()
    await write(2)
    await finish()
  }
  assert.deepEqual([await version(), runs], [0, ['read', 'read']])
})
