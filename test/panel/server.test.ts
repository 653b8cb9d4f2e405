import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Auth, CrudRoute, GET, POST, ResourcePresenter } from 'restful-kit'
import { z } from 'zod'
import { assertError, assertStartupError, serve } from '../support/api.js'
import { as, passwords } from '../support/auth.js'

class NotesPresenter extends ResourcePresenter {
  actionRead() {}
  actionReadTags() {}
  @Auth(passwords(), { scopes: ['write'] })
  @POST('drafts/<resetToken>', { summary: 'Draft', input: z.object({ noteText: z.string().min(3) }) })
  draft() {}
}

const OPTIONS = {
  presenters: [NotesPresenter],
  routes: [new CrudRoute('<presenter>[/<id \\d+>[/<relation>]]')],
  convention: { wire: 'snake_case', code: 'camelCase' },
  prefix: 'api',
  jsonpKey: 'jsonp',
  panel: true,
}
const AS_DATA = { accept: 'application/json' }
const PARTS = ['', '/requests', '/match?url=/', '/routes/0', '/assets/panel.css']

async function serveIn(t, environment, options) {
  const { NODE_ENV = '' } = process.env
  process.env.NODE_ENV = environment
  try {
    return await serve(t, { ...OPTIONS, ...options })
  } finally {
    process.env.NODE_ENV = NODE_ENV
  }
}

test('lists every route as data, and is a page with a strict policy, never JSONP', async (t) => {
  const api = await serve(t, OPTIONS)
  const routes = (await api.get('/api/_routes?jsonp=cb', AS_DATA)).json()
  assert.deepEqual(
    routes.map(({ method, mask, action, validated, auth }) => [method, mask, action, validated, auth.length]),
    [
      ['POST', 'api/drafts/<resetToken>', 'draft', true, 1],
      ['GET', 'api/notes[/<id \\d+>]', 'read', false, 0],
      ['GET', 'api/notes/<id \\d+>/tags', 'readTags', false, 0],
    ],
  )
  const page = await api.get('/api/_routes')
  assert.match(page.headers['content-security-policy'], /default-src 'none'; script-src 'self';/)
  assertError(await api.get('/api/_routes/assets/..%2f..%2fpackage.json?jsonp=cb'), 404)
  await api.listen()
  assert.ok(
    api.logs.some(({ msg }) => /^The routes panel is at http:\/\/localhost:\d+\/api\/_routes$/.test(msg)),
  )
})

test('is on in development or when asked for, and never in production without a process', async (t) => {
  const cases = [
    ['development', undefined, 200],
    ['development', false, 404],
    ['test', undefined, 404],
    ['', true, 200],
    ['production', true, 404],
  ]
  for (const [environment, panel, status] of cases) {
    const api = await serveIn(t, environment, { panel })
    assert.equal((await api.get('/api/_routes')).statusCode, status, `${environment} ${panel}`)
    assert.equal((await api.options('/api/notes')).statusCode, status === 200 ? 200 : 204)
  }
})

test('is hidden from anyone who is not plainly local', async (t) => {
  const { app } = await serve(t, OPTIONS, undefined, { trustProxy: true })
  const strangers = [
    { remoteAddress: '192.0.2.1' },
    { remoteAddress: '192.0.2.1', headers: { 'x-forwarded-for': '127.0.0.1' } },
    ...['example.com', 'localhost.example.com', '127.0.0.1.example.com'].map((host) => ({
      headers: { host },
    })),
    ...['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via', 'cf-connecting-ip'].map(
      (name) => ({ headers: { [name]: 'localhost' } }),
    ),
    { headers: { origin: 'https://example.com' } },
  ]
  for (const stranger of strangers) {
    for (const part of PARTS) assertError(await app.inject({ url: `/api/_routes${part}`, ...stranger }), 404)
    assert.equal((await app.inject({ method: 'OPTIONS', url: '/api/notes', ...stranger })).body, '')
  }
  for (const part of PARTS) {
    assert.equal(
      (
        await app.inject({
          url: `/api/_routes${part}`,
          remoteAddress: '::1',
          headers: { host: '[::1]:3000' },
        })
      ).statusCode,
      200,
    )
  }
})

test('with a process it opens anywhere, to those whom that lets in', async (t) => {
  const api = await serveIn(t, 'production', {
    panel: { path: '/panel', auth: passwords(), roles: ['editor'] },
  })
  const remote = { host: 'example.com' }
  for (const part of PARTS) {
    const responses = [{}, as('bob'), as('ann')].map((caller) =>
      api.get(`/panel${part}`, { ...remote, ...caller }),
    )
    assert.deepEqual(
      (await Promise.all(responses)).map(({ statusCode }) => statusCode),
      [401, 403, 200],
    )
  }
  assert.deepEqual(
    [(await api.options('/api/notes')).statusCode, (await api.options('/api/notes', as('ann'))).statusCode],
    [204, 200],
  )

  class RivalPresenter extends ResourcePresenter {
    @GET('_routes') read() {}
  }
  await assertStartupError(
    t,
    { presenters: [RivalPresenter], panel: true },
    'RK_ROUTE_CONFLICT',
    /routes panel/,
  )
  await assertStartupError(t, { presenters: [], panel: { roles: ['editor'] } }, 'RK_OPTION_INVALID', /"auth"/)
})

test('says which action a URL reaches, or why none does', async (t) => {
  const api = await serve(t, OPTIONS)
  const explain = async (url, method = 'GET') =>
    (await api.get(`/api/_routes/match?${new URLSearchParams({ url, method })}`)).json()
  assert.deepEqual(await explain('http://localhost/api/notes/7/?a=1'), {
    route: 1,
    params: { id: '7' },
    near: [],
  })
  assert.equal((await explain('api/notes?_method=GET', 'POST')).route, 1)
  assert.match((await explain('/api/notes', 'PUT')).reason, /405.*GET, HEAD/)
  assert.match((await explain('/api/%zz')).reason, /escape/)
  assert.ok(
    (await explain('/api/notes/x')).near.some(
      ({ route, reason }) => route === 1 && reason === '"x" does not fit <id \\d+>.',
    ),
  )
  assert.deepEqual((await explain('/api/notes/1/tgas')).near, [
    { route: 2, reason: '"tgas" does not fit tags.' },
  ])
  assert.match((await explain('/api/drafts', 'POST')).near[0].reason, /lacks \/<resetToken>/)
})

test('keeps the latest requests with their steps and errors, and no credential or body', async (t) => {
  const api = await serve(t, OPTIONS)
  for (let count = 0; count < 110; count++) await api.get('/api/nothing')
  await api.post(
    '/api/drafts/hunter2?api_key=hunter2&page=1',
    { note_text: 'x', other: 'hunter2' },
    { ...as('ann'), cookie: 'a=hunter2', 'x-own': 'hunter2' },
  )
  const response = await api.get('/api/_routes/requests')
  const [latest, ...older] = response.json()
  assert.deepEqual([older.length, older[0].status], [99, 404])
  assert.deepEqual(
    [latest.url, latest.status, latest.errors[0].field],
    ['/api/drafts/•••?api_key=•••&page=1', 422, 'note_text'],
  )
  assert.deepEqual(
    latest.steps.map(({ name }) => name),
    ['negotiate', 'constructPresenter', 'passGuards', 'readBody', 'applyInputSchema', 'validate'],
  )
  assert.doesNotMatch(response.body, /hunter2|Basic/)
})

test('OPTIONS describes each method and its parameters', async (t) => {
  const response = await (await serve(t, OPTIONS)).options('/api/drafts/1')
  const { summary, parameters, body, auth } = response.json().POST
  assert.equal(response.headers.allow, 'POST, OPTIONS')
  assert.deepEqual(
    [summary, parameters[0].name, body.required, auth[0].scopes],
    ['Draft', 'resetToken', ['note_text'], ['write']],
  )
})
