import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import fc from 'fast-check'
import { POST, ResourcePresenter } from 'restful-kit'
import { Idempotent } from 'restful-kit/cache'
import { RedisStore } from 'restful-kit/redis'
import { assertError, serve } from '../support/api.js'
import { as } from '../support/auth.js'
import { createShop } from '../support/cache.js'
import { scratchFolder } from '../support/projects.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

const twoServers = (t, url, presenters, options = {}) =>
  Promise.all([0, 1].map(() => serve(t, { presenters, store: new RedisStore(url, options) })))

const STEP = fc.record({
  kind: fc.constantFrom(
    'item',
    'item',
    'list',
    'report',
    'page',
    'page',
    'note',
    'write',
    'restock',
    'writeNote',
  ),
  server: fc.constantFrom(0, 1),
  id: fc.constantFrom('1', '2', '3'),
  user: fc.constantFrom('ann', 'bob'),
})

for (const seed of [1, 2, 3]) {
  test(
    `no read that starts after a write is stale, and nobody gets another’s data (seed ${seed})`,
    WITH_REDIS,
    async (t) => {
      const pauses = fc.sample(fc.constantFrom(0, 0, 1, 3, 12), { seed, numRuns: 5000 })
      const { presenters, items, runs } = createShop(() => delay(pauses.pop() ?? 0))
      for (const id of ['2', '3']) items.set(id, 0)
      const servers = await twoServers(t, (await startRedis(t)).url, presenters, { timeout: 10 })
      // The model: the highest version whose write has been answered. A restock purges only its item's tag.
      const [written, listed] = [
        { 1: 0, 2: 0, 3: 0, ann: 0, bob: 0 },
        { 1: 0, 2: 0, 3: 0 },
      ]
      let readCount = 0

      const take = async ({ kind, server, id, user }) => {
        const [api, least, leastListed] = [servers[server], { ...written }, { ...listed }]
        const fresh = (version, floor) =>
          assert.ok(version >= floor, `${kind} ${id} gave ${version} after ${floor}`)
        const own = ({ owner, version }) => {
          assert.equal(owner, user)
          fresh(version, least[user])
        }
        const read = async (url) => ++readCount && (await api.get(url, as(user))).json()
        const write = async (response, key, ...models) => {
          const { version } = (await response).json()
          for (const model of models) model[key] = Math.max(model[key], version)
        }
        if (kind === 'write') return write(api.put(`/items/${id}`), id, written, listed)
        if (kind === 'restock') return write(api.post(`/restock/${id}`), id, written)
        if (kind === 'writeNote') return write(api.put('/me/note', {}, as(user)), user, written)
        if (kind === 'note') return own(await read('/me/note'))
        if (kind === 'list')
          return fresh((await read('/items')).find((it) => it.id === id).version, leastListed[id])
        if (kind !== 'page')
          return fresh((await read(`/${kind === 'item' ? 'items' : kind}/${id}`)).version, least[id])
        const { frame } = await read(`/page/${id}`)
        own(frame.note)
        fresh(frame.item.version, least[id])
      }
      const steps = fc.sample(STEP, { seed, numRuns: 800 })
      await Promise.all(
        Array.from({ length: 8 }, async () => {
          while (steps.length > 0) await take(steps.pop())
        }),
      )
      assert.ok(
        runs.filter((it) => it === 'page').length < 30 && runs.length < 2 * readCount,
        'the cache was used',
      )
    },
  )
}

test('two servers share If-Match and idempotency keys', WITH_REDIS, async (t) => {
  const { presenters, items } = createShop(() => delay(10))
  let count = 0
  class OrdersPresenter extends ResourcePresenter {
    @Idempotent() @POST('orders') create() {
      return ++count
    }
  }
  const redis = await startRedis(t)
  const servers = await twoServers(t, redis.url, [...presenters, OrdersPresenter])
  const { etag } = (await servers[0].get('/items/1')).headers
  const writes = await Promise.all(servers.map((api) => api.put('/items/1', {}, { 'if-match': etag })))
  assert.deepEqual([writes.map(({ statusCode }) => statusCode).sort(), items.get('1')], [[200, 412], 1])

  const order = (api) => api.post('/orders', {}, { 'idempotency-key': 'k' })
  await Promise.all(Array.from({ length: 20 }, (_, index) => order(servers[index % 2])))
  assert.deepEqual([(await order(servers[0])).json(), (await order(servers[1])).json(), count], [1, 1, 1])
  await redis.stop()
  assertError(await order(servers[0]), 503)
  assert.equal(count, 1)
})

test(
  'with Redis down reads bypass the cache, and a missed invalidation is delivered before it is trusted again',
  WITH_REDIS,
  async (t) => {
    const { presenters, runs } = createShop()
    const redis = await startRedis(t, scratchFolder(t))
    const [writer, reader] = await twoServers(t, redis.url, presenters)
    const versionAt = async (api) => (await api.get('/items/1')).json().version
    assert.deepEqual([await versionAt(writer), await versionAt(reader), runs], [0, 0, ['read']])

    await redis.stop()
    assert.equal((await writer.put('/items/1')).statusCode, 200)
    assert.deepEqual([await versionAt(writer), await versionAt(reader)], [1, 1])
    await redis.restart()
    while (!writer.logs.some(({ msg }) => /cache is back/.test(msg)))
      assert.equal(await delay(10, versionAt(writer)), 1)
    while (!reader.logs.some(({ msg }) => /cache is back/.test(msg))) await delay(10)
    runs.length = 0
    assert.deepEqual([await versionAt(reader), await versionAt(writer), await versionAt(reader)], [1, 1, 1])
    assert.ok(runs.length <= 1, `The action ran ${runs.length} times`)
  },
)
