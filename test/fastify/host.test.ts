import assert from 'node:assert/strict'
import { AsyncLocalStorage } from 'node:async_hooks'
import { request as httpRequest } from 'node:http'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import formbody from '@fastify/formbody'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import { DELETE, GET, POST, ResourcePresenter, restful } from 'restful-kit'
import { assertError, FORM_BODY, JSON_BODY, serve, serveAction, XML_BODY } from '../support/api.js'

const LONG = 'x'.repeat(300)

async function onlyOwner(request, reply) {
  if (request.headers['x-owner'] !== request.params.id) return reply.code(401).send('not yours')
}

class NotesPresenter extends ResourcePresenter {
  @GET('notes/<id>[.<type xml|json>]', { fastify: { onRequest: [onlyOwner] } })
  read({ id }) {
    return id
  }
  @GET('notes/<id \\d+>')
  readPublic() {
    return 'public'
  }
  @DELETE('notes/<id>', { fastify: { config: { rateLimit: { max: 3, timeWindow: 60_000 } } } })
  remove() {}
  @POST('notes', { fastify: { bodyLimit: 20 } })
  create() {
    return this.input.body
  }
}
const presenters = [NotesPresenter]

test('server hooks run once, and see one route URL for every spelling', async (t) => {
  const seen = []
  const api = await serve(t, { presenters }, async (app) =>
    app.addHook(
      'onRequest',
      async (request) => void seen.push(`${request.method} ${request.routeOptions.url}`),
    ),
  )
  for (const path of ['/notes/a', '/notes/a/', `/notes/${LONG}`]) await api.delete(path)
  await api.post('/notes/a?_method=DELETE')
  await api.get('/notes/a.xml')
  assert.deepEqual(seen, [...Array(3).fill('DELETE /notes/:id'), 'POST /notes/:id', 'GET /notes/:id.:type'])
})

test('an action’s Fastify hooks guard each of its spellings, and no other action', async (t) => {
  const api = await serve(t, { presenters })
  for (const [path, id] of [
    ['/notes/a', 'a'],
    ['/notes/a/', 'a'],
    ['/n%6Ftes/a.json', 'a'],
    [`/notes/${LONG}`, LONG],
  ]) {
    for (const send of [
      api.get,
      api.head,
      (url, headers) => api.post(`${url}?_method=GET`, undefined, headers),
    ]) {
      assert.equal((await send(path)).statusCode, 401, path)
      assert.equal((await send(path, { 'x-owner': id })).statusCode, 200, path)
    }
  }
  assert.equal((await api.get('/notes/7')).json(), 'public')
})

test('all spellings of a route count against one rate limit, refused in our format', async (t) => {
  const api = await serve(t, { presenters }, (app) => app.register(rateLimit, { global: false }))
  assert.equal((await api.delete('/notes/a')).statusCode, 204)
  assert.equal((await api.delete('/notes/a/')).statusCode, 204)
  assert.equal((await api.delete(`/notes/${LONG}`)).statusCode, 204)
  const refused = await api.post('/notes/a?_method=DELETE')
  assertError(refused, 429, /Rate limit/)
  assert.ok(refused.headers['retry-after'])
  assert.equal((await api.get('/notes/7')).statusCode, 200)
})

test('the route’s bodyLimit replaces limits.body', async (t) => {
  assertError(
    await (await serve(t, { presenters })).post('/notes', { text: 'x'.repeat(20) }),
    413,
    /20 bytes/,
  )
})

test('the server keeps its routes, parsers and error handler', async (t) => {
  const api = await serve(t, { presenters }, async (app) => {
    await app.register(formbody)
    await app.register(multipart, { attachFieldsToBody: true })
    app.setErrorHandler((error, _, reply) => reply.code(418).send(error.code))
    app.post('/host', async (request) => request.body)
    app.get('/notes/special', async () => 'host special')
    app.put('/notes/:id', async () => 'host put')
    app.get('/*', async () => 'host fallback')
  })
  assert.deepEqual((await api.post('/host', 'a[b]=1', FORM_BODY)).json(), { 'a[b]': '1' })
  assert.deepEqual((await api.post('/notes', 'a[b]=1', FORM_BODY)).json(), { a: { b: '1' } })
  assert.equal((await api.post('/host', '<a/>', XML_BODY)).body, 'FST_ERR_CTP_INVALID_MEDIA_TYPE')
  assert.equal((await api.post('/host', '', JSON_BODY)).body, 'FST_ERR_CTP_EMPTY_JSON_BODY')
  assert.equal((await api.post('/host?_method=DELETE', { a: 1 })).body, '{"a":1}')
  assert.equal((await api.get('/notes/special')).body, 'host special')
  assert.equal((await api.put('/notes/1')).body, 'host put')
  assert.equal((await api.get('/notes/1/2')).body, 'host fallback')
})

test('a server route that ours would hide fails start-up', (t) =>
  assert.rejects(
    serve(t, { presenters }, async (app) => app.delete('/notes/:key', async () => {})),
    /RK_ROUTE_CONFLICT: DELETE \/notes\/:id .*NotesPresenter\.remove and a Fastify route of the host/,
  ))

test('works whatever the server’s router does with slashes and long parameters', async (t) => {
  const routerOptions = { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true, maxParamLength: 1000 }
  const api = await serve(t, { presenters }, undefined, { routerOptions })
  for (const path of ['/notes/a', '/notes/a/', `/notes/${LONG}`])
    assert.equal((await api.delete(path)).statusCode, 204)
})

test('several APIs live in scopes of their own, under Fastify’s prefixes too', async (t) => {
  class WhoPresenter extends ResourcePresenter {
    @GET('')
    @GET('who')
    show(params) {
      return { selfUrl: this.link('show', params) }
    }
  }
  const api = await serve(t, { presenters: [WhoPresenter], prefix: 'api' }, async (app) => {
    const options = { presenters: [WhoPresenter], convention: 'snake_case' }
    await app.register((scope) => scope.register(restful, { ...options, prefix: 'api/v2' }))
    await app.register((scope) => scope.register(restful, options), { prefix: '/tenants/:tenant' })
  })
  assert.deepEqual((await api.get('/api/who')).json(), { selfUrl: '/api' })
  assert.deepEqual((await api.get('/api/v2/who')).json(), { self_url: '/api/v2' })
  assert.deepEqual((await api.get('/tenants/acme/')).json(), { self_url: '/tenants/acme' })
})

test('a request target in absolute form is routed by its path', async (t) => {
  const { port } = new URL(await (await serve(t, { presenters })).listen())
  const response = await new Promise((resolve) => {
    httpRequest({ host: '127.0.0.1', port, path: `http://127.0.0.1:${port}/notes/7` }, resolve).end()
  })
  assert.equal(await text(response), '"public"')
})

test('the server’s async context reaches the action, past the wait for the body', async (t) => {
  const context = new AsyncLocalStorage()
  const host = async (app) =>
    app.addHook('onRequest', (_request, _reply, done) => context.run('traced', done))
  const api = await serveAction(t, () => context.getStore(), { host })
  const response = await fetch(`${await api.listen()}/it`, {
    method: 'POST',
    body: new URLSearchParams({ a: 'x'.repeat(200_000) }),
  })
  assert.equal(await response.json(), 'traced')
})
