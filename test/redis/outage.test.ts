import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Redis } from 'ioredis'
import { SignatureAuthentication } from 'restful-kit'
import { signedFetch } from 'restful-kit/client'
import { RedisStore } from 'restful-kit/redis'
import { serveAction } from '../support/api.js'
import { freePort, scratchFolder } from '../support/projects.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

async function serveSigned(t, store) {
  const api = await serveAction(t, () => 'in', {
    store,
    auth: new SignatureAuthentication({ keys: { a: 'secret' } }),
  })
  const url = `${await api.listen()}/it`
  const send = signedFetch({ keyId: 'a', secret: 'secret' })
  const status = async () => (await send(url)).status
  const recovers = async () => {
    for (let attempt = 0; attempt < 10; attempt++) if ((await status()) === 200) return true
    return false
  }
  return { api, status, recovers }
}

test('with Redis down or frozen the answer is 503, and service resumes by itself', WITH_REDIS, async (t) => {
  const redis = await startRedis(t)
  const { status, recovers } = await serveSigned(t, new RedisStore(redis.url))
  assert.equal(await status(), 200)
  await redis.stop()
  assert.deepEqual([await status(), await status()], [503, 503])
  await redis.restart()
  assert.ok(await recovers())
  redis.freeze()
  assert.equal(await status(), 503)
  redis.thaw()
  assert.ok(await recovers())
})

test('a write that was refused is not made later, even by a client that queues', WITH_REDIS, async (t) => {
  const redis = await startRedis(t)
  await redis.stop()
  const client = new Redis(redis.url, { maxRetriesPerRequest: null, retryStrategy: () => 20 })
  t.after(() => client.disconnect())
  const store = new RedisStore(client, { timeout: 0.2, prefix: 'mine:' })
  await assert.rejects(store.set('late', '1', 60), { statusCode: 503 })
  await redis.restart()
  await client.ping()
  await store.set('timely', '1', 60)
  assert.deepEqual(await redis.dump(), { 'mine:timely': '1' })
})

test('with appendfsync always, what was used once stays used when Redis is killed', WITH_REDIS, async (t) => {
  const redis = await startRedis(t, scratchFolder(t))
  const store = new RedisStore(redis.url, { timeout: 20 })
  t.after(() => store.close())
  await store.set('code', 'grant', 600)
  const spend = async () => [await store.add('nonce', '1', 600), await store.take('code')]
  assert.deepEqual(await spend(), [true, 'grant'])
  await redis.stop()
  await redis.restart()
  assert.deepEqual(await spend(), [false, undefined])
})

test('the server starts without Redis, and its password stays out of the log', async (t) => {
  const { api, status } = await serveSigned(
    t,
    new RedisStore(`redis://:hunter2@127.0.0.1:${await freePort()}`, { timeout: 0.2 }),
  )
  assert.equal(await status(), 503)
  assert.match(api.errors()[0], /ECONNREFUSED/)
  assert.doesNotMatch(JSON.stringify(api.logs), /hunter2/)
  for (const url of [undefined, '', 'localhost'])
    assert.throws(() => new RedisStore(url), { code: 'RK_OPTION_INVALID' })
})
