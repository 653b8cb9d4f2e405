import assert from 'node:assert/strict'
import { test } from 'node:test'
import { MemoryStore } from 'restful-kit'
import { cacheModule } from 'restful-kit/cache'
import { checkOptions, option } from 'restful-kit/extension'
import { MemcachedStore } from 'restful-kit/memcached'
import { StoreModel } from 'restful-kit/oauth2'
import { serve } from '../support/api.js'
import { createShop } from '../support/cache.js'

const REFUSAL = { code: 'RK_OPTION_INVALID', message: /forgets early.*nonce.*cacheModule\(\{ store \}\)/ }

// No store here runs a command, so none connects.
const STORES = {
  'a MemcachedStore': () => new MemcachedStore('memcached.invalid'),
  'any store that forgets early': () => Object.assign(new MemoryStore(), { forgetsEarly: true }),
}

for (const [name, create] of Object.entries(STORES)) {
  test(`${name} is accepted for the cache alone`, async (t) => {
    const [store, { presenters }] = [create(), createShop()]
    await assert.rejects(serve(t, { presenters, store }), REFUSAL)
    assert.throws(() => new StoreModel({ store, clients: [] }), REFUSAL)
    assert.throws(
      () => checkOptions('a feature', { store }, { store: option.required(option.store) }),
      REFUSAL,
    )
    const { app } = await serve(t, { presenters, modules: [cacheModule({ store })] })
    assert.notEqual(app.restful.store, store)
  })
}

test('servers are hosts, with or without a port', () => {
  new MemcachedStore(['cache-1.invalid', 'cache_2.invalid:11212', '[::1]:11211'])
  for (const servers of [undefined, '', [], [1], 'a:0', 'a:70000', 'a,b', 'redis://a', ['a', 'b c']])
    assert.throws(() => new MemcachedStore(servers), { code: 'RK_OPTION_INVALID', message: /"servers"/ })
})

test('a bad option fails start-up', () => {
  for (const options of [{ prefix: 'a b' }, { prefix: 'a\r\n' }, { prefix: 'x'.repeat(129) }, { timeout: 0 }])
    assert.throws(() => new MemcachedStore('memcached.invalid', options), { code: 'RK_OPTION_INVALID' })
  assert.throws(() => new MemcachedStore('memcached.invalid', { timout: 1 }), { code: 'RK_OPTION_UNKNOWN' })
})
