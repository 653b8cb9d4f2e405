import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import cors from '@fastify/cors'
import rateLimit from '@fastify/rate-limit'
import { signedFetch } from 'restful-kit/client'
import { readConfig } from '../../example-api/config.js'
import { assertError, FORM_BODY, failuresOf, JSON_BODY, XML_BODY } from '../support/api.js'
import { serveExample, startExample } from '../support/example.js'
import { ROOT, scratchFolder } from '../support/projects.js'

const ARTICLES = '/api/v1/articles'

test('an article is created, read, replaced, patched and deleted', async (t) => {
  const api = await serveExample(t)
  const created = await api.post(ARTICLES, { title: 'Kůň', author_name: 'Desk', id: 99, created_at: 'never' })
  const url = created.headers.location
  assert.deepEqual([created.statusCode, url], [201, `${ARTICLES}/7`])
  assert.deepEqual((await api.get(url)).json(), created.json())

  const patched = (await api.patch(url, '<a><status>published</status></a>', XML_BODY)).json()
  assert.deepEqual([patched.title, patched.author_name, patched.status], ['Kůň', 'Desk', 'published'])
  const replaced = (await api.put(url, 'title=Other', FORM_BODY)).json()
  assert.deepEqual([replaced.title, replaced.author_name, replaced.status], ['Other', null, 'draft'])

  assert.equal((await api.delete(url)).statusCode, 204)
  for (const response of [await api.get(url), await api.delete(url), await api.put(url, { title: 'Gone' })]) {
    assertError(response, 404, /No such article/)
  }
})

test('bad input is refused, with the wire’s field names', async (t) => {
  const api = await serveExample(t)
  assert.deepEqual(failuresOf(await api.post(ARTICLES, { author_name: 5, status: 'x' })), [
    'title:required',
    'author_name:invalid_type',
    'status:invalid_value',
  ])
  assert.deepEqual(failuresOf(await api.patch(`${ARTICLES}/1`, { author_name: 5, status: 'x' })), [
    'author_name:maxLength',
    'status:isIn',
  ])
  assert.deepEqual(failuresOf(await api.post(`${ARTICLES}/1/comments`, {})), ['body:required'])
  assertError(await api.get(`${ARTICLES}?sort=body`), 400, /created_at/)
  assertError(await api.get(`${ARTICLES}/${'9'.repeat(400)}`), 404)
  assertError(await api.post(`${ARTICLES}/1`, { title: 'With an id' }), 400)
})

test('paging, sorting, fields, search and filters are applied', async (t) => {
  const api = await serveExample(t)
  const page = await api.get(
    `${ARTICLES}?filter[status]=published&sort=-created_at&offset=1&limit=2&fields=id`,
  )
  assert.deepEqual([page.json(), page.headers['x-total-count']], [[{ id: 4 }, { id: 3 }], '5'])
  assert.deepEqual((await api.get(`${ARTICLES}?q=PAGING&fields=id`)).json(), [{ id: 3 }])
  assert.deepEqual((await api.get(`${ARTICLES}?q=%25`)).json(), [])
  assert.deepEqual((await api.get(`${ARTICLES}/2?fields=author_name`)).json(), {
    author_name: 'Editorial desk',
  })
})

test('comments belong to their article, are paged by cursor, and go with it', async (t) => {
  const api = await serveExample(t)
  const { headers } = await api.post(`${ARTICLES}/1/comments`, { body: 'Third' })
  assert.equal((await api.get(headers.location)).json().body, 'Third')
  assertError(await api.get(headers.location.replace('/1/', '/2/')), 404)

  const first = await api.get(`${ARTICLES}/1/comments?limit=2&fields=id`)
  const second = await api.get(/<([^>]+)>; rel="next"/.exec(first.headers.link)[1])
  assert.deepEqual([first.json(), second.json()], [[{ id: 1 }, { id: 2 }], [{ id: 4 }]])
  assert.doesNotMatch(second.headers.link, /next/)

  assert.equal((await api.delete(headers.location)).statusCode, 204)
  await api.delete(`${ARTICLES}/1`)
  assertError(await api.post(`${ARTICLES}/1/comments`, { body: 'Late' }), 404)
})

test('works beside the server’s own CORS, compression and rate limit', async (t) => {
  const api = await serveExample(t, async (app) => {
    await app.register(cors, { origin: true, methods: ['GET', 'PUT'] })
    await app.register(compress, { threshold: 0 })
    await app.register(rateLimit, {
      max: 3,
      timeWindow: 60_000,
      allowList: (request) => request.url !== '/sample',
    })
  })
  const origin = 'https://app.example.com'
  const preflight = await api.options(`${ARTICLES}/1`, { origin, 'access-control-request-method': 'PUT' })
  assert.deepEqual([preflight.statusCode, preflight.headers['access-control-allow-origin']], [204, origin])

  const zipped = await api.get(ARTICLES, { origin, 'accept-encoding': 'gzip' })
  assert.equal(JSON.parse(gunzipSync(zipped.rawPayload)).length, 6)
  assert.deepEqual(zipped.headers.vary.toLowerCase().split(', ').sort(), [
    'accept',
    'accept-encoding',
    'origin',
  ])

  const gzip = { ...JSON_BODY, 'content-encoding': 'gzip' }
  assert.equal((await api.post(ARTICLES, gzipSync('{"title":"Zipped"}'), gzip)).json().title, 'Zipped')
  assertError(await api.post(ARTICLES, gzipSync(Buffer.alloc(20_000_000, ' ')), gzip), 413)
  assertError(await api.post(ARTICLES, 'not gzip', gzip), 400)

  for (let count = 0; count < 3; count++) assert.equal((await api.get('/sample')).statusCode, 200)
  assertError(await api.get('/sample'), 429)
})

test('as a program, it prints URLs that work, finishes a write on SIGTERM, and keeps it', async (t) => {
  const env = { DATABASE_FILE: join(scratchFolder(t), 'new/folder/test.db') }
  const first = await startExample(t, env)
  const urls = [...first.output().matchAll(/curl '(.*)'/g)].map(([, url]) => url)
  assert.ok(urls.length > 3)
  for (const url of urls) assert.equal((await fetch(url)).status, 200, url)
  assert.match(await (await fetch(`${first.origin}/sample.xml`)).text(), /^<\?xml[\s\S]*<title>REST API</)

  const body = 'title=Survivor'
  const socket = connect(first.port, '127.0.0.1')
  const headers = { ...FORM_BODY, ...(await first.credentials()), host: 'a', 'content-length': body.length }
  socket.write(
    `POST ${ARTICLES}?slow HTTP/1.1\r\n${Object.entries(headers)
      .map((it) => `${it.join(': ')}\r\n`)
      .join('')}\r\n`,
  )
  while (!first.output().includes('?slow')) await delay(10)
  const exit = first.stop('SIGTERM')
  while (!first.output().includes('Shutting down')) await delay(10)
  socket.write(body)
  assert.match(Buffer.concat(await socket.toArray()).toString(), /^HTTP\/1.1 201[\s\S]*connection: close/)
  assert.equal(await exit, 0)

  const second = await startExample(t, env)
  const articles = await (
    await fetch(`${second.origin}${ARTICLES}`, { headers: await second.credentials() })
  ).json()
  assert.deepEqual([articles.length, articles.at(-1).title], [7, 'Survivor'])
})

test('.env.example lists every setting, and a bad one is named', () => {
  const lines = readFileSync(join(ROOT, '.env.example'), 'utf8').matchAll(/^(\w+)=(.*)$/gm)
  const listed = Object.fromEntries([...lines].map(([, name, value]) => [name, value]))
  const declared = readFileSync(join(ROOT, 'example-api/config.ts'), 'utf8').match(/(?<=^ {2})[A-Z_]+(?=:)/gm)
  assert.deepEqual(Object.keys(listed).sort(), declared.sort())
  assert.equal(readConfig(listed).REDIRECT_URI, readConfig({}).REDIRECT_URI)
  assert.equal(readConfig(listed).PORT, readConfig({}).PORT)
  assert.throws(() => readConfig({ PORT: 'eighty' }), /PORT/)
})

test('whichever way an article is written, cached lists and the home page show it', async (t) => {
  const api = await serveExample(t)
  const titles = async () => [
    (await api.get('/')).json().latest[0].title,
    (await api.get(`${ARTICLES}?sort=-id`)).json()[0].title,
  ]
  await titles()
  assert.equal((await api.get('/', { 'if-none-match': (await api.get('/')).headers.etag })).statusCode, 304)
  await api.patch(`${ARTICLES}/6`, { title: 'Patched' })
  assert.deepEqual(await titles(), ['Patched', 'Patched'])
  const send = signedFetch({ keyId: 'example-partner', secret: api.secrets.PARTNER_SECRET })
  await send(`${await api.listen()}/partner/articles`, {
    method: 'POST',
    headers: JSON_BODY,
    body: '{"title":"Signed"}',
  })
  assert.deepEqual(await titles(), ['Signed', 'Signed'])
})
