import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { openStore, startMemcached, startMemcacheds, WITH_MEMCACHED } from '../support/memcached.js'
import { behindNetwork } from './network.js'

const DAY = 24 * 3600
const fifty = (work) => Promise.all(Array.from({ length: 50 }, (_, index) => work(index)))

describe('MemcachedStore', WITH_MEMCACHED, () => {
  test('keeps, replaces and deletes any text under any key', async (t) => {
    const store = openStore(t, await startMemcacheds(t, 2))
    const long = 'k'.repeat(5000)
    const records = {
      'a b\r\nflush_all': 'kůň\0🐴',
      [`${long}1`]: '\r\nEND\r\n',
      [`${long}2`]: '',
      '': 'ERROR',
    }
    for (const [key, value] of Object.entries(records)) {
      await store.set(key, 'old', 60)
      await store.set(key, value, 60)
    }
    assert.deepEqual(await store.getMany([...Object.keys(records), 'absent', '']), [
      ...Object.values(records),
      undefined,
      'ERROR',
    ])
    assert.deepEqual(await store.getMany([]), [])
    await store.delete('')
    await store.delete('absent')
    assert.equal(await store.get(''), undefined)
  })

  test('add, take, compareAndSet and increment are atomic', async (t) => {
    const servers = await startMemcacheds(t, 2)
    const stores = [openStore(t, servers), openStore(t, servers)]
    const race = (work) => fifty((index) => work(stores[index % 2], index))
    const added = await race((store, index) => store.add('key', String(index), 60))
    assert.equal(added.filter(Boolean).length, 1)
    const swapped = await race((store) => store.compareAndSet('key', String(added.indexOf(true)), 'next', 60))
    assert.equal(swapped.filter(Boolean).length, 1)
    assert.deepEqual((await race((store) => store.take('key'))).filter(Boolean), ['next'])
    assert.equal(await stores[0].compareAndSet('key', '', 'x', 60), false)
    assert.equal(await stores[0].compareAndSet('key', undefined, 'x', 60), true)
    assert.equal(new Set(await race((store) => store.increment('count', 60))).size, 50)
    assert.equal(await stores[0].get('count'), '50')
  })

  test('a bad expiry or value is the caller’s error, and costs no other record', async (t) => {
    const store = openStore(t, [await startMemcached(t)])
    await store.set('a', 'text', 60)
    for (const ttl of [0, -1, Number.NaN, Number.POSITIVE_INFINITY, undefined, '5'])
      await assert.rejects(store.set('a', '1', ttl), TypeError)
    await assert.rejects(store.add('b', { an: 'object' }, 60), TypeError)
    await assert.rejects(store.increment('a', 60), TypeError)
    assert.deepEqual(await store.getMany(['a', 'b']), ['text', undefined])
  })

  test('a value over 1 MB or a lifetime under a second leaves neither it nor the old value', async (t) => {
    const store = openStore(t, [await startMemcached(t)])
    await store.set('other', 'kept', 60)
    for (const [value, ttl] of [
      ['ů'.repeat(600_000), 60],
      ['new', 0.999],
    ]) {
      for (const key of ['set', 'swap', 'taken']) await store.set(key, 'old', 60)
      await store.set('set', value, ttl)
      assert.equal(await store.compareAndSet('swap', 'old', value, ttl), true)
      assert.equal(await store.add('add', value, ttl), true)
      assert.equal(await store.add('taken', value, ttl), false)
      assert.deepEqual(await store.getMany(['set', 'swap', 'add', 'taken', 'other']), [
        undefined,
        undefined,
        undefined,
        'old',
        'kept',
      ])
    }
  })

  test('a server with a larger item size keeps a value over 1 MB', async (t) => {
    const store = openStore(t, [await startMemcached(t, ['-I', '4m'])])
    const value = 'ů'.repeat(600_000)
    await store.set('key', value, 60)
    assert.ok((await store.get('key')) === value)
  })

  test('a lifetime is rounded down, and is at most 30 days', async (t) => {
    const memcached = await startMemcached(t)
    const store = openStore(t, [memcached])
    for (const ttl of [600.9, 30 * DAY, 31 * DAY, 100 * 365 * DAY]) {
      await store.set('key', String(ttl), ttl)
      assert.equal(await store.get('key'), String(ttl))
      const name = (await memcached.keys()).find((it) => it !== 'restful:generation')
      const left = Number(/t(-?\d+)/.exec(await memcached.call(`mg ${name} t`))[1])
      assert.ok(left > 0 && left <= Math.min(ttl, 30 * DAY), `${left} of ${ttl}`)
    }
  })

  test('keys spread over the servers, whatever the order of the list', async (t) => {
    const servers = await startMemcacheds(t, 3)
    const keys = Array.from({ length: 600 }, (_, index) => `key ${index}`)
    const store = openStore(t, servers)
    await Promise.all(keys.map((key) => store.set(key, key, 600)))
    assert.deepEqual(await openStore(t, [...servers.toReversed(), servers[0]]).getMany(keys), keys)
    for (const server of servers) assert.ok((await server.keys()).length > 150)
  })

  test('stores with different prefixes share nothing', async (t) => {
    const memcached = await startMemcached(t)
    const stores = ['', 'x'.repeat(128)].map((prefix) => openStore(t, [memcached], { prefix }))
    for (const [index, store] of stores.entries()) await store.set('key', String(index), 60)
    assert.deepEqual(await Promise.all(stores.map((it) => it.get('key'))), ['0', '1'])
  })

  test('closing finishes the commands under way, and a later one finds the records', async (t) => {
    const store = openStore(t, [await startMemcached(t)])
    await store.set('key', 'value', 60)
    const read = store.get('key')
    await store.close()
    assert.deepEqual([await read, await store.get('key')], ['value', 'value'])
  })

  test('no key moves while a server is lost', async (t) => {
    const [kept, lost] = await startMemcacheds(t, 2)
    const store = openStore(t, [kept, lost])
    await lost.stop()
    await fifty((index) =>
      assert.rejects(store.set(`key ${index}`, 'value', 60), (error) => {
        assert.match(error.cause.message, new RegExp(`${lost.address} failed: .*ECONNREFUSED`))
        return error.statusCode === 503
      }),
    )
    assert.deepEqual(
      (await kept.keys()).filter((it) => it !== 'restful:generation'),
      [],
    )
  })

  test('a reply that breaks off is not mixed into the next', async (t) => {
    const network = await behindNetwork(t, await startMemcached(t))
    const store = openStore(t, [network])
    await store.set('a', 'first', 60)
    network.breakNextReply()
    await assert.rejects(store.get('a'), { statusCode: 503 })
    await store.set('b', 'second', 60)
    assert.equal(await store.get('b'), 'second')
  })

  test('a server without CAS is an error, and not an endless retry', async (t) => {
    const store = openStore(t, [await startMemcached(t, ['--disable-cas'])])
    await store.set('key', 'old', 60)
    await assert.rejects(store.compareAndSet('key', 'old', 'new', 60), ({ cause }) =>
      /--disable-cas/.test(cause.message),
    )
  })
})
