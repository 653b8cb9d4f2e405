import assert from 'node:assert/strict'
import { test } from 'node:test'
import { RedisStore } from 'restful-kit/redis'
import { WITH_REDIS } from '../support/redis.js'
import { PATIENT, replicated, startSentinel, until } from '../support/redis-topologies.js'

test('a frozen primary is 503, and is left for the one that Sentinel promotes', WITH_REDIS, async (t) => {
  const sentinel = await startSentinel(t)
  const client = sentinel.connect()
  const [store, patient] = [new RedisStore(client, { timeout: 0.3 }), new RedisStore(client, PATIENT)]
  await patient.add('nonce', 'spent', 600)
  await sentinel.failOver('freeze')
  await assert.rejects(store.take('nonce'), { statusCode: 503 })
  assert.deepEqual(await until(() => store.getMany(['nonce'])), ['spent'])
  assert.equal(await patient.add('nonce', 'again', 600), false)
})

test('a failover loses the writes that had not reached the replica, and no others', WITH_REDIS, async (t) => {
  const { primary, replica, connect, forceFailover } = await startSentinel(t)
  const store = new RedisStore(connect(), PATIENT)
  await store.set('code', 'grant', 600)
  await store.add('early', '1', 600)
  await replicated(primary, replica)
  await replica.call('CONFIG', 'SET', 'masterauth', 'wrong')
  await replica.call('CLIENT', 'KILL', 'TYPE', 'master')
  const spend = async () => [
    await store.add('early', '1', 600),
    await store.add('late', '1', 600),
    await store.take('code'),
  ]
  assert.deepEqual(await spend(), [false, true, 'grant'])
  await forceFailover()
  await primary.stop()
  assert.deepEqual(await spend(), [false, true, 'grant'])
})
