import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Rule } from 'restful-kit'
import * as v from 'valibot'
import { z } from 'zod'
import { FORM_BODY, failuresOf, JSON_BODY, serveAction, XML_BODY } from '../../support/api.js'

const taking = (t, input, options) =>
  serveAction(t, (_, argument) => argument, { route: { input }, ...options })
const asJsonSchema = (schema) => z.toJSONSchema(schema, { io: 'input' })

for (const [kind, as] of [
  ['a Standard Schema', (schema) => schema],
  ['a JSON Schema', asJsonSchema],
]) {
  const Order = as(
    z.object({
      count: z.int().optional(),
      gift: z.boolean().optional(),
      zip: z.string().optional(),
      note: z.number().nullable().optional(),
      tags: z.array(z.string()).optional(),
      lines: z.array(z.object({ sku: z.string(), price: z.number() })).optional(),
    }),
  )

  test(`${kind} casts text from queries, forms and XML`, async (t) => {
    const api = await taking(t, Order)
    const expected = {
      count: 7,
      gift: false,
      zip: '01001',
      note: null,
      tags: ['a'],
      lines: [{ sku: '007', price: 1.5 }],
    }
    const form = 'count=7&gift=0&zip=01001&note=&tags=a&lines[0][sku]=007&lines[0][price]=1.5'
    const xml =
      '<o><count> 7 </count><gift>false</gift><zip>01001</zip><note/><tags>a</tags><lines><sku>007</sku><price>1.5</price></lines></o>'
    assert.deepEqual((await api.get(`/it?${form}`)).json(), expected)
    assert.deepEqual((await api.post('/it', form, FORM_BODY)).json(), expected)
    assert.deepEqual((await api.post('/it', xml, XML_BODY)).json(), expected)
    assert.deepEqual((await api.get('/it?count=&gift=true')).json(), { gift: true })
  })

  test(`${kind} refuses text that does not convert, and never casts JSON`, async (t) => {
    const api = await taking(t, Order)
    const fields = (response) => failuresOf(response).map((it) => it.split(':')[0])
    assert.deepEqual(fields(await api.get('/it?count=9007199254740993&gift=maybe')), ['count', 'gift'])
    assert.deepEqual(fields(await api.post('/it', { count: '7', gift: 0, zip: 1, tags: 'a' })), [
      'count',
      'gift',
      'zip',
      'tags',
    ])
    assert.deepEqual((await api.post('/it?count=7', { note: 0 })).json(), { count: 7, note: 0 })
    assert.deepEqual(failuresOf(await api.post('/it', { lines: [{ sku: 'a', price: 1 }, { price: 1 }] })), [
      'lines.1.sku:required',
    ])
  })

  test(`${kind} gives only its own fields, with defaults`, async (t) => {
    const api = await serveAction(t, ({ input }) => input.valid, {
      route: { input: as(z.object({ a: z.object({ b: z.int().default(5) }) })) },
    })
    assert.deepEqual((await api.post('/it?x=1', { a: { admin: true }, admin: true })).json(), { a: { b: 5 } })
  })

  test(`under ${kind} the path wins, and is cast and checked`, async (t) => {
    const api = await taking(t, as(z.strictObject({ id: z.int().min(1) })), { mask: '<org>/<id>' })
    assert.deepEqual((await api.post('/acme/7?id=8', { id: 9 })).json(), { org: 'acme', id: 7 })
    assert.match(failuresOf(await api.post('/acme/0', { id: 9 }))[0], /^id:/)
    const loose = await taking(t, as(z.looseObject({})), { mask: '<org>' })
    assert.deepEqual((await loose.post('/acme', { org: 'other' })).json(), { org: 'acme' })
  })

  test(`the toolkit’s query keys reach ${kind} only if it declares them`, async (t) => {
    const api = await taking(t, as(z.strictObject({ limit: z.int() })))
    assert.deepEqual((await api.post('/it?pretty=false&sort=a&limit=5&_method=GET')).json(), { limit: 5 })
    assert.match(failuresOf(await api.get('/it?limit=5&other=1'))[0], /^other:/)
  })

  test(`${kind} may describe a list, a union or a tree`, async (t) => {
    const list = await taking(t, as(z.array(z.int())))
    assert.deepEqual((await list.post('/it?pretty=0', [1])).json(), [1])
    assert.deepEqual((await list.post('/it', '<r><item>1</item></r>', XML_BODY)).json(), [1])
    assert.deepEqual((await list.post('/it', '0=1&1=2', FORM_BODY)).json(), [1, 2])

    const variants = [
      z.object({ kind: z.literal('n'), value: z.int() }),
      z.object({ kind: z.literal('s'), value: z.string() }),
    ]
    const union = await taking(t, as(z.discriminatedUnion('kind', variants)))
    assert.deepEqual((await union.get('/it?kind=n&value=1')).json(), { kind: 'n', value: 1 })
    assert.deepEqual((await union.get('/it?kind=s&value=1')).json(), { kind: 's', value: '1' })

    const Tree = z.object({
      n: z.int(),
      get kids() {
        return z.array(Tree).optional()
      },
    })
    const tree = await taking(t, as(Tree))
    assert.deepEqual((await tree.post('/it', '<t><n>1</n><kids><n>2</n></kids></t>', XML_BODY)).json(), {
      n: 1,
      kids: [{ n: 2 }],
    })
  })
}

test('a bigint or a Date arrives as one where the schema declares it', async (t) => {
  const input = z.object({ id: z.bigint(), small: z.bigint(), at: z.date() })
  const api = await serveAction(
    t,
    (_, it) => [it.id === 9007199254740993n, it.small === 5n, it.at.getTime()],
    { route: { input } },
  )
  assert.deepEqual(
    (await api.post('/it', '{"id":9007199254740993,"small":5,"at":"1970-01-02"}', JSON_BODY)).json(),
    [true, true, 86_400_000],
  )
  assert.deepEqual((await api.get('/it?id=9007199254740993&small=5&at=1970-01-01T01:00:00%2B01:00')).json(), [
    true,
    true,
    0,
  ])
  assert.equal(failuresOf(await api.get('/it?id=1.5&small=x&at=2023-02-30')).length, 3)
})

test('transforms and async refinements run', async (t) => {
  const api = await taking(
    t,
    z.object({
      name: z
        .string()
        .refine(async (it) => it !== 'taken')
        .transform((it) => it.length),
    }),
  )
  assert.deepEqual((await api.get('/it?name=abc')).json(), { name: 3 })
  assert.deepEqual(failuresOf(await api.get('/it?name=taken')), ['name:custom'])
})

test('a schema and a hook report their errors together', async (t) => {
  const api = await taking(t, z.object({ a: z.int() }), {
    validate: (input) => input.field('b').addRule(Rule.REQUIRED),
  })
  assert.deepEqual(failuresOf(await api.post('/it', {})).sort(), ['a:required', 'b:required'])
})

test('another library’s schema works, and its messages lose the value', async (t) => {
  const api = await taking(
    t,
    v.object({ email: v.pipe(v.string(), v.email()), pin: v.optional(v.string()) }),
    { mask: '<id>' },
  )
  assert.deepEqual((await api.post('/7', { email: 'a@example.com', x: 1 })).json(), {
    email: 'a@example.com',
    id: '7',
  })
  const response = await api.post('/7', { email: 'hunter2', pin: 4321 })
  assert.deepEqual(failuresOf(response), ['email:email', 'pin:string'])
  assert.doesNotMatch(response.body, /hunter2|4321/)
})

test('a draft-07 schema with references and formats works', async (t) => {
  const api = await taking(t, {
    $schema: 'http://json-schema.org/draft-07/schema#',
    definitions: { id: { type: 'integer', example: 1 } },
    allOf: [
      { properties: { pair: { type: 'array', items: [{ $ref: '#/definitions/id' }, { type: 'boolean' }] } } },
    ],
    properties: { mail: { type: 'string', format: 'email' } },
  })
  assert.deepEqual((await api.get('/it?pair=1&pair=1&x=1')).json(), { pair: [1, true] })
  assert.deepEqual(failuresOf(await api.get('/it?mail=x')), ['mail:format'])
})

test('text is cast in a union with a word', async (t) => {
  const input = z.object({
    n: z.union([z.int(), z.literal('all')]),
    tags: z.union([z.array(z.string()), z.literal('*')]),
  })
  const api = await serveAction(t, (_, valid) => valid, { route: { input } })
  assert.deepEqual((await api.get('/it?n=5&tags=a')).json(), { n: 5, tags: ['a'] })
  assert.deepEqual((await api.get('/it?n=all&tags=*')).json(), { n: 'all', tags: '*' })
})
