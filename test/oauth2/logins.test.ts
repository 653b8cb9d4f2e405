import assert from 'node:assert/strict'
import { test } from 'node:test'
import { MemoryStore } from 'restful-kit'
import { RedisStore } from 'restful-kit/redis'
import { assertError } from '../support/api.js'
import { assertFailure, CLIENTS, SPA, serveOAuth, WEB } from '../support/oauth2.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

async function serveOnRedis(t) {
  const redis = await startRedis(t)
  return { redis, api: await serveOAuth(t, { store: new RedisStore(redis.url, { timeout: 10 }) }) }
}

/** Gives every set of tokens, the given one first. */
async function refreshOften(api, tokens, times, beforeEach = () => {}) {
  const all = [tokens]
  while (all.length <= times) {
    beforeEach()
    const response = await api.refresh(all.at(-1).refresh_token)
    assert.equal(response.statusCode, 200, response.body)
    all.push(response.json())
  }
  return all
}

async function roomIn(redis) {
  const entries = Object.entries(await redis.dump())
  return { records: entries.length, bytes: entries.flat().join('').length }
}

test('a login takes the same room after 200 refreshes as after 10', WITH_REDIS, async (t) => {
  const { api, redis } = await serveOnRedis(t)
  const early = await refreshOften(api, await api.logIn(), 1)
  assert.equal((await roomIn(redis)).records, 4)
  const middle = await refreshOften(api, early.at(-1), 9)
  const room = await roomIn(redis)
  const late = await refreshOften(api, middle.at(-1), 190)
  assert.deepEqual(await roomIn(redis), room)
  assert.equal(room.records, 12)

  assertFailure(await api.refresh(early[0].refresh_token), 'invalid_grant')
  assertError(await api.use(late.at(-1).access_token), 401)
  assertFailure(await api.refresh(late.at(-1).refresh_token), 'invalid_grant')
})

test('a login that refreshes hourly lives for weeks in a small store', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const api = await serveOAuth(t, { store: new MemoryStore({ maxEntries: 20 }) })
  const all = await refreshOften(api, await api.logIn(), 400, () => t.mock.timers.tick(3_600_000))
  assert.equal((await api.use(all.at(-1).access_token)).statusCode, 200)
})

test('the ten newest access tokens of a login work', async (t) => {
  const api = await serveOAuth(t)
  const statuses = []
  for (const { access_token } of await refreshOften(api, await api.logIn(), 11))
    statuses.push((await api.use(access_token)).statusCode)
  assert.deepEqual(statuses, [401, 401, ...Array(10).fill(200)])
})

test('neither an access token nor anything stored can refresh or end a login', WITH_REDIS, async (t) => {
  const { api, redis } = await serveOnRedis(t)
  const [{ access_token }, tokens] = await refreshOften(api, await api.logIn(), 1)
  const stored = JSON.stringify(await redis.dump())
  const [mark, secret, rest] = tokens.refresh_token.split('.')
  for (const part of [secret, rest, access_token]) assert.ok(!stored.includes(part))

  for (const known of new Set([access_token, ...stored.match(/[\w-]{32,}/g)])) {
    for (const token of [
      known,
      `${mark}.${known}.${rest}`,
      `${mark}.${known.slice(0, secret.length)}.${rest}`,
    ]) {
      assertFailure(await api.refresh(token), 'invalid_grant')
      assertFailure(await api.redeem(token), 'invalid_grant')
      await api.form('revoke', { token, ...SPA })
    }
  }
  assert.equal((await api.use(tokens.access_token)).statusCode, 200)
  assert.equal((await api.refresh(tokens.refresh_token)).statusCode, 200)
})

test('a used refresh token is inactive, and only its own client ends the login with it', async (t) => {
  const api = await serveOAuth(t)
  const first = await api.logIn(WEB)
  const second = (await api.refresh(first.refresh_token, WEB)).json()
  const isActive = async (token) => (await api.form('introspect', { token, ...WEB })).json().active
  assertFailure(await api.refresh(first.refresh_token, SPA), 'invalid_grant')
  assert.deepEqual([await isActive(first.refresh_token), await isActive(second.refresh_token)], [false, true])
  await api.form('revoke', { token: first.refresh_token, ...WEB })
  assert.equal(await isActive(second.refresh_token), false)
})

test('a second use of a code revokes its tokens, but only with the right verifier and client', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const api = await serveOAuth(t)
  const [{ code }, bystander] = [await api.ask(), await api.logIn()]
  const all = await refreshOften(api, (await api.redeem(code)).json(), 1)
  t.mock.timers.tick(600_000)
  for (const fault of [{ code_verifier: 'w'.repeat(43) }, { code_verifier: undefined }, WEB]) {
    assertFailure(await api.redeem(code, fault), 'invalid_grant')
    assert.equal((await api.use(all[1].access_token)).statusCode, 200)
  }
  assertFailure(await api.redeem(code), 'invalid_grant')
  for (const { access_token } of all) assertError(await api.use(access_token), 401)
  assertFailure(await api.refresh(all[1].refresh_token), 'invalid_grant')
  assert.equal((await api.use(bystander.access_token)).statusCode, 200)
})

test('a second use of a code revokes the token of a client that cannot refresh', async (t) => {
  const api = await serveOAuth(t)
  const client = { client_id: 'once' }
  const { code } = await api.ask(client)
  const { access_token } = (await api.redeem(code, client)).json()
  assert.equal((await api.use(access_token)).statusCode, 200)
  assertFailure(await api.redeem(code, client), 'invalid_grant')
  assertError(await api.use(access_token), 401)
})

test(
  'a code or a refresh token that is used twice at once leaves no working token',
  WITH_REDIS,
  async (t) => {
    const { api } = await serveOnRedis(t)
    const [{ code }, { refresh_token }] = [await api.ask(), await api.logIn()]
    for (const send of [() => api.redeem(code), () => api.refresh(refresh_token)]) {
      const granted = (await Promise.all([send(), send(), send()])).filter((it) => it.statusCode === 200)
      assert.equal(granted.length, 1)
      assertError(await api.use(granted[0].json().access_token), 401)
      assertFailure(await api.refresh(granted[0].json().refresh_token), 'invalid_grant')
    }
  },
)

test('a refresh never gets a scope that the user did not grant', async (t) => {
  const api = await serveOAuth(t)
  const first = (await api.redeem((await api.ask({ scope: 'read' })).code)).json()
  const [, second] = await refreshOften(api, first, 1)
  assertFailure(await api.refresh(second.refresh_token, { scope: 'write' }), 'invalid_scope')
  assert.equal((await api.refresh(second.refresh_token)).json().scope, 'read')
})

test('introspection names no scope for a token that has none', async (t) => {
  const api = await serveOAuth(t, { clients: [{ ...CLIENTS[0], scopes: [] }] })
  const { access_token, refresh_token } = await api.logIn(WEB)
  for (const token of [access_token, refresh_token]) {
    const { active, scope } = (await api.form('introspect', { token, ...WEB })).json()
    assert.deepEqual([active, scope], [true, undefined])
  }
})
