import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  DELETE,
  GET,
  HEAD,
  HttpError,
  OPTIONS,
  POST,
  PUT,
  ResourcePresenter,
  ResourceRoute,
} from 'restful-kit'
import { assertError, assertStartupError, JSON_BODY, serve } from '../../support/api.js'

function optionsFor(masks) {
  const routes = masks.map((mask, index) => {
    class NumberedPresenter extends ResourcePresenter {
      actionShow() {
        return mask
      }
    }
    Object.defineProperty(NumberedPresenter, 'name', { value: `P${index}Presenter` })
    return new ResourceRoute(mask, { presenter: NumberedPresenter, action: 'show' })
  })
  return { routes }
}

test('the most specific route wins, in whatever order they are declared', async (t) => {
  const expected = {
    '/a/new': 'a/new',
    '/a/7': 'a/<id \\d+>',
    '/a/x': 'a/<slug>',
    '/a/x.json': 'a/<name>.json',
    '/a/x.txt': 'a/<name>.<ext>',
    '/a/x/y': 'a/<path .+>',
    '/a/x/raw': 'a/<path .+>/raw',
    '/b/new': '<any>/new',
  }
  for (const masks of [Object.values(expected), Object.values(expected).reverse()]) {
    const api = await serve(t, optionsFor(masks))
    for (const [path, mask] of Object.entries(expected)) assert.equal((await api.get(path)).json(), mask)
  }
})

test('ties go by declaration, and a failed pattern passes to the next', async (t) => {
  const api = await serve(t, optionsFor(['<hex [0-9a-f]+>', '<word [a-z]+>', '<id \\d+>/<x>', '<y>/b']))
  assert.equal((await api.get('/abc')).json(), '<hex [0-9a-f]+>')
  assert.equal((await api.get('/xyz')).json(), '<word [a-z]+>')
  assert.equal((await api.get('/1/b')).json(), '<id \\d+>/<x>')
  assert.equal((await api.get('/z/b')).json(), '<y>/b')
})

test('many routes of one shape all work', async (t) => {
  const masks = Array.from({ length: 80 }, (_, index) => `jobs/<id>:verb${index}`)
  const api = await serve(t, optionsFor(masks))
  for (const [index, mask] of masks.entries())
    assert.equal((await api.get(`/jobs/7:verb${index}`)).json(), mask)
})

test('more routes of one shape than the router can hold fail start-up', (t) => {
  const masks = Array.from({ length: 80 }, (_, index) => `<id>:verb${index}`)
  return assertStartupError(t, optionsFor(masks), 'RK_ROUTE_CROWDED')
})

for (const masks of [
  ['a/<id>', 'a/<slug>'],
  ['a[/<id>]', 'a'],
  ['a/', '/a'],
  ['<x \\d+>', '<y \\d+>'],
]) {
  test(`${masks[1]} after ${masks[0]} could never run`, (t) =>
    assertStartupError(
      t,
      optionsFor(masks),
      'RK_ROUTE_CONFLICT',
      /P0Presenter\.actionShow and P1Presenter\.actionShow/,
    ))
}

class ThingsPresenter extends ResourcePresenter {
  checkRequirements() {
    if (this.request.headers['x-deny']) throw new HttpError(403)
  }
  @GET('things/<id>')
  read({ id }) {
    return { read: id }
  }
  @PUT('things/<id>')
  update() {
    return { method: this.request.method, body: this.input.body }
  }
  @DELETE('things/<id>')
  remove({ id }) {
    return { removed: id }
  }
  @POST('things/<id \\d+>')
  touch() {
    return { touched: true }
  }
  @GET('own')
  ownGet() {
    return 'get'
  }
  @HEAD('own')
  ownHead() {
    this.response.headers['x-by'] = 'head'
  }
  @OPTIONS('own')
  ownOptions() {
    return 'options'
  }
}
const presenters = [ThingsPresenter]

test('the wrong method is 405 with Allow, before the body is looked at', async (t) => {
  const api = await serve(t, { presenters })
  for (const headers of [JSON_BODY, { 'content-type': 'nonsense' }]) {
    const response = await api.patch('/things/x', '{broken', headers)
    assertError(response, 405)
    assert.equal(response.headers.allow, 'GET, HEAD, PUT, DELETE, OPTIONS')
  }
})

test('OPTIONS answers Allow for that very address', async (t) => {
  const response = await (await serve(t, { presenters })).options('/things/7')
  assert.equal(response.statusCode, 204)
  assert.equal(response.headers.allow, 'GET, HEAD, POST, PUT, DELETE, OPTIONS')
})

test('HEAD follows GET, guards included', async (t) => {
  const api = await serve(t, { presenters })
  const [head, get] = [await api.head('/things/ž'), await api.get('/things/ž')]
  assert.equal(head.body, '')
  assert.equal(head.headers['content-length'], String(get.rawPayload.length))
  assert.equal(head.headers['content-type'], get.headers['content-type'])
  assert.equal((await api.head('/things/1', { 'x-deny': '1' })).statusCode, 403)
})

test('an action of its own takes over HEAD or OPTIONS', async (t) => {
  const api = await serve(t, { presenters })
  assert.equal((await api.head('/own')).headers['x-by'], 'head')
  assert.equal((await api.options('/own')).json(), 'options')
})

test('unknown paths get our 404 under the prefix, and the server’s elsewhere', async (t) => {
  const host = async (app) => app.setNotFoundHandler((_, reply) => reply.code(404).send('host'))
  const prefixed = await serve(t, { presenters, prefix: '/api/' }, host)
  for (const path of ['/api', '/api/', '/api/nothing/here'])
    assert.equal((await prefixed.get(path)).json().status, 'error')
  assertError(await prefixed.post('/api/nothing', '{broken', JSON_BODY), 404)
  assert.equal((await prefixed.get('/apiary')).body, 'host')
  assert.equal((await (await serve(t, { presenters }, host)).get('/nothing')).body, 'host')
})

test('a POST takes its method from the header, then __method, then _method', async (t) => {
  const api = await serve(t, { presenters })
  const put = await api.post('/things/7?__method=DELETE', { a: 1 }, { 'x-http-method-override': 'put' })
  assert.deepEqual([put.statusCode, put.json()], [200, { method: 'PUT', body: { a: 1 } }])
  assert.deepEqual((await api.post('/things/7?_method=PUT&__method=DELETE')).json(), { removed: '7' })
  assert.deepEqual((await api.post('/things/x/?_method=GET')).json(), { read: 'x' })
  assert.deepEqual((await api.post('/things/7')).json(), { touched: true })
  assertError(await api.post('/things/7?_method=TRACE'), 405)
  assertError(await api.post('/things/7?_method=DELETE', undefined, { 'x-deny': '1' }), 403)
})

test('only a POST can override its method, and only while the option is on', async (t) => {
  const api = await serve(t, { presenters })
  assert.deepEqual(
    (await api.get('/things/7?_method=DELETE', { 'x-http-method-override': 'DELETE' })).json(),
    { read: '7' },
  )
  const strict = await serve(t, { presenters, methodOverride: false })
  assert.deepEqual((await strict.post('/things/7?_method=DELETE')).json(), { touched: true })
})
