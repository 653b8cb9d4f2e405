import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, ResourcePresenter, Rule, verbatim } from 'restful-kit'
import { z } from 'zod'
import { assertError, assertStartupError, failuresOf, serveAction, XML_BODY } from '../../support/api.js'

const convention = { wire: 'snake_case', code: 'camelCase' }

for (const [keyCase, keys] of [
  [
    'snake_case',
    {
      userIDs: 'user_ids',
      apiURL: 'api_url',
      xCoordinate: 'x_coordinate',
      line2: 'line2',
      žlutýKůň: 'žlutý_kůň',
      XMLHttpRequest: 'xml_http_request',
      sha256Hash: 'sha256_hash',
      allURLsSeen: 'all_urls_seen',
      HTTPServer: 'http_server',
      _links: '_links',
      __typeName: '__type_name',
      $refId: '$ref_id',
      '@contextUrl': '@context_url',
      already_done: 'already_done',
      '2024-01-02': '2024-01-02',
    },
  ],
  [
    'camelCase',
    { user_id: 'userId', FirstName: 'firstName', _embedded_items: '_embeddedItems', žlutý_kůň: 'žlutýKůň' },
  ],
  ['PascalCase', { user_id: 'UserId', firstName: 'FirstName', _links: '_Links' }],
  [(key) => key.toUpperCase(), { a: 'A' }],
]) {
  test(`${typeof keyCase === 'string' ? keyCase : 'a function'} converts keys going out, at any depth, and no values`, async (t) => {
    const row = (names) => Object.fromEntries(names.map((name) => [name, 'someValue']))
    const api = await serveAction(t, () => [[row(Object.keys(keys))]], { convention: keyCase })
    assert.deepEqual((await api.get('/it')).json(), [[row(Object.values(keys))]])
  })
}

test('only { wire, code } converts what comes in', async (t) => {
  const keys = ({ input }) => [Object.keys(input.data), Object.keys(input.data.list[0])]
  const body = { list: [{ zip_code: 1 }] }
  assert.deepEqual(
    (await (await serveAction(t, keys, { convention })).post('/it?page_size=1', body)).json(),
    [['pageSize', 'list'], ['zipCode']],
  )
  assert.deepEqual(
    (await (await serveAction(t, keys, { convention: 'snake_case' })).post('/it?page_size=1', body)).json(),
    [['page_size', 'list'], ['zip_code']],
  )
})

test('two keys that would merge are an error, not lost data', async (t) => {
  const api = await serveAction(t, ({ input }) => input.data && { userId: 1, userID: 2 }, { convention })
  assertError(await api.post('/it', { a: { user_id: 1, userId: 2 } }), 400, /"user_id" and "userId"/)
  assertError(await api.get('/it'), 500)
  assert.match(api.errors()[0], /both be sent as "user_id"/)

  class MergingPresenter extends ResourcePresenter {
    @GET('a', { output: z.object({ a: z.object({ userId: z.int(), userID: z.int() }) }) })
    show() {}
  }
  await assertStartupError(
    t,
    { presenters: [MergingPresenter], convention },
    'RK_SCHEMA_KEYS_MERGE',
    /"user_id"/,
  )
})

test('dictionaries keep their keys, and their values are still converted', async (t) => {
  const data = {
    byMap: new Map([['annLee', { postCount: 1 }]]),
    byMark: verbatim({ annLee: { postCount: 1 } }),
  }
  const expected = { annLee: { post_count: 1 } }
  assert.deepEqual((await (await serveAction(t, () => data, { convention })).get('/it')).json(), {
    by_map: expected,
    by_mark: expected,
  })
})

test('a schema’s names and records hold in both directions', async (t) => {
  const schema = z.object({
    userIDs: z.array(z.int()),
    byName: z.record(z.string(), z.object({ apiURL: z.string() })),
  })
  for (const both of [schema, z.toJSONSchema(schema)]) {
    let seen
    const action = (_, valid) => {
      seen = valid
      return structuredClone(valid)
    }
    const api = await serveAction(t, action, {
      convention,
      route: { input: both, output: both },
    })
    const body = { user_ids: [1], by_name: { ann_lee: { api_url: 'a' }, annLee: { api_url: 'b' } } }
    assert.deepEqual((await api.post('/it', body)).json(), body)
    assert.deepEqual(seen, { userIDs: [1], byName: { ann_lee: { apiURL: 'a' }, annLee: { apiURL: 'b' } } })
    assert.deepEqual((await api.post('/it', '<r><user_ids>1</user_ids><by_name/></r>', XML_BODY)).json(), {
      user_ids: [1],
      by_name: {},
    })
    assert.deepEqual(failuresOf(await api.post('/it', { by_name: { annLee: {} } })), [
      'user_ids:required',
      'by_name.annLee.api_url:required',
    ])
  }
})

test('a rule finds a field whose name does not convert back, and errors use the wire’s spelling', async (t) => {
  const validate = (input) => input.field('lineItems.apiURL').addRule(Rule.REQUIRED)
  const api = await serveAction(t, ({ input }) => Object.keys(input.valid.lineItems[0]), {
    convention,
    validate,
  })
  assert.deepEqual(failuresOf(await api.post('/it', { line_items: [{}] })), ['line_items.0.api_url:required'])
  assert.deepEqual((await api.post('/it', { line_items: [{ api_url: 'a' }] })).json(), ['apiURL'])
})

test('converters run in order, before the keys are converted, and not on errors', async (t) => {
  const converters = [
    (data) => ({ ...data, createdAt: data.createdAt.getTime() }),
    async (data, { request }) => ({ theData: data, askedBy: request.method }),
  ]
  const api = await serveAction(t, () => ({ createdAt: new Date(5) }), { convention, converters })
  assert.deepEqual((await api.get('/it')).json(), { the_data: { created_at: 5 }, asked_by: 'GET' })
  assertError(await api.put('/it'), 405)
})
