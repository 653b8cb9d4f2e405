import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ResourcePresenter, restful } from 'restful-kit'
import { assertStartupError, serve } from '../../support/api.js'

test('an unknown option fails start-up and suggests the right one', async (t) => {
  await assertStartupError(
    t,
    { presenters: [], jsonpkey: 'x' },
    'RK_OPTION_UNKNOWN',
    /Did you mean "jsonpKey"/,
  )
  await assertStartupError(
    t,
    { presenters: [], limits: { bodySize: 1 } },
    'RK_OPTION_UNKNOWN',
    /body, fileSize/,
  )
})

for (const options of [
  { presenters: undefined },
  { presenters: {} },
  { routes: ['a'] },
  { prefix: 1 },
  { baseUrl: 'example.com' },
  { convention: 'kebab' },
  { convention: { wire: 'snake_case' } },
  { converters: [{}] },
  { mappers: { csv: { parse() {} } } },
  { mappers: { 'text/csv': {} } },
  { jsonpKey: true },
  { prettyPrint: 'no' },
  { pagination: { maxLimit: 0 } },
  { pagination: { defaultLimit: 500 } },
  { errorPresenter: class extends ResourcePresenter {} },
  { modules: [() => {}] },
  { limits: { body: '1mb' } },
]) {
  test(`an ill-typed option fails start-up: ${JSON.stringify(options)} ${Object.keys(options)}`, (t) =>
    assertStartupError(t, { presenters: [], ...options }, 'RK_OPTION_INVALID'))
}

test('an option given as undefined takes its default', async (t) => {
  const api = await serve(t, {
    presenters: [],
    prefix: 'api',
    baseUrl: undefined,
    limits: { depth: undefined },
  })
  assert.equal((await api.get('/api/x')).json().code, 404)
})

test('a second API in the same scope fails start-up', (t) =>
  assert.rejects(
    serve(t, { presenters: [] }, async (app) => await app.register(restful, { presenters: [] })),
    { code: 'RK_REGISTERED_TWICE' },
  ))

test('start-up warns of a baseUrl that repeats the prefix, and of no other', async (t) => {
  const warnings = async (baseUrl, prefix) =>
    (await serve(t, { presenters: [], baseUrl, prefix })).logs
      .map(({ msg }) => msg)
      .filter((it) => /baseUrl/.test(it))
  assert.deepEqual(await warnings('https://example.com/api/', 'api'), [
    "baseUrl ends with the API's prefix, so links and signatures will use https://example.com/api/api. Leave the prefix out of baseUrl",
  ])
  assert.deepEqual(await warnings('https://example.com/shop-api', 'api'), [])
  assert.deepEqual(await warnings('https://example.com/api', undefined), [])
})
