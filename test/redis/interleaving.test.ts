import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate as tick } from 'node:timers/promises'
import { RedisStore } from 'restful-kit/redis'
import { serve } from '../support/api.js'
import { createShop, gate } from '../support/cache.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

/** A shop whose store reads one key at a time, as a cluster may, and can be held at any step. */
async function startShop(t) {
  const holds = new Set()
  const step = async (name) => {
    for (const hold of [...holds].filter(({ pattern }) => pattern.test(name))) {
      if (!hold.holdsAll) holds.delete(hold)
      hold.reached.open()
      await hold.released
    }
  }
  class SteppingStore extends RedisStore {
    async get(key) {
      const value = await super.get(key)
      await step(`got ${key}`)
      return value
    }
    async getMany(keys) {
      const values = []
      for (const key of keys) values.push(await this.get(key))
      return values
    }
    async set(key, value, ttl) {
      await step(`set ${key}`)
      return super.set(key, value, ttl)
    }
    async compareAndSet(key, expected, value, ttl) {
      await step(`swap ${key}`)
      return super.compareAndSet(key, expected, value, ttl)
    }
  }
  const { presenters, items } = createShop(step)
  items.set('2', 0)
  const store = new SteppingStore((await startRedis(t)).url, { timeout: 20 })
  const api = await serve(t, { presenters, store })
  const holdAt = (pattern, holdsAll = false) => {
    const hold = { pattern, holdsAll, reached: gate(), released: gate() }
    holds.add(hold)
    return hold
  }
  return {
    store,
    holdAt,
    version: async (url) => (await api.get(url)).json().version,
    write: async (id) => api.put(`/items/${id}`),
    /** Starts a write that has moved the clock but no tag, and gives the function that lets it finish. */
    async beginWrite() {
      const hold = holdAt(/^swap .*:tag:/, true)
      const write = api.put('/items/1').then(() => {})
      await hold.reached
      return () => {
        hold.released.open()
        return write
      }
    },
  }
}

/** Caches the item that a report is made from, and gives the report's own tags their records. */
async function warmUp({ version, write }) {
  await version('/report/1')
  await write(1)
  await version('/relay/1')
}

test('the count of a clock that was lost is not paired with the next epoch', WITH_REDIS, async (t) => {
  const { store, holdAt, version, write } = await startShop(t)
  for (const id of [2, 2, 2]) await write(id)
  const atClock = holdAt(/^got .*:clock/)
  const read = version('/items/1')
  await atClock.reached
  await store.delete('v1:cache:clock')
  await write(2)
  await version('/items/2')
  const inAction = holdAt(/^read$/)
  atClock.released.open()
  await inAction.reached
  for (const id of [1, 2]) await write(id)
  inAction.released.open()
  assert.deepEqual([await read, await version('/items/1')], [0, 1])
})

test('a response made from an entry that is being invalidated is not kept', WITH_REDIS, async (t) => {
  const shop = await startShop(t)
  await warmUp(shop)
  const finishWrite = await shop.beginWrite()
  const inAction = shop.holdAt(/^report$/)
  const read = shop.version('/report/1')
  await inAction.reached
  await finishWrite()
  inAction.released.open()
  assert.deepEqual([await read, await shop.version('/report/1')], [1, 2])
})

test('a read that starts after a write does not share a response that it outdated', WITH_REDIS, async (t) => {
  const shop = await startShop(t)
  await warmUp(shop)
  const finishWrite = await shop.beginWrite()
  const saving = shop.holdAt(/^set .*:entry:/)
  const early = shop.version('/report/1')
  await saving.reached
  await finishWrite()
  const atClock = shop.holdAt(/^got .*:clock/)
  const late = shop.version('/report/1')
  await atClock.reached
  atClock.released.open()
  await tick()
  saving.released.open()
  assert.deepEqual([await early, await late], [1, 2])
})
