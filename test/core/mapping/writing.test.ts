import assert from 'node:assert/strict'
import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import fc from 'fast-check'
import { Media, Mime } from 'restful-kit'
import { z } from 'zod'
import { assertError, serveAction, vectors, XML_BODY } from '../../support/api.js'

const typeOf = (response) => response.headers['content-type'].split(';')[0]

for (const { data, xml, xmlPretty, form } of vectors('mappers')) {
  test(`writes ${JSON.stringify(data)} as PHP does`, async (t) => {
    const api = await serveAction(t, () => data)
    assert.equal((await api.get('/it?pretty=false', { accept: Mime.XML })).body, xml)
    assert.equal((await api.get('/it', { accept: Mime.XML })).body, xmlPretty)
    assert.equal((await api.get('/it', { accept: Mime.QUERY })).body, form)
  })
}

for (const [accept, type] of [
  [undefined, Mime.JSON],
  ['*/*', Mime.JSON],
  ['text/html,application/xhtml+xml,application/xml;q=0.9,image/webp,*/*;q=0.8', Mime.JSON],
  ['application/xml, application/json', Mime.XML],
  ['application/xml;q=0.5, application/json', Mime.JSON],
  ['application/json;q=0, */*', Mime.XML],
  ['application/xml; charset=utf-8; q=0.9, application/json; v="a,b"; q=0.1', Mime.XML],
  ['APPLICATION/JSON; charset=utf-8', Mime.JSON],
  ['text/xml', 'text/xml'],
  ['application/www-form-urlencoded', Mime.QUERY],
  ['application/x-data-url', Mime.DATA_URL],
]) {
  test(`Accept: ${accept} gives ${type}`, async (t) => {
    const response = await (await serveAction(t, () => ({ a: 1 }))).get('/it', accept && { accept })
    assert.deepEqual([response.statusCode, typeOf(response), response.headers.vary], [200, type, 'Accept'])
  })
}

test('nothing acceptable is 406, decided before the action where that is possible', async (t) => {
  let runs = 0
  const action = () => ({ runs: ++runs })
  const api = await serveAction(t, action)
  const declared = await serveAction(t, action, { route: { produces: Mime.XML } })
  assertError(await api.post('/it', {}, { accept: 'text/csv' }), 406, /application\/json/)
  assertError(await declared.get('/it', { accept: Mime.JSON }), 406, /one of: application\/xml$/)
  assert.equal(runs, 0)
  assertError(await api.get('/it', { accept: '*/*;q=0' }), 406)
  assert.equal(typeOf(await declared.get('/it')), Mime.XML)
})

test('a last parameter after a dot chooses the format, and sendResource fixes it', async (t) => {
  const api = await serveAction(t, () => ({ a: 1 }), { mask: 'it/<name>[.<ext>]' })
  assert.equal(typeOf(await api.get('/it/a.xml', { accept: 'text/csv' })), Mime.XML)
  assert.equal(typeOf(await api.get('/it/a.zip')), Mime.JSON)
  assert.equal(typeOf(await api.get('/it/xml')), Mime.JSON)
  const fixed = await serveAction(t, (it) => {
    it.resource.a = 1
    it.sendResource(Mime.QUERY)
  })
  assert.equal((await fixed.get('/it', { accept: Mime.JSON })).body, 'a=1')
})

test('output is pretty by default, and the query switches it', async (t) => {
  const pretty = '{\n    "a": 1\n}'
  const api = await serveAction(t, () => ({ a: 1 }))
  assert.deepEqual(
    [(await api.get('/it')).body, (await api.get('/it?pretty=false')).body],
    [pretty, '{"a":1}'],
  )
  const compact = await serveAction(t, () => ({ a: 1 }), { prettyPrint: false, prettyPrintKey: 'nice' })
  assert.deepEqual(
    [(await compact.get('/it?pretty=true')).body, (await compact.get('/it?nice=true')).body],
    ['{"a":1}', pretty],
  )
})

test('Date, bigint, Map, Set, bytes and toJSON are written alike in every format', async (t) => {
  const rich = {
    date: new Date(0),
    big: 9007199254740993n,
    map: new Map([
      [1, new Date(0)],
      ['k', 'v'],
    ]),
    set: new Set(['a', 'b']),
    bytes: Uint8Array.of(9, 1, 2).subarray(1),
    buffer: Buffer.from('hi'),
    custom: { toJSON: () => ({ inner: 5n }) },
    gone: undefined,
  }
  const iso = '1970-01-01T00:00:00.000Z'
  const plain = {
    date: iso,
    big: '9007199254740993',
    map: { 1: iso, k: 'v' },
    set: ['a', 'b'],
    bytes: 'AQI=',
    buffer: 'aGk=',
    custom: { inner: '5' },
  }
  const api = await serveAction(t, ({ request, input }) => (request.method === 'GET' ? rich : input.body))
  for (const type of [Mime.JSON, Mime.XML, Mime.QUERY]) {
    const { body } = await api.get('/it', { accept: type })
    assert.deepEqual((await api.post('/it', body, { 'content-type': type })).json(), plain, type)
  }
  assert.deepEqual(await (await fetch((await api.get('/it', { accept: Mime.DATA_URL })).body)).json(), plain)
})

test('a cycle is a logged 500 in every format, and a shared object is no cycle', async (t) => {
  const [cycle, shared] = [{ list: [] }, { a: 1 }]
  cycle.list.push(cycle, cycle)
  const api = await serveAction(t, ({ input }) => (input.get('shared') ? [shared, shared] : cycle))
  for (const accept of [Mime.JSON, Mime.XML, Mime.QUERY])
    assert.equal((await api.get('/it', { accept })).statusCode, 500)
  assert.match(api.errors()[0], /cycle/)
  assert.deepEqual((await api.get('/it?shared=1')).json(), [shared, shared])
})

test('XML holds odd keys, control characters, null in a list and lists of lists', async (t) => {
  const data = {
    2024: 1,
    'unit price': 2,
    'a<b': 3,
    text: 'a\0b\r\ud800😀',
    list: [1, null, 2],
    grid: [[1, 2], [3]],
    none: [],
  }
  const { body } = await (await serveAction(t, () => data)).get('/it?pretty=false', { accept: Mime.XML })
  assert.equal(
    body.split('\n')[1],
    '<root><item key="2024">1</item><item key="unit price">2</item><item key="a&lt;b">3</item>' +
      '<text>a\ufffdb&#13;\ufffd😀</text><list>1</list><list/><list>2</list>' +
      '<grid><item>1</item><item>2</item></grid><grid><item>3</item></grid><none/></root>',
  )
})

test('XML is well-formed for any data', async (t) => {
  let data
  const api = await serveAction(t, ({ request }) => (request.method === 'GET' ? [data] : undefined))
  const key = fc.string({ unit: 'binary' }).filter((it) => it !== '__proto__')
  const isAccepted = async (value) => {
    data = value
    const response = await api.post('/it', (await api.get('/it', { accept: Mime.XML })).body, XML_BODY)
    assert.equal(response.statusCode, 204, response.body)
  }
  const anything = fc.anything({ key, stringUnit: 'binary', withDate: true, withBigInt: true, withSet: true })
  await fc.assert(fc.asyncProperty(anything, isAccepted), { seed: 1, numRuns: 300 })
})

for (const type of [Mime.JSON, Mime.XML, Mime.QUERY]) {
  test(`${type} reads back what it wrote, under a schema`, async (t) => {
    let data
    const Row = z.object({ text: z.string(), count: z.number().nullable(), on: z.boolean() })
    const input = z.object({
      rows: z.array(Row),
      grid: z.array(z.array(z.int())),
      labels: z.record(z.string(), z.string()),
    })
    const writer = await serveAction(t, () => data)
    const reader = await serveAction(t, (_, valid) => valid, { route: { input } })
    const text = fc.string({ unit: 'grapheme' })
    const values = fc.record({
      rows: fc.array(fc.record({ text, count: fc.option(fc.integer()), on: fc.boolean() })),
      grid: fc.array(fc.array(fc.integer(), { minLength: 1 })),
      labels: fc.dictionary(
        text.filter((it) => /^[^[\]]+$/.test(it) && it !== '__proto__'),
        text,
      ),
    })
    const readsBack = async (value) => {
      data = value
      const { body } = await writer.get('/it', { accept: type })
      assert.deepEqual(
        (await reader.post('/it', body, { 'content-type': type })).json(),
        JSON.parse(JSON.stringify(value)),
      )
    }
    await fc.assert(fc.asyncProperty(values, readsBack), { seed: 1, numRuns: 150 })
  })
}

for (const [kind, content] of [
  ['bytes', () => Buffer.of(1, 255)],
  ['a stream', () => Readable.from([Buffer.of(1), Buffer.of(255)])],
]) {
  test(`Media made of ${kind} is sent raw, or as a data URL on request`, async (t) => {
    const api = await serveAction(t, () => new Media(content(), 'image/png'))
    for (const accept of ['*/*', 'image/*', Mime.FILE]) {
      const response = await api.get('/it', { accept })
      assert.deepEqual([typeOf(response), [...response.rawPayload]], ['image/png', [1, 255]])
      assert.equal(response.headers['x-content-type-options'], 'nosniff')
    }
    assert.equal((await api.get('/it', { accept: Mime.DATA_URL })).body, 'data:image/png;base64,Af8=')
    assertError(await api.get('/it', { accept: Mime.JSON }), 406, /image\/png/)
    assert.equal((await api.head('/it')).body, '')
  })
}

test('a stream that fails at once is a logged 500, and is harmless where it goes unsent', async (t) => {
  const api = await serveAction(t, () => new Media(createReadStream('/no/such/file'), 'image/png'))
  const origin = await api.listen()
  const response = await fetch(`${origin}/it`)
  assert.deepEqual([response.status, (await response.json()).code], [500, 500])
  assert.match(api.errors()[0], /ENOENT/)
  assert.equal((await fetch(`${origin}/it`, { method: 'HEAD' })).status, 200)
  assert.equal((await fetch(`${origin}/it`, { headers: { accept: Mime.JSON } })).status, 406)
})

test('a type without a mapper takes the action’s own text', async (t) => {
  const response = await (await serveAction(t, () => 'a,b', { route: { produces: 'text/csv' } })).post(
    '/it',
    {},
    { accept: 'text/csv' },
  )
  assert.deepEqual([typeOf(response), response.body], ['text/csv', 'a,b'])
})
