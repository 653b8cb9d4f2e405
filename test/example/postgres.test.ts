import assert from 'node:assert/strict'
import { test } from 'node:test'
import { signedFetch } from 'restful-kit/client'
import { assertError, JSON_BODY } from '../support/api.js'
import { POSTGRES } from '../support/databases.js'
import { serveExample } from '../support/example.js'

const ARTICLES = '/api/v1/articles'

test('with DATABASE_URL, the example is migrated and served on PostgreSQL', POSTGRES.needed, async (t) => {
  const { url: DATABASE_URL, db } = await POSTGRES.create(t)
  const api = await serveExample(t, undefined, { DATABASE_URL })
  const { stranger } = api
  assert.equal((await stranger.get(ARTICLES)).headers['x-total-count'], '5')
  assert.deepEqual((await stranger.get(`${ARTICLES}?q=PAGING&fields=id`)).json(), [{ id: 3 }])

  const created = await api.post(ARTICLES, { title: 'Kůň', body: null })
  const url = created.headers.location
  assert.deepEqual([url, created.json().body, created.json().status], [`${ARTICLES}/7`, '', 'draft'])
  assert.deepEqual(await db.selectFrom('articles').select('title').where('id', '=', 7).execute(), [
    { title: 'Kůň' },
  ])

  const comment = (await api.post(`${url}/comments`, { body: 'First' })).headers.location
  for (const hidden of [url, comment]) assertError(await stranger.get(hidden), 404)
  assert.deepEqual((await stranger.get(`${ARTICLES}?q=Kůň&include=comments`)).json(), [])
  await api.patch(url, { status: 'published' })
  assert.equal((await stranger.get(comment)).json().body, 'First')
  assert.equal((await api.put(url, { title: 'Other' })).json().status, 'draft')
  assertError(await stranger.get(comment), 404)
  for (const gone of [comment, url]) assert.equal((await api.delete(gone)).statusCode, 204)
  for (const id of [7, 2 ** 31, '9'.repeat(30)]) assertError(await api.get(`${ARTICLES}/${id}`), 404)

  const send = signedFetch({ keyId: 'example-partner', secret: api.secrets.PARTNER_SECRET })
  const own = `${await api.listen()}/partner/articles`
  const submit = (title) => send(own, { method: 'POST', headers: JSON_BODY, body: JSON.stringify({ title }) })
  assert.deepEqual([(await submit('Ours')).status, (await submit('With \0')).status], [201, 422])
  const listed = await send(own)
  assert.deepEqual([listed.headers.get('x-total-count'), (await listed.json())[0].title], ['1', 'Ours'])

  const restarted = await serveExample(t, undefined, { DATABASE_URL })
  assert.equal((await restarted.get(ARTICLES)).headers['x-total-count'], '7')
})
