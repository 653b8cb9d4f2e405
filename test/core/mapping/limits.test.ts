import assert from 'node:assert/strict'
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { POST, ResourcePresenter, Rule } from 'restful-kit'
import {
  assertError,
  FORM_BODY,
  failuresOf,
  JSON_BODY,
  serve,
  serveAction,
  XML_BODY,
} from '../../support/api.js'

const MIB = 1024 * 1024
const MULTIPART = { 'content-type': 'multipart/form-data; boundary=B' }

const field = (name, value) => `--B\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`
const file = (name, content, filename = 'a.bin') => field(`${name}"; filename="${filename}`, content)
const parts = (...list) => `${list.join('')}--B--\r\n`
const accepting = (t, options) => serveAction(t, ({ input }) => void input.data, options)

test('a multipart body gives nested fields and files', async (t) => {
  const api = await serveAction(t, ({ input }) => ({
    data: input.data,
    files: input.files.map((it) => [it.field, it.filename, it.contentType, it.size, [...it.content]]),
  }))
  const form = new FormData()
  form.append('user[name]', 'Ján')
  form.append('tags[]', 'x')
  form.append('photo', new Blob([Uint8Array.of(0, 255)], { type: 'image/png' }), '../kůň.png')
  const response = await fetch(`${await api.listen()}/it`, { method: 'POST', body: form })
  assert.deepEqual(await response.json(), {
    data: { user: { name: 'Ján' }, tags: ['x'] },
    files: [['photo', 'kůň.png', 'image/png', 2, [0, 255]]],
  })
})

test('rules see an uploaded file, but not a file input left blank', async (t) => {
  const api = await serveAction(t, ({ input }) => input.valid.photo.size, {
    validate: (it) => it.field('photo').addRule(Rule.REQUIRED),
  })
  assert.equal((await api.post('/it', parts(file('photo', 'abc')), MULTIPART)).json(), 3)
  assert.deepEqual(failuresOf(await api.post('/it', parts(file('photo', '', '')), MULTIPART)), [
    'photo:required',
  ])
})

test('an upload can be parsed after its raw bytes were taken', async (t) => {
  class UploadPresenter extends ResourcePresenter {
    startup() {
      return this.request.bytes()
    }
    @POST('it')
    run() {
      return this.input.data
    }
  }
  const api = await serve(t, { presenters: [UploadPresenter] })
  assert.deepEqual((await api.post('/it', parts(field('a', '1')), MULTIPART)).json(), { a: '1' })
})

test('a broken multipart body is 400', async (t) => {
  const api = await accepting(t)
  for (const body of [file('a', 'cut short'), field('a', 'cut short'), 'no boundary in here']) {
    assertError(await api.post('/it', body, MULTIPART), 400, /Malformed multipart/)
  }
  assertError(await api.post('/it', 'x', { 'content-type': 'multipart/form-data' }), 400, /Boundary/)
  assertError(
    await api.post('/it', Buffer.from(parts(field('a', '\xe9')), 'latin1'), MULTIPART),
    400,
    /UTF-8/,
  )
})

const repeat = (count, piece) => Array.from({ length: count }, (_, index) => piece(index))

for (const [name, limit, status, headers, bodyOf] of [
  ['body', MIB, 413, JSON_BODY, (size) => `"${'x'.repeat(size - 2)}"`],
  ['fileSize', 10 * MIB, 413, MULTIPART, (size) => parts(file('a', 'x'.repeat(size)))],
  ['files', 20, 413, MULTIPART, (count) => parts(...repeat(count, () => file('a', 'x')))],
  ['depth', 64, 400, JSON_BODY, (depth) => '['.repeat(depth) + ']'.repeat(depth)],
  ['depth', 64, 400, FORM_BODY, (depth) => `a${'[a]'.repeat(depth - 1)}=1`],
  ['depth', 64, 400, XML_BODY, (depth) => `${'<a>'.repeat(depth + 1)}1${'</a>'.repeat(depth + 1)}`],
  ['keys', 10_000, 400, FORM_BODY, (count) => repeat(count, (index) => `k${index}=1`).join('&')],
  ['keys', 10_000, 400, MULTIPART, (count) => parts(...repeat(count, () => field('a[]', '1')))],
]) {
  test(`limits.${name} admits ${limit} and names itself past that, for ${headers['content-type']}`, async (t) => {
    const api = await accepting(t)
    const atLimit = await api.post('/it', bodyOf(limit), headers)
    assert.equal(atLimit.statusCode, 204, atLimit.body)
    for (const size of [limit + 1, name === 'depth' ? 100_000 : limit * 3]) {
      assertError(
        await api.post('/it', bodyOf(size), headers),
        status,
        new RegExp(`${limit}.*limits\\.${name}`),
      )
    }
  })
}

test('the limits can be changed, and hold for queries, chunked bodies and multipart fields', async (t) => {
  const api = await accepting(t, { limits: { keys: 2, depth: 2, body: 300 } })
  assertError(await api.get('/it?a=1&b=2&c=3'), 400, /limits\.keys/)
  assertError(await api.get('/it?a[b][c]=1'), 400, /limits\.depth/)
  const chunks = Readable.from(repeat(400, () => ' '))
  assertError(
    await api.post('/it', chunks, { ...JSON_BODY, 'transfer-encoding': 'chunked' }),
    413,
    /limits\.body/,
  )
  assertError(
    await api.post('/it', parts(field('a', 'x'.repeat(200)), field('b', 'x'.repeat(200))), MULTIPART),
    413,
    /limits\.body/,
  )
})

test('a body that arrives a byte at a time is put together whole', async (t) => {
  const api = await serveAction(t, ({ input }) => input.body)
  const text = repeat(1500, (index) => `ž${index}`).join('')
  const bytes = Readable.from([...Buffer.from(`"${text}"`)].map((byte) => Buffer.of(byte)))
  assert.equal((await api.post('/it', bytes, { ...JSON_BODY, 'transfer-encoding': 'chunked' })).json(), text)
})

test('an oversized file is refused while the rest has yet to be sent', async (t) => {
  const api = await accepting(t, { limits: { fileSize: 1000 } })
  const socket = connect(new URL(await api.listen()).port, '127.0.0.1')
  socket.write(
    `POST /it HTTP/1.1\r\nHost: a\r\nContent-Type: ${MULTIPART['content-type']}\r\nContent-Length: 900000\r\n\r\n`,
  )
  socket.write(file('a', 'x'.repeat(5000)))
  assert.match(Buffer.concat(await socket.toArray()).toString(), /^HTTP\/1.1 413[\s\S]*connection: close/)
})

test('a client that leaves mid-body does not get its action run', async (t) => {
  let runs = 0
  let answered
  const host = async (app) => app.addHook('onSend', async (_, reply) => void answered(reply.statusCode))
  const api = await serveAction(t, () => runs++, { host })
  const { port } = new URL(await api.listen())
  for (const { 'content-type': type } of [FORM_BODY, MULTIPART]) {
    const status = new Promise((resolve) => {
      answered = resolve
    })
    connect(port, '127.0.0.1')
      .end(
        `POST /it HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: 999\r\n\r\n${file('a', 'x')}`,
      )
      .resume()
    assert.equal(await status, 400)
  }
  assert.equal(runs, 0)
})
