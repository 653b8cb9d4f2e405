import assert from 'node:assert/strict'
import { symlinkSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import compress from '@fastify/compress'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { GET, HttpError, Media, Mime, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { mcp } from 'restful-kit/mcp'
import { Tool } from 'restful-kit/tools'
import { assertError, serve, serveAction } from '../../support/api.js'
import { openPage, WITH_BROWSER } from '../../support/browser.js'
import { scratchFolder } from '../../support/projects.js'

const DIGITS = '0123456789'
const bytesOf = (text) => new TextEncoder().encode(text)
const partOf = ({ statusCode, headers, body }) => [
  statusCode,
  headers['content-range'],
  headers['content-length'],
  body,
]

test('any name reaches a browser, by the option or by hand', WITH_BROWSER, async (t) => {
  const action = ({ input: { data }, response }) => {
    if (data.byHand) response.headers['Content-Disposition'] = `attachment; filename="${data.byHand}"`
    return data.name || data.byHand ? new Media('a', 'application/pdf', { filename: data.name }) : {}
  }
  const origin = await (await serveAction(t, action)).listen()
  const { page } = await openPage(t, `${origin}/it`)
  for (const query of [
    { name: 'účet.pdf' },
    { name: '請求書 100%25; a=b.pdf' },
    { byHand: 'účet č. 1.pdf' },
  ]) {
    const download = page.waitForEvent('download')
    await page.evaluate((url) => location.assign(url), `/it?${new URLSearchParams(query)}`)
    assert.equal((await download).suggestedFilename(), Object.values(query)[0])
  }
})

test('a name is only ever a name', async (t) => {
  const api = await serveAction(t, ({ input }) => new Media('a', undefined, input.data))
  const headerFor = async (options) => (await api.post('/it', options)).headers['content-disposition']
  assert.equal(
    await headerFor({ filename: 'účet.pdf' }),
    "attachment; filename=ucet.pdf; filename*=UTF-8''%C3%BA%C4%8Det.pdf",
  )
  assert.equal(
    await headerFor({ filename: '../a\r\nX: 1', disposition: 'inline' }),
    'inline; filename=".._a__X: 1"',
  )
})

test('an error is never labelled as the attachment', async (t) => {
  const failing = async function* () {
    yield* []
    throw new Error('No disk')
  }
  const actions = [
    () => new Media(failing(), 'application/pdf', { filename: 'a.pdf', size: 5 }),
    () => new Media(failing(), 'application/pdf', { filename: 'a.pdf' }),
    ({ response }) => response.http.header('content-disposition', 'attachment') && new HttpError(500),
    ({ response }) =>
      Object.assign(response.headers, { 'Content-Disposition': 'attachment' }) && new HttpError(500),
  ]
  for (const action of actions) {
    const response = await fetch(`${await (await serveAction(t, action)).listen()}/it`)
    assert.deepEqual([(await response.json()).code, response.headers.get('content-disposition')], [500, null])
  }
})

test('bytes, a stream of known size, a Blob and a file give any one range', async (t) => {
  const root = scratchFolder(t, { 'a.txt': DIGITS })
  for (const action of [
    () => new Media(DIGITS),
    () => new Media(Readable.from(['012', '3456', '789'], { objectMode: false }), undefined, { size: 10 }),
    () => new Blob([DIGITS]),
    () => Media.file('a.txt', { root }),
  ]) {
    const api = await serveAction(t, action)
    const get = async (range) => partOf(await api.get('/it', { range }))
    assert.deepEqual(await get('bytes=2-4'), [206, 'bytes 2-4/10', '3', '234'])
    assert.deepEqual(await get('bytes=7-99'), [206, 'bytes 7-9/10', '3', '789'])
    assert.deepEqual(await get('bytes=-1'), [206, 'bytes 9-9/10', '1', '9'])
    assert.deepEqual(await get('bytes=-99'), [206, 'bytes 0-9/10', '10', DIGITS])
    for (const range of ['bytes=0-1,4-5', 'items=1-2', 'bytes=5-2'])
      assert.deepEqual(await get(range), [200, undefined, '10', DIGITS])
    for (const range of ['bytes=10-', 'bytes=-0'])
      assert.deepEqual((await get(range)).slice(0, 2), [416, 'bytes */10'])
    const head = await fetch(`${await api.listen()}/it`, { method: 'HEAD' })
    assert.deepEqual(
      ['accept-ranges', 'content-length'].map((it) => head.headers.get(it)),
      ['bytes', '10'],
    )
    assert.equal((await api.post('/it', {}, { range: 'bytes=1-2' })).body, DIGITS)
  }
})

test('a stream that is not of its stated size breaks the connection', async (t) => {
  for (const size of [5, 9, 11]) {
    const api = await serveAction(t, () => new Media(Readable.from(['01234', '56789']), undefined, { size }))
    const response = fetch(`${await api.listen()}/it`)
    await assert.rejects(response.then((it) => (it.ok ? it.text() : Promise.reject(new Error('Refused')))))
  }
})

test('a file has a type and validators, and a download resumes only on the same version', async (t) => {
  const root = scratchFolder(t, { 'a.mp4': DIGITS, 'empty.txt': '' })
  const api = await serveAction(t, (_, { name }) => Media.file(name, { root, filename: name }), {
    mask: '<name>',
  })
  const { headers } = await api.get('/a.mp4')
  assert.deepEqual(
    [headers['content-type'], headers['content-disposition']],
    ['video/mp4', 'attachment; filename=a.mp4'],
  )
  const statuses = () =>
    Promise.all(
      [
        { 'if-none-match': `W/${headers.etag}` },
        { 'if-modified-since': headers['last-modified'] },
        { range: 'bytes=5-', 'if-range': headers.etag },
        { range: 'bytes=5-', 'if-range': headers['last-modified'] },
        { range: 'bytes=5-', 'if-range': `W/${headers.etag}` },
        { range: 'bytes=5-', 'if-match': headers.etag },
      ].map(async (it) => (await api.get('/a.mp4', it)).statusCode),
    )
  assert.deepEqual(await statuses(), [304, 304, 206, 206, 200, 206])
  utimesSync(join(root, 'a.mp4'), new Date(), new Date(Date.now() + 5000))
  assert.deepEqual(await statuses(), [200, 200, 200, 200, 200, 412])
  assert.deepEqual(partOf(await api.get('/empty.txt', { range: 'bytes=0-' })), [200, undefined, '0', ''])
})

test('a path cannot leave its root', async (t) => {
  const folder = scratchFolder(t, {
    'public/a/b.txt': 'b',
    'public/.env': 'x',
    'public-not/c.txt': 'x',
    'secret.txt': 'x',
  })
  symlinkSync(join(folder, 'secret.txt'), join(folder, 'public/link.txt'))
  const api = await serveAction(t, ({ input }) =>
    Media.file(input.data.path, { root: join(folder, 'public') }),
  )
  for (const path of ['a/b.txt', '/a/../a/b.txt']) assert.equal((await api.post('/it', { path })).body, 'b')
  for (const path of [
    '../secret.txt',
    '../public-not/c.txt',
    join(folder, 'secret.txt'),
    'link.txt',
    '.env',
    'a',
    '',
    'none',
    'a/b.txt/c',
    'a\0',
    'x'.repeat(5000),
  ])
    assertError(await api.post('/it', { path }), 404, /^There is no such file$/)
})

test('a cached download keeps its name, gives ranges by its ETag, and is whole beside compression', async (t) => {
  let runs = 0
  class FilesPresenter extends ResourcePresenter {
    @Cacheable()
    @GET('it')
    read() {
      runs++
      return new Media(DIGITS.repeat(500), 'text/plain', { filename: 'a.txt' })
    }
  }
  const api = await serve(t, { presenters: [FilesPresenter] }, (app) =>
    app.register(compress, { threshold: 0 }),
  )
  const first = await api.get('/it', { range: 'bytes=0-1' })
  const second = await api.get('/it', {
    range: 'bytes=2-3',
    'if-range': first.headers.etag,
    'accept-encoding': 'gzip',
  })
  assert.deepEqual(
    [first.body, second.body, second.headers['content-disposition']],
    ['01', '23', 'attachment; filename=a.txt'],
  )
  assert.deepEqual([(await api.get('/it')).body.length, runs], [5000, 1])
})

test('a web stream of bytes, a Response, a Blob and an ArrayBuffer are sent as their bytes', async (t) => {
  const upstream = await serveAction(t, () => new Media('abc', 'text/plain'), {
    host: (app) => app.register(compress, { threshold: 0 }),
  })
  const origin = await upstream.listen()
  for (const [action, type, status = 200] of [
    [() => ReadableStream.from([bytesOf('a'), bytesOf('bc')]), Mime.FILE],
    [() => new Blob(['abc'], { type: 'text/plain' }), 'text/plain'],
    [() => bytesOf('abc').buffer, Mime.FILE],
    [
      () => new Response('abc', { status: 202, headers: { 'content-type': 'text/x-own' } }),
      'text/x-own',
      202,
    ],
    [() => fetch(`${origin}/it`), 'text/plain'],
  ]) {
    const response = await fetch(`${await (await serveAction(t, action)).listen()}/it`)
    assert.deepEqual(
      [response.status, response.headers.get('content-type').split(';')[0], await response.text()],
      [status, type, 'abc'],
    )
  }
  assert.deepEqual((await (await serveAction(t, () => ReadableStream.from([{ a: 1 }]))).get('/it')).json(), [
    { a: 1 },
  ])
  const redirect = await (await serveAction(t, () => Response.redirect('http://a.test/', 303))).get('/it')
  assert.deepEqual([redirect.statusCode, redirect.headers.location], [303, 'http://a.test/'])
})

test('a value that would go out as {} is a logged 500, in each format', async (t) => {
  class Account {
    #id = 1
    get id() {
      return this.#id
    }
  }
  let value
  const api = await serveAction(t, () => value)
  const unwritable = [
    new WeakMap(),
    /a/,
    new Error('a'),
    new Headers({ a: '1' }),
    new URLSearchParams('a=1'),
    new Account(),
  ]
  for (value of [
    () => {},
    ...[...unwritable, new Blob(['a']), new Response('a'), Readable.from([])].map((it) => ({ it })),
  ])
    for (const [url, accept] of [
      ['/it', Mime.JSON],
      ['/it?pretty=false', Mime.JSON],
      ['/it', Mime.XML],
    ]) {
      const logged = api.errors().length
      assert.equal((await api.get(url, { accept })).statusCode, 500)
      assert.match(api.errors()[logged], /^The resource (?:holds|is) a/)
    }
  value = { empty: new (class {})(), bare: Object.create(null) }
  assert.deepEqual((await api.get('/it')).json(), { empty: {}, bare: {} })
})

test('over MCP, an image and a sound are that kind of content', async (t) => {
  @Tool()
  class MediaPresenter extends ResourcePresenter {
    @GET('image')
    image() {
      return new Media('png', 'image/png')
    }

    @GET('sound')
    sound() {
      return new Blob(['wav'], { type: 'audio/wav; codecs=1' })
    }
  }
  const api = await serve(t, { presenters: [MediaPresenter] }, undefined, {}, (app) => app.register(mcp))
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', await api.listen())))
  t.after(() => client.close())
  assert.deepEqual((await client.callTool({ name: 'media_image' })).content, [
    { type: 'image', mimeType: 'image/png', data: btoa('png') },
  ])
  assert.deepEqual((await client.callTool({ name: 'media_sound' })).content, [
    { type: 'audio', mimeType: 'audio/wav', data: btoa('wav') },
  ])
})

test('Media within data reads back with its type', async (t) => {
  const api = await serveAction(t, ({ input: { body } }) => [body.contentType, String(body.content)])
  for (const type of ['video/webm;codecs="vp8, opus"', 'text/plain;name="a #b?"'])
    assert.deepEqual(
      (await api.post('/it', new Media('a', type).toJSON(), { 'content-type': Mime.DATA_URL })).json(),
      [type, 'a'],
    )
})
