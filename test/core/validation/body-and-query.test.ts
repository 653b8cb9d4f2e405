import assert from 'node:assert/strict'
import { test } from 'node:test'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { DELETE, GET, HttpError, PATCH, POST, ResourcePresenter } from 'restful-kit'
import { openApiDocument } from 'restful-kit/openapi'
import * as v from 'valibot'
import { z } from 'zod'
import { assertError, assertStartupError, FORM_BODY, failuresOf, serve, XML_BODY } from '../../support/api.js'

const echo = (...routes) => {
  class EchoPresenter extends ResourcePresenter {
    act(argument) {
      return { argument, query: this.input.query }
    }
  }
  const descriptor = Object.getOwnPropertyDescriptor(EchoPresenter.prototype, 'act')
  for (const route of routes) route(EchoPresenter.prototype, 'act', descriptor)
  return { presenters: [EchoPresenter] }
}
const argumentOf = (response) => {
  assert.ok(response.statusCode < 300, response.body)
  return response.json().argument
}

const LIBRARIES = {
  zod: [z.object({ row: z.int() }), z.object({ dryRun: z.boolean().default(false) })],
  Valibot: [v.object({ row: v.number() }), v.object({ dryRun: v.optional(v.boolean(), false) })].map((it) =>
    toStandardJsonSchema(it),
  ),
  'JSON Schema': [
    { type: 'object', properties: { row: { type: 'integer' } }, required: ['row'] },
    { type: 'object', properties: { dryRun: { type: 'boolean', default: false } } },
  ],
}

for (const [library, [body, query]] of Object.entries(LIBRARIES))
  test(`with ${library}, "body" and "query" each read only their own place`, async (t) => {
    const api = await serve(t, {
      ...echo(POST('halls/<hall>/seats', { body, query })),
      convention: { wire: 'snake_case', code: 'camelCase' },
    })
    const url = '/halls/a/seats'
    assert.deepEqual(failuresOf(await api.post(`${url}?row=1`)), ['row:required'])
    assert.deepEqual(argumentOf(await api.post(`${url}?row=9`, { row: 1, dry_run: true })), {
      dry_run: false,
      row: 1,
      hall: 'a',
    })
    assert.equal(argumentOf(await api.post(`${url}?dry_run=true`, { row: 1 })).dry_run, true)
    const { errors } = (await api.post(`${url}?dry_run=perhaps`, {})).json()
    assert.deepEqual(
      errors.map(({ field }) => field),
      ['row', 'dry_run'],
    )
  })

test('the path wins and is cast, and an open schema cannot supply the other’s field', async (t) => {
  const query = z.looseObject({ id: z.int(), page: z.int().optional() })
  const api = await serve(
    t,
    echo(POST('a/<id>', { body: z.looseObject({ role: z.enum(['user']).optional() }), query })),
  )
  assert.deepEqual(argumentOf(await api.post('/a/7?id=8&role=admin&x=1', { id: 9, page: 'bad', y: 2 })), {
    id: 7,
    x: '1',
    y: 2,
  })
})

test('"query" alone leaves the body out, and "body" works in a form, a list, a PATCH and a DELETE', async (t) => {
  const [body, query] = [z.object({ row: z.int().default(1) }), z.object({ page: z.int().default(1) })]
  const api = await serve(
    t,
    echo(
      POST('query', { query }),
      POST('form', { body }),
      POST('list', { body: z.array(body), query }),
      PATCH('patch', { body: body.partial(), query }),
      DELETE('delete', { body }),
    ),
  )
  assert.deepEqual(argumentOf(await api.post('/query', { page: 5, other: 1 })), { page: 1 })
  assert.deepEqual(argumentOf(await api.post('/form?row=3', 'row=2', FORM_BODY)), { row: 2 })
  assert.deepEqual((await api.post('/list', [{}])).json(), { argument: [{ row: 1 }], query: { page: 1 } })
  assert.deepEqual(argumentOf(await api.patch('/patch', {})), { page: 1 })
  const deletion = await api.app.inject({ method: 'DELETE', url: '/delete?row=3', payload: { row: 2 } })
  assert.deepEqual(argumentOf(deletion), { row: 2 })

  const { paths } = openApiDocument(api.app.restful, { info: { title: 'a', version: '1' } })
  assert.deepEqual(
    paths['/patch'].patch.parameters.map((it) => [it.name, it.in]),
    [['page', 'query']],
  )
  for (const { requestBody } of [paths['/patch'].patch, paths['/delete'].delete])
    assert.deepEqual(Object.keys(requestBody.content['application/json'].schema.properties), ['row'])
})

test('schemas that contradict each other fail start-up', async (t) => {
  const schema = z.object({ row: z.int() })
  for (const [route, message] of [
    [POST('a', { input: schema, query: z.object({}) }), /either "input"/],
    [GET('a', { body: schema }), /"query" instead/],
    [POST('a', { body: schema, query: schema }), /"row" in only one/],
    [POST('a', { query: z.array(schema) }), /schema of an object/],
    [GET('a', { errors: { 200: 'Fine' } }), /statuses from 400 to 599/],
  ])
    await assertStartupError(t, echo(route), 'RK_OPTION_INVALID', message)
})

test("formats: ['json'] reads and writes JSON alone, beside mappers of the user’s", async (t) => {
  const mappers = { 'text/plain': { stringify: () => 'plain' } }
  const api = await serve(t, { ...echo(POST('a'), GET('a')), formats: ['json'], mappers })
  assert.equal((await api.post('/a', {})).statusCode, 201)
  for (const headers of [
    XML_BODY,
    FORM_BODY,
    { 'content-type': 'text/xml' },
    { 'content-type': 'application/octet-stream' },
  ])
    assertError(await api.post('/a', 'a', headers), 415, /Send one of: application\/json$/)
  assertError(await api.get('/a', { accept: 'application/xml' }), 406)
  assert.equal((await api.get('/a', { accept: 'text/plain' })).body, 'plain')

  const xmlFirst = await serve(t, { ...echo(GET('a')), formats: ['xml', 'json'] })
  assert.match((await xmlFirst.get('/a')).body, /^<\?xml/)
  for (const formats of [[], ['yaml'], ['multipart']])
    await assertStartupError(t, { ...echo(GET('a')), formats }, 'RK_OPTION_INVALID', /json, xml, form/)
})

test('an error of the user’s needs neither a code nor a rule', () => {
  const { errors } = new HttpError(422, 'No', { errors: [{ field: 'a', message: 'is taken' }] })
  assert.deepEqual(errors, [{ field: 'a', message: 'is taken', code: 0, rule: 'custom' }])
})
