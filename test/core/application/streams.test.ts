import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { PassThrough, Readable } from 'node:stream'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { HttpError, Rule, serverEvent } from 'restful-kit'
import { z } from 'zod'
import { assertError, assertStartupError, serveAction } from '../../support/api.js'

const [NDJSON, EVENTS] = [{ accept: 'application/x-ndjson' }, { accept: 'text/event-stream' }]

test('items go out as a JSON array, NDJSON or events, each through the schema and the convention', async (t) => {
  async function* rows() {
    yield { rowName: 'a\nb', secret: 1 }
    yield serverEvent({ rowName: 'c' }, { event: 'row\ndata: x', id: 2 })
  }
  const Row = z.object({ rowName: z.string() })
  for (const [output, source] of [
    [Row, rows],
    [z.array(Row), () => Readable.from(rows())],
  ]) {
    const api = await serveAction(t, source, {
      convention: 'snake_case',
      route: { output },
      converters: [(row) => ({ ...row })],
    })
    assert.deepEqual((await api.get('/it')).json(), [{ row_name: 'a\nb' }, { row_name: 'c' }])
    assert.equal((await api.post('/it', {}, NDJSON)).body, '{"row_name":"a\\nb"}\n{"row_name":"c"}\n')
    assert.equal(
      (await api.get('/it', EVENTS)).body,
      ':\n\ndata: {"row_name":"a\\nb"}\n\nevent: row data: x\nid: 2\ndata: {"row_name":"c"}\n\n',
    )
    assert.equal((await api.head('/it')).body, '')
    assert.deepEqual(await Readable.from((await api.app.restful.client.get('/it')).body).toArray(), [
      { rowName: 'a\nb' },
      { rowName: 'c' },
    ])
  }
  const empty = await serveAction(t, () => Readable.from([]))
  assert.deepEqual(
    [(await empty.get('/it')).body, (await empty.get('/it', { accept: 'text/xml' })).statusCode],
    ['[]', 406],
  )
  assert.equal(
    (await (await serveAction(t, () => Readable.from(['bytes'], { objectMode: false }))).get('/it')).body,
    'bytes',
  )
  assertError(await (await serveAction(t, () => [1])).get('/it', EVENTS), 406)
})

test('a failure has its status before the first item, and afterwards breaks the stream', async (t) => {
  const api = await serveAction(t, async function* ({ input }) {
    if (input.query.early) throw new HttpError(404, 'No such export')
    yield 1
    throw new Error('SELECT secret')
  })
  assertError(await api.get('/it?early=1'), 404)
  assert.match(
    (await api.get('/it', EVENTS)).body,
    /data: 1\n\nevent: error\ndata: \{"code":500,"status":"error","message":"Internal Server Error"/,
  )
  const response = await fetch(`${await api.listen()}/it`, { headers: NDJSON })
  await assert.rejects(response.text())
  assert.ok(api.errors().includes('SELECT secret'))
})

test('the source waits for a slow reader, and is closed when that leaves', async (t) => {
  let [made, isClosed] = [0, false]
  const api = await serveAction(t, async function* () {
    try {
      for (; made < 1e6; made++) yield 'x'.repeat(1000)
    } finally {
      isClosed = true
    }
  })
  const [response] = await once(get(`${await api.listen()}/it`), 'response')
  for (let before = -1; before !== made; await delay(100)) before = made
  assert.ok(made < 100_000, String(made))
  response.destroy()
  while (!isClosed) await delay(5)
  assert.deepEqual(api.errors(), [])
})

test('an event is sent as it comes, and a quiet source is closed too', async (t) => {
  const source = new PassThrough({ objectMode: true })
  const [response] = await once(
    get(`${await (await serveAction(t, () => source)).listen()}/it`, { headers: EVENTS }),
    'response',
  )
  await once(response, 'data')
  source.write({ a: 1 })
  assert.equal(String((await once(response, 'data'))[0]), 'data: {"a":1}\n\n')
  response.destroy()
  while (!source.destroyed) await delay(5)
})

test('Accept-Language chooses among the declared languages, and translates validation messages', async (t) => {
  const translations = {
    cs: {
      required: 'je povinné',
      minLength: 'má mít aspoň %d znaky',
      'Taken, sorry': 'Obsazeno',
      too_big: 'nejvýše %d',
    },
  }
  const validate = (input) => {
    if (!input.query.check) return
    input.field('a').addRule(Rule.REQUIRED)
    input
      .field('b')
      .addRule(Rule.MIN_LENGTH, null, 3)
      .addRule(Rule.MIN_LENGTH, 'Untranslated %d', 4)
      .addRule(Rule.EMAIL)
    input.addError('c', 'Taken, sorry')
  }
  const route = { input: z.object({ n: z.int().max(5).optional() }) }
  const api = await serveAction(t, ({ request }) => request.language, {
    languages: ['en', 'cs'],
    translations,
    validate,
    route,
  })
  for (const [header, language] of [
    ['cs-CZ, en;q=0.5', 'cs'],
    ['de', 'en'],
    ['cs;q=0.1, *', 'en'],
    ['', 'en'],
    [';;q=', 'en'],
  ]) {
    const { headers, body } = await api.get('/it', { 'accept-language': header })
    assert.deepEqual(
      [body, headers['content-language'], headers.vary],
      [`"${language}"`, language, 'Accept-Language, Accept'],
    )
  }
  const refused = await api.get('/it?check=1&b=x&n=9', { 'accept-language': 'cs' })
  assert.deepEqual(
    refused.json().errors.map(({ message }) => message),
    [
      'je povinné',
      'má mít aspoň 3 znaky',
      'Untranslated 4',
      'must be an email address',
      'nejvýše 5',
      'Obsazeno',
    ],
  )
  assert.equal(refused.headers['content-language'], 'cs')
  await assertStartupError(t, { presenters: [], translations }, 'RK_OPTION_INVALID', /"languages"/)
})
