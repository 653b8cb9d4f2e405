import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Auth, GET, Mime, PATCH, POST, Presenter, PUT, Public, ResourcePresenter } from 'restful-kit'
import { Cacheable, Idempotent } from 'restful-kit/cache'
import { RateLimit } from 'restful-kit/rate-limit'
import { thriftServer } from 'restful-kit/thrift'
import { z } from 'zod'
import { articles, comments, presenterOf, serveBlog, tags, users } from '../support/blog.js'
import { SQLITE } from '../support/databases.js'
import { connectTo, serveThrift } from '../support/thrift.js'

const byHeader = { name: 'header', authenticate: ({ headers }) => headers.user && { id: headers.user } }

class NotesPresenter extends ResourcePresenter {
  @GET('notes/<id>')
  read({ id }) {
    return { id }
  }
}

@Auth(byHeader)
class AccountPresenter extends ResourcePresenter {
  @Cacheable()
  @GET('me')
  me() {
    return { id: this.identity.id }
  }
  @Auth(byHeader, { scopes: ['admin'] })
  @GET('admin')
  admin() {
    return {}
  }
}

@Presenter({ internal: true })
class SecretsPresenter extends ResourcePresenter {
  @GET('secrets')
  list() {
    return ['secret']
  }
}

const codesOf = (call, uris, method = 'GET') =>
  Promise.all(uris.map(async (uri) => (await call(method, uri)).code))

test('only the listed presenters are served, and a URL never falls through to another action', async (t) => {
  class DraftsPresenter extends ResourcePresenter {
    @GET('notes/drafts')
    list() {
      return []
    }
    @PUT('notes/<id>')
    replace() {}
  }
  const presenters = [NotesPresenter, DraftsPresenter, SecretsPresenter, AccountPresenter]
  const { call } = await serveThrift(t, { presenters }, { resources: [NotesPresenter] })
  const hidden = ['/notes/drafts', '/secrets', 'app://self/secrets', '/me', '//notes/1', '/nothing']
  assert.deepEqual(await codesOf(call, hidden), Array(6).fill(404))
  assert.deepEqual(await codesOf(call, hidden, 'OPTIONS'), Array(6).fill(404))
  assert.equal((await call('PUT', '/notes/1')).code, 404)
  const refused = await call('POST', '/notes/1')
  assert.equal(refused.code, 405)
  assert.ok(refused.headers.includes('allow: GET'), refused.headers.join())
})

test('a uri is a path, with or without the prefix, or has the scheme app or page', async (t) => {
  const { call } = await serveThrift(t, { presenters: [NotesPresenter], prefix: 'api' })
  for (const uri of ['/notes/1', '/api/notes/1', 'app://self/notes/1', 'page://shop/api/notes/1#top'])
    assert.deepEqual((await call('get', uri)).value, { id: '1' }, uri)
  const bad = ['http://self/notes/1', 'notes/1', undefined, '/notes/%zz', `/notes/${'x'.repeat(20_000)}`]
  assert.deepEqual(await codesOf(call, bad), [400, 400, 400, 400, 414])
  assert.equal((await call(undefined, '/notes/1')).code, 400)
  const { code, view, value } = await call('HEAD', '/notes/1')
  assert.deepEqual([code, view, value], [200, '', null])
})

test('a call is anonymous by default, and an identity still needs its scopes', async (t) => {
  const options = { presenters: [AccountPresenter] }
  const stranger = await serveThrift(t, options)
  assert.deepEqual(await codesOf(stranger.call, ['/me', '/admin']), [401, 401])
  const known = await serveThrift(t, options, { identity: { id: 'ann' } })
  assert.deepEqual(await codesOf(known.call, ['/me', '/admin']), [200, 403])
  assert.equal((await known.get('/me')).statusCode, 401)
})

test('an identity function is asked once for each connection, and the cache keeps callers apart', async (t) => {
  const asked = []
  const identity = async (connection) => ({ id: asked.push(connection) })
  const { open, port } = await serveThrift(t, { presenters: [AccountPresenter] }, { identity })
  const [first, second] = [await open(), await open()]
  const ids = []
  for (const client of [first, second, first]) ids.push((await client.call('GET', '/me')).value.id)
  assert.deepEqual(ids, [1, 2, 1])
  const [remotePort, address] = [first.socket.localPort, '127.0.0.1']
  assert.deepEqual(asked[0], { remoteAddress: address, remotePort, localAddress: address, localPort: port })
})

test('an identity function that fails, or gives no id, closes that connection', async (t) => {
  const turns = [() => assert.fail('down'), () => ({ name: 'ann' }), () => undefined]
  const { call, errors } = await serveThrift(
    t,
    { presenters: [AccountPresenter] },
    { identity: () => turns.shift()() },
  )
  assert.equal(await call('GET', '/me'), 'closed')
  assert.equal(await call('GET', '/me'), 'closed')
  assert.equal((await call('GET', '/me')).code, 401)
  assert.deepEqual(errors(), ['down', 'thriftServer was given an identity without an id'])
})

test('a call is not trusted as an internal call is', async (t) => {
  class TrustPresenter extends ResourcePresenter {
    @RateLimit({ limit: 1, window: 600 })
    @GET('limited')
    limited() {
      return { ip: this.request.ip }
    }
    @Idempotent({ required: true })
    @POST('payments')
    pay() {}
    @Public()
    @GET('hooked', { fastify: { onRequest: async () => {} } })
    hooked() {}
    @GET('relay')
    async relay() {
      const results = await Promise.all([this.client.get('/me'), this.client.get('/secrets')])
      return results.map(({ status }) => status)
    }
  }
  const presenters = [TrustPresenter, AccountPresenter, SecretsPresenter]
  const { call } = await serveThrift(
    t,
    { presenters },
    { resources: [TrustPresenter], identity: { id: 'ann' } },
  )
  assert.deepEqual((await call('GET', '/limited')).value, { ip: '127.0.0.1' })
  assert.deepEqual(await codesOf(call, ['/limited', '/hooked']), [429, 403])
  assert.equal((await call('POST', '/payments')).code, 400)
  assert.deepEqual((await call('GET', '/relay')).value, [401, 200])
})

test('a write’s query is cast by its schemas, with the wire’s keys', async (t) => {
  const Order = z.strictObject({ itemCount: z.int(), tagIds: z.array(z.int()).optional() })
  class OrdersPresenter extends ResourcePresenter {
    @POST('input', { input: Order })
    merged(argument) {
      return argument
    }
    @PUT('body', { body: Order, consumes: Mime.JSON, fastify: { bodyLimit: 100 } })
    body(argument) {
      return argument
    }
    @PATCH('body', { body: Order.partial() })
    patch(argument) {
      return argument
    }
    @POST('both', { body: Order, query: z.strictObject({ dryRun: z.boolean() }) })
    both(argument) {
      return argument
    }
    @POST('plain')
    plain() {
      return this.input.body
    }
  }
  const convention = { wire: 'snake_case', code: 'camelCase' }
  const { call } = await serveThrift(t, { presenters: [OrdersPresenter], convention })
  const [query, order] = ['item_count=2&tag_ids[]=1&tag_ids[]=3', { item_count: 2, tag_ids: [1, 3] }]
  assert.deepEqual((await call('POST', `/input?${query}`)).value, order)
  assert.deepEqual((await call('PUT', `/body?${query}&pretty`)).value, order)
  assert.deepEqual((await call('PATCH', '/body?tag_ids[]=4')).value, { tag_ids: [4] })
  assert.deepEqual((await call('POST', `/both?dry_run=true&${query}`)).value, { ...order, dry_run: true })
  assert.deepEqual((await call('POST', '/plain?item_count=2')).value, { item_count: '2' })
  assert.equal((await call('PUT', '/body?item_count=x')).value.errors[0].field, 'item_count')
  assert.equal((await call('PUT', `/body?item_count=${'1'.repeat(100)}`)).code, 413)
  assert.equal((await call('POST', `/plain?a${'[a]'.repeat(100)}=1`)).code, 400)
})

test('a table is read and written under its policy, as the identity of each port', async (t) => {
  const presenters = [articles, users, comments, tags].map((it) => presenterOf(it))
  const { app } = await serveBlog(t, SQLITE, {
    presenters: () => presenters,
    async afterwards(app) {
      for (const identity of [undefined, { id: 1, roles: [] }])
        await app.register(thriftServer, { resources: [presenters[0]], port: 0, identity })
    },
  })
  const [stranger, ann] = await Promise.all(app.thriftAddresses.map(({ port }) => connectTo(t, port)))
  const { code, value } = await ann.call('POST', '/articles?title=New&score=3')
  assert.deepEqual([code, value.score, value.authorId], [201, 3, 1])
  assert.equal((await ann.call('PATCH', `/articles/${value.id}?score=4`)).value.score, 4)
  assert.equal((await stranger.call('GET', `/articles/${value.id}`)).code, 404)
  assert.equal((await ann.call('GET', '/users/1')).code, 404)
})

test('a stream is collected up to the limit, and an event stream is refused', async (t) => {
  class FeedsPresenter extends ResourcePresenter {
    @GET('numbers/<count>')
    async *numbers({ count }) {
      for (let number = 0; number < Number(count); number++) yield number
    }
    @GET('events', { produces: Mime.EVENTS })
    async *events() {
      for (;;) yield 1
    }
    @GET('text', { produces: 'text/plain' })
    text() {
      return 'Hello'
    }
  }
  const { call } = await serveThrift(t, { presenters: [FeedsPresenter] }, { maxMessageSize: 500 })
  assert.deepEqual((await call('GET', '/numbers/3')).value, [0, 1, 2])
  assert.deepEqual(await codesOf(call, ['/numbers/Infinity', '/events']), [500, 501])
  const { view, value } = await call('GET', '/text')
  assert.deepEqual([view, value], ['Hello', 'Hello'])
})

test('start-up fails without resources, and for one that is internal or unknown', async (t) => {
  for (const [options, message] of [
    [{ resources: undefined }, /"resources"/],
    [{ resources: [] }, /"resources"/],
    [{ resources: [SecretsPresenter] }, /SecretsPresenter is internal/],
    [{ resources: [AccountPresenter] }, /AccountPresenter has no route/],
    [{ resources: [NotesPresenter], identity: {} }, /"identity"/],
  ])
    await assert.rejects(serveThrift(t, { presenters: [NotesPresenter, SecretsPresenter] }, options), {
      code: 'RK_OPTION_INVALID',
      message,
    })
})
