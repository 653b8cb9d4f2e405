import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { POST, ResourcePresenter } from 'restful-kit'
import { Idempotent } from 'restful-kit/cache'
import { RedisStore } from 'restful-kit/redis'
import { assertError, serve } from '../support/api.js'
import { as } from '../support/auth.js'
import { createShop } from '../support/cache.js'
import { assertFailure, serveOAuth } from '../support/oauth2.js'
import { WITH_REDIS } from '../support/redis.js'
import { PATIENT, startCluster, startSentinel } from '../support/redis-topologies.js'

const TOPOLOGIES = { 'on a cluster of three': startCluster, 'through a Sentinel failover': startSentinel }

/** Repeats each worker's round before, during and after the failover, where there is one. */
async function race(redis, rounds, workers) {
  const runAll = (goesOn) =>
    Promise.all(
      workers.map(async (work) => {
        for (let round = 0; goesOn(round); round++) await work(round)
      }),
    )
  await runAll((round) => round < rounds)
  if (!redis.failOver) return
  let isOver = false
  const failover = redis.failOver().finally(() => {
    isOver = true
  })
  await Promise.all([runAll(() => !isOver), failover])
  await runAll((round) => round < rounds)
}

const onTwoServers = (redis, open) =>
  Promise.all([0, 1].map(() => open(new RedisStore(redis.connect(), PATIENT))))

for (const [name, startTopology] of Object.entries(TOPOLOGIES)) {
  describe(name, WITH_REDIS, () => {
    test('no read that starts after a write is stale, and nobody gets another’s data', async (t) => {
      const redis = await startTopology(t)
      let pauses = 0
      const { presenters, runs } = createShop(() => delay([0, 0, 1, 3, 12][pauses++ % 5]))
      const servers = await onTwoServers(redis, (store) => serve(t, { presenters, store }))
      // The highest version whose write has been answered.
      const written = { item: 0, ann: 0, bob: 0 }
      const write = async (what, response) => {
        const { version } = (await response).json()
        written[what] = Math.max(written[what], version)
      }
      const read = async (api, user) => {
        const least = { ...written }
        const [{ frame }, [listed], report] = await Promise.all(
          ['/page/1', '/items', '/report/1'].map(async (url) => (await api.get(url, as(user))).json()),
        )
        for (const [what, { version }] of Object.entries({ item: frame.item, listed, report }))
          assert.ok(version >= least.item, `${what} gave ${version} after ${least.item}`)
        assert.equal(frame.note.owner, user)
        assert.ok(frame.note.version >= least[user])
      }
      const workers = servers.flatMap((api) =>
        ['ann', 'bob'].flatMap((user) => [
          () => read(api, user),
          async (round) => {
            await (round % 2
              ? write(user, api.put('/me/note', {}, as(user)))
              : write('item', api.put('/items/1')))
            await read(api, user)
          },
        ]),
      )
      await race(redis, 20, workers)

      await servers[0].get('/items/1')
      runs.length = 0
      assert.deepEqual([(await servers[1].get('/items/1')).json().version, runs], [written.item, []])
    })

    test('of two conditional writes one wins, and an idempotent write runs once', async (t) => {
      const redis = await startTopology(t)
      const { presenters } = createShop(() => delay(3))
      let [orders, keys] = [0, 0]
      class OrdersPresenter extends ResourcePresenter {
        @Idempotent() @POST('orders') create() {
          return ++orders
        }
      }
      const servers = await onTwoServers(redis, (store) =>
        serve(t, { presenters: [...presenters, OrdersPresenter], store }),
      )
      const writeTwice = async () => {
        const { etag } = (await servers[0].get('/items/1')).headers
        const writes = await Promise.all(servers.map((api) => api.put('/items/1', {}, { 'if-match': etag })))
        assert.equal(writes.filter(({ statusCode }) => statusCode === 200).length, 1)
      }
      const orderOften = async () => {
        const headers = { 'idempotency-key': `key-${++keys}` }
        const order = (api) => api.post('/orders', {}, headers)
        await Promise.all([...servers, ...servers].map(order))
        assert.deepEqual([(await order(servers[1])).json(), orders], [keys, keys])
      }
      await race(redis, 10, [writeTwice, orderOften])
    })

    test('a code or a refresh token that is used twice at once leaves no working token', async (t) => {
      const redis = await startTopology(t)
      const servers = await onTwoServers(redis, (store) => serveOAuth(t, { store }))
      const [first, second] = servers
      const useAtOnce = async (send) => {
        const responses = await Promise.all([...servers, first].map(send))
        assert.deepEqual(responses.map(({ statusCode }) => statusCode).sort(), [200, 400, 400])
        const tokens = responses.find(({ statusCode }) => statusCode === 200).json()
        assertError(await second.use(tokens.access_token), 401)
        assertFailure(await second.refresh(tokens.refresh_token), 'invalid_grant')
      }
      let bystander = await first.logIn()
      await race(redis, 10, [
        async () => {
          const { code } = await first.ask()
          await useAtOnce((api) => api.redeem(code))
        },
        async () => {
          const { refresh_token } = await first.logIn()
          await useAtOnce((api) => api.refresh(refresh_token))
        },
        async (round) => {
          bystander = (await servers[round % 2].refresh(bystander.refresh_token)).json()
          assert.equal((await first.use(bystander.access_token)).statusCode, 200)
        },
      ])
    })
  })
}
