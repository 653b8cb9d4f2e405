import assert from 'node:assert/strict'
import { hash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { HttpError, POST, ResourcePresenter, Rule, SignatureAuthentication } from 'restful-kit'
import { signedFetch } from 'restful-kit/client'
import { z } from 'zod'
import { assertError, failuresOf, serve, serveAction } from '../../support/api.js'
import { scratchFolder } from '../../support/projects.js'

const MULTIPART = { 'content-type': 'multipart/form-data; boundary=b' }
const LARGE = randomBytes(12_000_000)
const sumOf = (bytes) => hash('sha256', bytes)
const part = (disposition, content, type) =>
  `--b\r\nContent-Disposition: form-data; ${disposition}\r\n${type ? `Content-Type: ${type}\r\n` : ''}\r\n${content}\r\n`
const multipart = (...parts) => `${parts.join('')}--b--\r\n`

function formOf(entries) {
  const form = new FormData()
  for (const [name, value] of entries)
    form.append(name, typeof value === 'string' ? value : new File([value], 'a.bin'))
  return form
}

async function untilEmpty(folder) {
  while (readdirSync(folder).length > 0) await delay(10)
}

test('a JSON part is parsed where an object is declared, as Spring, curl and browsers send it', async (t) => {
  const Meta = z.object({ pageCount: z.int(), code: z.string().optional() })
  const input = z.object({
    meta: Meta,
    lines: z.array(Meta).optional(),
    note: z.string().optional(),
    file: z.file().optional(),
  })
  const convention = { wire: 'snake_case', code: 'camelCase' }
  const api = await serveAction(t, (_, { file, ...rest }) => ({ ...rest, file: file?.name }), {
    route: { input },
    convention,
  })
  const json = (name, text, more = '') =>
    part(`name="${name}"${more}`, text, 'application/json; charset=UTF-8')
  const send = (...parts) => api.post('/it', multipart(...parts), MULTIPART)
  const meta = '{"page_count":2,"code":"ž"}'

  for (const more of ['', '; filename="blob"']) {
    const response = await send(
      json('meta', meta, more),
      json('lines', meta, more),
      json('note', '{}'),
      json('file', '{}', '; filename="a.json"'),
    )
    assert.deepEqual(response.json(), {
      meta: JSON.parse(meta),
      lines: [JSON.parse(meta)],
      note: '{}',
      file: 'a.json',
    })
  }
  assert.deepEqual(failuresOf(await send(json('meta', '{"page_count":"2"}'))), [
    'meta.page_count:invalid_type',
  ])
  assertError(await send(json('meta', '{')), 400, /The part "meta"/)
  assertError(await send(json('meta', '{"__proto__":{}}')), 400, /__proto__/)
  assertError(
    await send(json('meta', meta, '; filename="blob"'), part('name="meta[code]"', 'a')),
    400,
    /both as JSON and as fields/,
  )

  const validate = (it) => it.field('meta.pageCount').addRule(Rule.INTEGER)
  const byRules = await serveAction(t, ({ input }) => input.valid, { validate, convention })
  assert.deepEqual((await byRules.post('/it', multipart(json('meta', meta)), MULTIPART)).json(), {
    meta: { page_count: 2 },
  })
})

test('photos[] is found under photos, and filename* wins in either order', async (t) => {
  const names = ["filename*=UTF-8''%C3%BA%C4%8Det.pdf", 'filename="a; filename*=b.pdf"']
  const body = multipart(
    ...[names, names.toReversed()].map((it) => part(`name="photos[]"; ${it.join('; ')}`, 'a')),
  )
  const action = ({ input }) =>
    [input.valid.photos, input.files].map((files) => files?.map((it) => `${it.field} ${it.filename}`))
  const api = await serveAction(t, action, {
    validate: (input) => input.field('photos.*').addRule(Rule.REQUIRED),
  })
  const both = ['photos[] účet.pdf', 'photos[] účet.pdf']
  assert.deepEqual((await api.post('/it', body, MULTIPART)).json(), [both, both])
})

async function serveSpooling(t, action, { limit = 20_000_000, input, ...options } = {}) {
  const folder = scratchFolder(t)
  const api = await serveAction(t, action, {
    route: { upload: { to: 'disk', limit, folder }, input },
    ...options,
  })
  return { folder, url: `${await api.listen()}/it` }
}

test('onto the disk: a form or a bare file passes the usual limit, a schema checks it, and its files go', async (t) => {
  const input = z.object({ title: z.string(), file: z.file().min(1000) })
  const action = async ({ input: { files } }, { title, file }) => {
    if (title === 'fail') throw new HttpError(409)
    return [
      title,
      ...[
        readFileSync(files[0].path),
        Buffer.from(await file.arrayBuffer()),
        await buffer(files[0].stream()),
      ].map(sumOf),
    ]
  }
  const { folder, url } = await serveSpooling(t, action, { input })
  const post = async (body, query = '', headers = {}) =>
    (await fetch(url + query, { method: 'POST', body, headers })).json()
  const expected = ['A', ...Array(3).fill(sumOf(LARGE))]
  assert.deepEqual(
    await post(
      formOf([
        ['file', LARGE],
        ['title', 'A'],
      ]),
    ),
    expected,
  )
  assert.deepEqual(await post(LARGE, '?title=A', { 'content-type': 'video/mp4' }), expected)
  assert.equal(
    (
      await post(
        formOf([
          ['title', 'fail'],
          ['file', LARGE],
        ]),
      )
    ).code,
    409,
  )
  assert.equal(
    (
      await post(
        formOf([
          ['title', 'A'],
          ['file', Buffer.from('a')],
        ]),
      )
    ).code,
    422,
  )
  assert.equal(
    (await post('{"title":"A"}', '', { 'content-type': 'application/json' })).errors[0].field,
    'file',
  )
  await untilEmpty(folder)
})

test('onto the disk: files go after a refusal and when the client leaves, and an anonymous caller writes none', async (t) => {
  const auth = { name: 'key', authenticate: ({ headers }) => headers.key && { id: 1 } }
  const { folder, url } = await serveSpooling(t, () => 'ran', { limit: 1000, auth })
  const start = (headers) =>
    request(url, { method: 'POST', headers: { ...MULTIPART, ...headers } }).on('error', () => {})
  const opening = part('name="file"; filename="a"', 'x'.repeat(500))

  const stranger = start({})
  stranger.write(opening)
  assert.deepEqual([(await once(stranger, 'response'))[0].statusCode, readdirSync(folder)], [401, []])
  stranger.destroy()

  for (const end of [(it) => it.destroy(), (it) => it.end('x'.repeat(2000))]) {
    const sending = start({ key: '1' })
    sending.write(opening)
    while (readdirSync(folder).length === 0) await delay(10)
    end(sending)
    await untilEmpty(folder)
  }
  for (const body of [formOf([['file', Buffer.alloc(1001)]]), Buffer.alloc(1001)]) {
    const { code, message } = await (await fetch(url, { method: 'POST', body, headers: { key: '1' } })).json()
    assert.deepEqual([code, message], [413, 'An uploaded file is larger than the limit of 1000 bytes'])
  }
  await untilEmpty(folder)
})

test('a bare JSON or XML body is the file, unless the action declares fields', async (t) => {
  const upload = { to: 'disk', limit: 5_000_000 }
  const action = ({ input }) => [input.files.map(({ size }) => size), input.data.title ?? null]
  class ItPresenter extends ResourcePresenter {
    @POST('it', { upload }) create() {
      return action(this)
    }
  }
  const plain = await serve(t, { presenters: [ItPresenter] })
  for (const type of ['application/json', 'application/xml'])
    assert.deepEqual((await plain.post('/it', ' '.repeat(2e6), { 'content-type': type })).json(), [
      [2e6],
      null,
    ])
  const declared = await serveAction(t, action, { route: { upload, input: z.object({ title: z.string() }) } })
  assert.deepEqual((await declared.post('/it', { title: 'A' })).json(), [[], 'A'])
})

test('onto the disk: a signature covers a file above the usual limit', async (t) => {
  const auth = new SignatureAuthentication({ keys: { acme: 'secret' } })
  const { folder, url } = await serveSpooling(t, ({ input }) => [input.files[0].size], { auth })
  const init = { method: 'POST', body: LARGE, headers: { 'content-type': 'video/mp4' } }
  assert.deepEqual(await (await signedFetch({ keyId: 'acme', secret: 'secret' })(url, init)).json(), [
    LARGE.length,
  ])
  const forging = (to, signed) => fetch(to, { ...signed, body: LARGE.subarray(1) })
  assert.equal(
    (await signedFetch({ keyId: 'acme', secret: 'secret', fetch: forging })(url, init)).status,
    401,
  )
  await untilEmpty(folder)
})

test('as a stream: the action starts before the file has arrived, and is told of each failure', async (t) => {
  const started = new EventTarget()
  const failures = []
  const action = async ({ input: { stream } }, { title }) => {
    started.dispatchEvent(new Event('start'))
    if (!stream || title === 'unread') return [title]
    const bytes = await buffer(stream.content).catch((error) =>
      Promise.reject(failures.push(error.statusCode) && error),
    )
    return [title, stream.filename, sumOf(bytes)]
  }
  const route = { upload: { to: 'stream', limit: LARGE.length }, input: z.object({ title: z.string() }) }
  const url = `${await (await serveAction(t, action, { route })).listen()}/it`
  const post = async (body, query = '') => (await fetch(url + query, { method: 'POST', body })).json()

  assert.deepEqual(
    await post(
      formOf([
        ['title', 'A'],
        ['file', LARGE],
      ]),
    ),
    ['A', 'a.bin', sumOf(LARGE)],
  )
  assert.deepEqual(await post(LARGE, '?title=A'), ['A', '', sumOf(LARGE)])
  assert.deepEqual(await post(formOf([['title', 'A']])), ['A'])
  assert.deepEqual(
    await post(
      formOf([
        ['title', 'unread'],
        ['file', LARGE],
      ]),
    ),
    ['unread'],
  )
  assert.match(
    (
      await post(
        formOf([
          ['file', LARGE],
          ['note', 'late'],
        ]),
        '?title=A',
      )
    ).message,
    /"note" comes after the file/,
  )
  assert.equal(
    (
      await post(
        formOf([
          ['title', 'A'],
          ['file', Buffer.alloc(LARGE.length + 1)],
        ]),
      )
    ).code,
    413,
  )

  const leaving = request(`${url}?title=A`, { method: 'POST' }).on('error', () => {})
  leaving.write('a')
  await once(started, 'start')
  leaving.destroy()
  while (failures.length < 3) await delay(10)
  assert.deepEqual(failures, [400, 413, 400])
})
