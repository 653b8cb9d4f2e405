import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import Sqlite from 'libsql'
import { signedFetch } from 'restful-kit/client'
import { assertError, JSON_BODY } from '../support/api.js'
import { serveExample } from '../support/example.js'
import { scratchFolder } from '../support/projects.js'

const ARTICLES = '/api/v1/articles'
const SECRET = /key conventions|Off the record/

async function partnerOf(api) {
  const send = signedFetch({ keyId: 'example-partner', secret: api.secrets.PARTNER_SECRET })
  const origin = await api.listen()
  const titles = async () => (await (await send(`${origin}/partner/articles`)).json()).map((it) => it.title)
  return { titles, send: (url, init) => send(origin + url, init) }
}

test('without the scope "write", no address shows a draft or its comments, even once they are cached', async (t) => {
  const api = await serveExample(t)
  const comment = (await api.post(`${ARTICLES}/6/comments`, { body: 'Off the record' })).headers.location
  const reader = { authorization: `Bearer ${await api.tokenFor('read')}` }
  const items = [`${ARTICLES}/6`, `${ARTICLES}/6?fields=title`, `${ARTICLES}/6/comments`, comment]
  const lists = ['/', ARTICLES, `${ARTICLES}?q=createdAt`, `${ARTICLES}?filter[status]=draft`]
  for (const accept of ['application/json', 'application/hal+json', 'application/xml']) {
    for (const url of [...items, ...lists]) {
      assert.match((await api.get(url, { accept })).body, SECRET, url)
      for (const headers of [{ accept }, { accept, ...reader }]) {
        const response = await api.stranger.get(url, headers)
        assert.equal(response.statusCode, items.includes(url) ? 404 : 200, url)
        assert.doesNotMatch(response.body, SECRET, url)
      }
    }
  }
  assert.equal((await api.stranger.get(`${ARTICLES}?q=createdAt`)).headers['x-total-count'], '0')
  assert.doesNotMatch((await api.stranger.get(`${ARTICLES}/6?jsonp=show`)).body, SECRET)
  assertError(await api.stranger.get('/admin'), 401)
})

test('an article that is withdrawn leaves the cached responses for anonymous callers', async (t) => {
  const api = await serveExample(t)
  const seen = async () => [
    (await api.stranger.get(`${ARTICLES}/5`)).statusCode,
    (await api.stranger.get(`${ARTICLES}/5/comments`)).statusCode,
    (await api.stranger.get('/')).json().latest[0].id,
  ]
  assert.deepEqual(await seen(), [200, 200, 5])
  await api.patch(`${ARTICLES}/5`, { status: 'draft' })
  assert.deepEqual(await seen(), [404, 404, 4])
})

test('an anonymous caller’s tools show no draft', async (t) => {
  const api = await serveExample(t)
  await api.post(`${ARTICLES}/6/comments`, { body: 'Off the record' })
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', await api.listen())))
  t.after(() => client.close())
  const reads = (await client.listTools()).tools.filter(({ annotations }) => annotations.readOnlyHint)
  const results = []
  for (const { name } of reads)
    for (const input of [{}, { id: '6' }, { id: '1' }])
      results.push(await client.callTool({ name, arguments: input }))
  assert.match(JSON.stringify(results), /Hello, REST[\s\S]*A fine place/)
  assert.doesNotMatch(JSON.stringify(results), SECRET)
})

test('a partner has what it submitted, whatever the author’s name says', async (t) => {
  const api = await serveExample(t)
  const { send, titles } = await partnerOf(api)
  const submitted = await send('/partner/articles', {
    method: 'POST',
    headers: JSON_BODY,
    body: '{"title":"Ours"}',
  })
  const url = submitted.headers.get('location')
  await api.post(ARTICLES, {
    title: 'Planted',
    author_name: 'example-partner',
    partner_id: 'example-partner',
  })
  await api.patch(url, { author_name: 'Somebody else' })
  assert.deepEqual(await titles(), ['Ours'])
  assert.deepEqual([(await send(url)).status, (await send(`${ARTICLES}/6`)).status], [200, 404])
  assertError(await api.stranger.get(url), 404)
})

test('a database at migration 002 opens whole, and partners keep their articles', async (t) => {
  const DATABASE_FILE = join(scratchFolder(t), 'old.db')
  const old = new Sqlite(DATABASE_FILE)
  old.exec(readFileSync(new URL('../fixtures/release/example-002.sql', import.meta.url), 'utf8'))
  const rows = old.prepare('select * from articles').all()
  old.close()

  const api = await serveExample(t, undefined, { DATABASE_FILE })
  assert.deepEqual((await api.get(ARTICLES)).json(), rows)
  assert.equal((await api.get(`${ARTICLES}/1/comments`)).json().length, 2)
  assert.deepEqual(await (await partnerOf(api)).titles(), ['By a partner'])
})
