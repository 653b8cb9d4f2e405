import assert from 'node:assert/strict'
import { createHmac } from 'node:crypto'
import { test } from 'node:test'
import { POST, ResourcePresenter, Rule, SecuredAuthentication } from 'restful-kit'
import { Idempotent } from 'restful-kit/cache'
import { z } from 'zod'
import { assertError, failuresOf, serve, serveAction, XML_BODY } from '../../support/api.js'

const XSI = 'http://www.w3.org/2001/XMLSchema-instance'
const Line = z.object({ sku: z.string().default('none'), count: z.int().optional() })
const Order = z
  .object({ name: z.string(), note: z.string().nullable(), lines: z.array(Line), tags: z.array(z.string()) })
  .partial()
const ORDER_AS_JSON_SCHEMA = z.toJSONSchema(Order, { io: 'input' })
const rules = (input) => {
  for (const path of ['name', 'note', 'lines.sku', 'tags.*']) input.field(path)
  input.field('lines.count').addRule(Rule.INTEGER)
}
const valid = ({ input }) => input.valid
const [A, B] = [{ sku: 'A' }, { sku: 'B' }]

const CASES = [
  ['<o><lines><line><sku>A</sku></line><line><sku>B</sku></line></lines></o>', { lines: [A, B] }],
  ['<o><lines><OrderLine><sku>A</sku></OrderLine></lines></o>', { lines: [A] }],
  ['<o><lines><gift><sku>A</sku></gift><line><sku>B</sku></line></lines></o>', { lines: [A, B] }],
  ['<o><lines><sku>A</sku></lines></o>', { lines: [A] }, { lines: A }],
  ['<o><lines><sku>A</sku></lines><lines><sku>B</sku></lines></o>', { lines: [A, B] }],
  ['<o><lines><line sku="A" count="2"/><line sku="B"/></lines></o>', { lines: [{ ...A, count: 2 }, B] }],
  ['<o><lines sku="A"/></o>', { lines: [A] }, { lines: A }],
  ['<o><lines>\n</lines></o>', { lines: [] }, null],
  ['<o><tags><string>a</string></tags></o>', { tags: ['a'] }],
  ['<o><tags><tag>a</tag><tag>b</tag></tags></o>', { tags: ['a', 'b'] }],
  [`<o xmlns:xsi="${XSI}"><note xsi:nil="true"/></o>`, { note: null }],
  [`<o><note xmlns:i="${XSI}" i:nil="1"></note></o>`, { note: null }],
  ['<o xmlns:xsi="urn:other"><note xsi:nil="true"/></o>', { note: '' }],
  [`<o xmlns:xsi="${XSI}"><note xsi:nil="false"/></o>`, { note: '' }],
  [
    '<a:o xmlns:a="urn:a"><a:name>x</a:name><a:lines><a:line a:sku="A"/></a:lines></a:o>',
    { name: 'x', lines: [A] },
  ],
  ['<o xmlns:e="urn:e"><e:name>theirs</e:name><name>ours</name></o>', { name: 'ours' }],
  ['<o name="x &amp; y" other="&bad;" xmlns:note="urn:n"/>', { name: 'x & y' }],
  ['<o name="attribute"><name>element</name></o>', { name: 'element' }],
]

for (const [kind, options] of Object.entries({
  zod: { route: { input: Order } },
  'a JSON Schema': { route: { input: ORDER_AS_JSON_SCHEMA } },
  rules: { validate: rules },
  'rules, after a look at the data': { validate: (input) => input.data && rules(input) },
  'zod, under a Fastify hook': {
    route: { input: Order },
    host: (app) => app.addHook('preHandler', async () => {}),
  },
}))
  test(`with ${kind}, wrappers, nil, prefixes and attributes are read`, async (t) => {
    const api = await serveAction(t, valid, options)
    // Rules cannot tell a list of one from its item.
    for (const [xml, bySchema, byRules = bySchema] of CASES) {
      const expected = options.validate ? byRules : bySchema
      if (expected) assert.deepEqual((await api.post('/it', xml, XML_BODY)).json(), expected, xml)
    }
  })

test('without a schema or rules, XML reads as it is written', async (t) => {
  const api = await serveAction(t, ({ input }) => input.data)
  const xml = `<a:o xmlns:a="urn:a" xmlns:xsi="${XSI}" name="x"><a:id>1</a:id><note xsi:nil="true"/><l><i>A</i></l></a:o>`
  assert.deepEqual((await api.post('/it', xml, XML_BODY)).json(), { 'a:id': '1', note: '', l: { i: 'A' } })
})

test('a list as the whole body, a list of lists, a dictionary and a key convention', async (t) => {
  const input = z.array(
    z
      .object({
        unitPrice: z.number(),
        grid: z.array(z.array(z.int())),
        prices: z.record(z.string(), z.int()),
      })
      .partial(),
  )
  const api = await serveAction(t, (_, argument) => argument, {
    route: { input, output: input },
    convention: { wire: 'PascalCase', code: 'camelCase' },
  })
  const xml = `<ArrayOfLine><Line UnitPrice="1.5"><Grid><Row><int>1</int><int>2</int></Row></Grid><Prices><EUR>3</EUR></Prices></Line></ArrayOfLine>`
  assert.deepEqual((await api.post('/it', xml, XML_BODY)).json(), [
    { UnitPrice: 1.5, Grid: [[1, 2]], Prices: { EUR: 3 } },
  ])
})

test('what cannot be placed is an error, and not an item made of defaults', async (t) => {
  const api = await serveAction(t, valid, { route: { input: Order } })
  assert.deepEqual(failuresOf(await api.post('/it', '<o><lines><code>A</code></lines></o>', XML_BODY)), [
    'lines.0:invalid_type',
  ])
  assert.deepEqual(
    failuresOf(await api.post('/it', `<o xmlns:x="${XSI}"><name x:nil="true"/></o>`, XML_BODY)),
    ['name:invalid_type'],
  )
})

test('what a hook has changed in the body stays', async (t) => {
  const host = (app) =>
    app.addHook('preHandler', async ({ body }) => void Object.assign(body, { name: 'hook' }))
  const api = await serveAction(t, valid, { route: { input: Order }, host })
  assert.deepEqual((await api.post('/it', '<o><name>sent</name></o>', XML_BODY)).json(), { name: 'hook' })
})

test('under a token over the data, attributes are not signed and do not arrive; over the text, they do', async (t) => {
  class OrdersPresenter extends ResourcePresenter {
    // It reads the input before the token is checked.
    async startup() {
      await this.request.bytes()
      assert.ok((await this.request.input()).data)
    }

    @POST('it', { input: Order })
    create(order) {
      return order
    }
  }
  const api = await serve(t, {
    presenters: [OrdersPresenter],
    auth: new SecuredAuthentication({ privateKey: 'key' }),
  })
  const inside = `<note></note><lines><line><sku>A</sku></line></lines><timestamp>${Math.floor(Date.now() / 1000)}</timestamp>`
  const send = (xml, signed) =>
    api.post('/it', xml, {
      ...XML_BODY,
      'x-http-auth-token': createHmac('sha256', 'key').update(signed).digest('hex'),
    })
  const changed = `<root name="forged">${inside.replace('<note>', `<note xmlns:xsi="${XSI}" xsi:nil="true">`).replace('<line>', '<line count="9">')}</root>`

  const byData = await send(changed, `<?xml version="1.0" encoding="UTF-8"?>\n<root>${inside}</root>\n`)
  assert.deepEqual(byData.json(), { note: '', lines: [A] })
  assert.deepEqual((await send(changed, changed)).json(), {
    name: 'forged',
    note: null,
    lines: [{ ...A, count: 9 }],
  })
})

test('two requests that differ only in an attribute are no retry of each other', async (t) => {
  class OrdersPresenter extends ResourcePresenter {
    @Idempotent()
    @POST('it', { input: Order })
    create(order) {
      return order
    }
  }
  const api = await serve(t, { presenters: [OrdersPresenter] })
  const send = (name) => api.post('/it', `<o name="${name}"/>`, { ...XML_BODY, 'idempotency-key': 'k' })
  await send('a')
  assert.equal((await send('a')).headers['idempotent-replayed'], 'true')
  assertError(await send('b'), 422)
})
