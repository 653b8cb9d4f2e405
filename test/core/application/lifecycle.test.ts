import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { setImmediate as tick } from 'node:timers/promises'
import { HttpError, POST, ResourcePresenter, Rule } from 'restful-kit'
import { assertError, failuresOf, JSON_BODY, serve, serveAction } from '../../support/api.js'

function recording(steps) {
  return class StepsPresenter extends ResourcePresenter {
    async step(name) {
      await tick()
      steps.push(name)
      if (this.request.headers['x-stop'] === name) this.sendErrorResource(new HttpError(409, name))
    }
    startup() {
      return this.step('startup')
    }
    checkRequirements() {
      return this.step('checkRequirements')
    }
    validateRun() {
      return this.step('validate')
    }
    @POST('it')
    run() {
      return this.step('action')
    }
  }
}

test('the hooks run in order, and sendErrorResource ends the request at any of them', async (t) => {
  const order = ['startup', 'checkRequirements', 'validate', 'action']
  const steps = []
  const api = await serve(t, { presenters: [recording(steps)] })
  for (const [index, name] of order.entries()) {
    assertError(await api.post('/it', {}, { 'x-stop': name }), 409, new RegExp(name))
    assert.deepEqual(steps.splice(0), order.slice(0, index + 1))
  }
})

test('a refused request is refused before its body is parsed', async (t) => {
  const api = await serve(t, { presenters: [recording([])] })
  assertError(await api.post('/it', '{broken', { ...JSON_BODY, 'x-stop': 'checkRequirements' }), 409)
})

test('an early hook can await the bytes and the input, and declare rules', async (t) => {
  class EarlyPresenter extends ResourcePresenter {
    async startup() {
      assert.throws(() => this.input.data, /Await this\.request\.input\(\)/)
      this.input.field('b').addRule(Rule.REQUIRED)
      this.resource = [String(await this.request.bytes()), (await this.request.input()).get('a')]
    }
    @POST('it')
    run() {}
  }
  const api = await serve(t, { presenters: [EarlyPresenter] })
  assert.deepEqual((await api.post('/it', { a: 1, b: 2 })).json(), ['{"a":1,"b":2}', 1])
  assert.deepEqual(failuresOf(await api.post('/it', { a: 1 })), ['b:required'])
})

test('simultaneous requests each have a presenter of their own', async (t) => {
  const api = await serveAction(t, async (it) => {
    it.resource.n = it.input.get('n')
    await tick()
  })
  const responses = await Promise.all(['1', '2', '3'].map((n) => api.get(`/it?n=${n}`)))
  assert.deepEqual(
    responses.map((it) => it.json().n),
    ['1', '2', '3'],
  )
})

for (const [name, action, method, status, body] of [
  ['POST is 201', () => ({}), 'post', 201, '{}'],
  ['GET is 200', () => ({}), 'get', 200, '{}'],
  ['an untouched resource is 204', () => {}, 'post', 204, ''],
  ['a resource that was only read is 204', (it) => void it.resource.title, 'get', 204, ''],
  ['an empty list is 200', () => [], 'get', 200, '[]'],
  ['an assigned empty object is sent', (it) => void Object.assign(it, { resource: {} }), 'get', 200, '{}'],
  ['0 is sent', () => 0, 'get', 200, '0'],
  ['null is sent', () => null, 'get', 200, 'null'],
  [
    'a chosen status holds without a body',
    (it) => void Object.assign(it.response, { status: 202 }),
    'post',
    202,
    '',
  ],
]) {
  test(name, async (t) => {
    const response = await (await serveAction(t, action))[method]('/it')
    assert.deepEqual([response.statusCode, response.body], [status, body])
  })
}

test('the status option replaces the usual one', async (t) => {
  assert.equal(
    (await (await serveAction(t, () => ({}), { route: { status: 200 } })).post('/it')).statusCode,
    200,
  )
})

test('the request shows its method, URL, cookies and address, and Fastify’s own objects', async (t) => {
  const api = await serveAction(t, ({ request, response }) => {
    response.headers['X-Count'] = 3
    response.http.header('x-by', request.http.routeOptions.url)
    return [request.method, request.url, request.cookies.theme, request.ip]
  })
  const response = await api.get('/it?a=%20', { cookie: 'a=1; theme=dark%20blue' })
  assert.deepEqual(response.json(), ['GET', '/it?a=%20', 'dark blue', '127.0.0.1'])
  assert.deepEqual([response.headers['x-count'], response.headers['x-by']], ['3', '/it'])
})

test('the signal aborts when the client leaves, and not when it is answered', async (t) => {
  const client = new AbortController()
  const signals = []
  const api = await serveAction(t, async ({ request, input }) => {
    signals.push(request.signal)
    if (!input.get('leave')) return 'done'
    client.abort()
    await once(request.signal, 'abort')
  })
  const origin = await api.listen()
  await (await fetch(`${origin}/it`, { method: 'POST', body: new URLSearchParams({ a: '1' }) })).text()
  await assert.rejects(fetch(`${origin}/it?leave=1`, { signal: client.signal }))
  if (!signals[1].aborted) await once(signals[1], 'abort')
  assert.equal(signals[0].aborted, false)
})

test('a line break in a header is a logged 500, not a second header', async (t) => {
  const api = await serveAction(t, (it) => {
    it.response.headers.location = it.input.get('to')
    it.response.headers['x-echo'] = it.input.get('to')
  })
  const response = await api.get('/it?to=a%0D%0ASet-Cookie:+x=1')
  assertError(response, 500)
  assert.equal(response.headers['set-cookie'], undefined)
  assert.match(api.errors()[0], /Invalid character in header/)
})
