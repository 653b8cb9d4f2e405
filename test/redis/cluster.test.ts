import assert from 'node:assert/strict'
import { test } from 'node:test'
import { RedisStore } from 'restful-kit/redis'
import { WITH_REDIS } from '../support/redis.js'
import { PATIENT, replicated, startCluster, until } from '../support/redis-topologies.js'
import { startProxy } from './proxy.js'

const KEYS = Array.from({ length: 30 }, (_, index) => `key-${index}`)

async function keyOn(cluster, node) {
  for (const key of KEYS) if ((await cluster.ownerOf(`restful:${key}`)) === node) return key
}

test('keys keep their names, spread over the nodes, and are read together', WITH_REDIS, async (t) => {
  const cluster = await startCluster(t)
  const client = cluster.connect()
  const store = new RedisStore(client, PATIENT)
  // As they are after an import from a single Redis.
  for (const key of KEYS.slice(0, 15)) await client.set(`restful:${key}`, key)
  for (const key of KEYS.slice(15)) await store.set(key, key, 600)
  for (const options of [{}, { lazyConnect: true }, { enableAutoPipelining: true }]) {
    const reader = new RedisStore(cluster.connect(options), PATIENT)
    assert.deepEqual(await reader.getMany([...KEYS, 'absent', KEYS[0]]), [...KEYS, undefined, KEYS[0]])
  }
  const names = await Promise.all(cluster.nodes.map((node) => node.call('KEYS', 'restful:key-*')))
  assert.ok(names.every(({ length }) => length > 0))
  assert.deepEqual(names.flat().sort(), KEYS.map((key) => `restful:${key}`).sort())
})

test('a write whose reply is lost runs once, for any key and prefix', WITH_REDIS, async (t) => {
  const cluster = await startCluster(t)
  const [proxies, natMap] = [new Map(), {}]
  for (const node of cluster.nodes) {
    const proxy = await startProxy(t, node)
    proxies.set(node, proxy)
    natMap[`127.0.0.1:${node.port}`] = { host: '127.0.0.1', port: Number(new URL(proxy.url).port) }
  }
  for (const keyPrefix of ['', 'app:', '{app}:', 'open{', '{}']) {
    const client = cluster.connect({ keyPrefix, natMap, retryDelayOnFailover: 5, maxRedirections: 1000 })
    for (const prefix of ['', '{restful}:', 'odd{', 'odd}']) {
      const store = new RedisStore(client, { ...PATIENT, prefix })
      for (const key of ['', 'plain', 'a{tag}b', 'a{}b{c}', 'kůň}🐴']) {
        const name = keyPrefix + prefix + key
        const proxy = proxies.get(await cluster.ownerOf(name))
        const { lostReplies } = proxy
        await store.delete(key)
        // Its reply follows all earlier ones, so the next to be lost is the write's.
        await store.get(key)
        proxy.loseReplyTo(/INCR/)
        assert.deepEqual([await store.increment(key, 600), proxy.lostReplies - lostReplies], [1, 1], name)
      }
    }
  }
  for (const node of cluster.nodes) await until(async () => !(await node.call('KEYS', '*receipt*')).length)
})

test('a write to a slot that is moving runs once, on its new node', WITH_REDIS, async (t) => {
  const cluster = await startCluster(t)
  const [from, to] = cluster.nodes
  const key = await keyOn(cluster, from)
  const slot = await cluster.slotOf(`restful:${key}`)
  const store = new RedisStore(cluster.connect({ maxRedirections: 10_000 }), PATIENT)
  await store.increment(key, 600)
  await store.get(key)

  await to.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', from.id)
  await from.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', to.id)
  await from.call('MIGRATE', '127.0.0.1', to.port, `restful:${key}`, 0, 60_000)
  assert.deepEqual(await store.getMany([key, 'absent']), ['1', undefined])
  const count = store.increment(key, 600)
  await until(async () => /TRYAGAIN/.test(await to.call('INFO', 'errorstats')))
  for (const node of [to, from]) await node.call('CLUSTER', 'SETSLOT', slot, 'NODE', to.id)
  assert.deepEqual([await count, await to.call('GET', `restful:${key}`)], [2, '2'])
})

test('a client that reads from replicas still gives the store the primary’s data', WITH_REDIS, async (t) => {
  const cluster = await startCluster(t, { withReplica: true })
  const [[primary], { replica }] = [cluster.nodes, cluster]
  const key = await keyOn(cluster, primary)
  const client = cluster.connect({ scaleReads: 'slave' })
  const store = new RedisStore(client, PATIENT)
  await store.set(key, 'live', 600)
  await replicated(primary, replica)
  await replica.call('CONFIG', 'SET', 'masterauth', 'wrong')
  await replica.call('CLIENT', 'KILL', 'TYPE', 'master')
  await store.set(key, 'revoked', 600)
  // A replica is listed only once the other nodes have heard of its progress.
  await until(async () => {
    client.refreshSlotsCache()
    return (await client.get(`restful:${key}`)) === 'live'
  })
  assert.deepEqual([await store.get(key), await store.getMany([key])], ['revoked', ['revoked']])
})

test(
  'a node that is down is 503 until it is back, and a refused write is not made',
  WITH_REDIS,
  async (t) => {
    const cluster = await startCluster(t)
    const [lost, other] = cluster.nodes
    const [key, otherKey] = [await keyOn(cluster, lost), await keyOn(cluster, other)]
    const client = cluster.connect({ maxRedirections: 10_000 })
    const [store, patient] = [new RedisStore(client, { timeout: 0.3 }), new RedisStore(client, PATIENT)]
    await patient.set(otherKey, '1', 600)
    await lost.stop()
    await assert.rejects(store.add(key, 'late', 600), { statusCode: 503 })
    await assert.rejects(store.getMany([otherKey, key]), { statusCode: 503 })
    assert.equal(await patient.get(otherKey), '1')
    await lost.restart()
    await until(async () => /cmdstat_eval:calls=[1-9]/.test(await lost.call('INFO', 'commandstats')))
    assert.deepEqual(await until(() => store.getMany([otherKey, key])), ['1', undefined])
  },
)

for (const [how, state] of Object.entries({ stop: 'killed', freeze: 'frozen' })) {
  test(`a ${state} node is 503 until its replica takes over`, WITH_REDIS, async (t) => {
    const cluster = await startCluster(t, { withReplica: true })
    const [[primary], { replica }] = [cluster.nodes, cluster]
    const key = await keyOn(cluster, primary)
    const client = cluster.connect()
    await new RedisStore(client, PATIENT).add(key, 'spent', 600)
    await replicated(primary, replica)
    const store = new RedisStore(client, { timeout: 0.3 })
    await primary[how]()
    await assert.rejects(store.take(key), { statusCode: 503 })
    await replica.call('CLUSTER', 'FAILOVER', 'TAKEOVER')
    assert.deepEqual(await until(() => store.getMany([key])), ['spent'])
    assert.equal(await new RedisStore(client, PATIENT).add(key, 'again', 600), false)
  })
}
