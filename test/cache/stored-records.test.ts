import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { MemoryStore, NullAuthentication } from 'restful-kit'
import { assertError } from '../support/api.js'
import { fromJson, json, serveCallers } from '../support/callers.js'
import { textsOf, visitorOf } from '../support/pages.js'

const { orders, pages, records } = JSON.parse(
  readFileSync(new URL('../fixtures/release/callers.json', import.meta.url), 'utf8'),
)

async function serveWithRecords(t, store = new MemoryStore()) {
  for (const [key, value] of Object.entries(records)) await store.set(key, value, 60)
  return serveCallers(t, { store, auth: [fromJson('who'), new NullAuthentication()] })
}

for (const name of ['stranger', 'id', 'oauth2', 'hostUser', 'sub', 'authorization', 'headers']) {
  test(`an idempotency record in the first format is replayed to its caller: ${name}`, async (t) => {
    const { order, runs } = await serveWithRecords(t)
    const { url, headers, body } = orders[name]
    const response = await order(headers, name, url)
    assert.deepEqual([response.statusCode, response.json(), runs.write], [201, body, 0])
  })
}

for (const name of ['tenant', 'jwt', 'hostTenant', 'subTenant', 'tenantBesideGuard']) {
  test(`one that may be another tenant’s is neither replayed nor run again: ${name}`, async (t) => {
    const { order, runs } = await serveWithRecords(t)
    assertError(await order(orders[name].headers, name), 409, /not run again/)
    assert.equal(runs.write, 0)
  })
}

for (const [name, { headers, location }] of Object.entries(pages)) {
  test(`page state in the first format is read, and can be changed: ${name}`, async (t) => {
    const visitor = visitorOf(await serveWithRecords(t), headers)
    const page = await visitor.get(location)
    assert.deepEqual(textsOf(page), ['session 1', 'snapshot 1', 'memory 1'])
    assert.deepEqual(textsOf(await visitor.click(page, 'session')).slice(0, 2), ['session 2', 'snapshot 1'])
  })
}

test('session state in the first format goes to one tenant only', async (t) => {
  const api = await serveWithRecords(t)
  const seenBy = async (tenant) =>
    textsOf(
      await visitorOf(api, { ...pages.tenant.headers, ...json('who', { id: 3, tenant }) }).get('/page'),
    )[0]
  assert.deepEqual(
    [await seenBy('north'), await seenBy('south'), await seenBy('north')],
    ['session 1', 'session 0', 'session 1'],
  )
})

test('session state that another request moves between two reads is still found', async (t) => {
  const store = new MemoryStore()
  const api = await serveWithRecords(t, store)
  const seen = async () => textsOf(await visitorOf(api, pages.tenant.headers).get('/page'))[0]
  const { mock } = t.mock.method(store, 'getMany', async ([first, second]) => {
    mock.restore()
    const value = await store.get(first)
    await seen()
    return [value, await store.get(second)]
  })
  assert.deepEqual([await seen(), mock.callCount()], ['session 1', 1])
})
