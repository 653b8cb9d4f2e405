import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  Auth,
  DELETE,
  defineModule,
  GET,
  HttpError,
  inject,
  POST,
  Presenter,
  Public,
  ResourcePresenter,
  token,
} from 'restful-kit'
import { z } from 'zod'
import { assertError, assertStartupError, failuresOf, serve } from '../../support/api.js'
import { as, passwords } from '../../support/auth.js'

const users = passwords()
const SNAKE = { wire: 'snake_case', code: 'camelCase' }
const BORN = new Date(0)

class ThingsPresenter extends ResourcePresenter {
  @GET('things/<id>') read({ id }) {
    this.response.headers['X-Seen'] = this.request.headers.cookie ?? 'no cookie'
    return { id, bornAt: BORN, query: this.input.query }
  }
  @POST('things', { input: z.object({ fullName: z.string(), at: z.date().optional() }) }) create(input) {
    return input
  }
  @DELETE('things/<id>') remove() {
    throw new Error('SELECT secret')
  }
  @Auth(users, { scopes: ['write'] }) @GET('secret') secret() {
    return { for: this.identity.id }
  }
  @Auth(passwords()) @GET('twin') twin() {
    return 'same passwords, another process'
  }
  @GET('hooked', { fastify: { preHandler: async () => {} } }) hooked() {}
  @Public() @GET('declared', { fastify: { preHandler: async () => {} } }) declared() {}
  @GET('relay') async relay() {
    return (await this.client.get(this.input.query.to)).status
  }
  @Auth(users) @GET('guarded-relay') guardedRelay() {
    return this.relay()
  }
}

test('a call runs the whole lifecycle, and gives data', async (t) => {
  const { client } = (await serve(t, { presenters: [ThingsPresenter], prefix: 'api', convention: SNAKE })).app
    .restful
  assert.deepEqual(await client.get('/api/things/{id}', { id: 'a/b?', sortBy: 'x' }), {
    status: 200,
    headers: { 'x-seen': 'no cookie' },
    body: { id: 'a/b?', bornAt: BORN, query: { sortBy: 'x' } },
  })
  for (const uri of ['/things/1', 'app://self/things/1', 'app://self/api/things/1/'])
    assert.equal((await client.get(uri)).body.id, '1')
  assert.deepEqual((await client.post('/things', { fullName: 'A', at: BORN, other: 1 })).body, {
    fullName: 'A',
    at: BORN,
  })

  const failures = [
    client.post('/things', { fullName: 1 }),
    client.put('/things/1'),
    client.patch('/none'),
    client.delete('/things/1'),
    client.get('/things/%zz'),
    client.post('/things', JSON.parse('{"__proto__":1}')),
  ]
  assert.deepEqual(
    (await Promise.all(failures)).map(({ status }) => status),
    [422, 405, 404, 500, 400, 400],
  )
  assert.doesNotMatch(JSON.stringify(await failures[3]), /SELECT/)
  for (const id of [undefined, ''])
    assert.throws(() => client.get('/things/{id}', { id }), /needs a value for id/)
  await assert.rejects(client.get('https://example.com/things/1'), /not in this process/)
  await assert.rejects(client.get('app://billing/things/1'), /"mounts"/)
})

test('an identity travels only to the very process that established it, and rights are checked again', async (t) => {
  const api = await serve(t, { presenters: [ThingsPresenter] })
  const relay = async (path, to, headers) =>
    (await api.get(`${path}?to=${encodeURIComponent(to)}`, headers)).json()
  assert.equal(await relay('/guarded-relay', '/secret', as('ann')), 200)
  assert.equal(await relay('/guarded-relay', '/secret', as('bob')), 403)
  assert.equal(await relay('/guarded-relay', '/twin', as('ann')), 401)
  assert.equal(await relay('/relay', '/secret', as('ann')), 401)
  const { client } = api.app.restful
  assert.deepEqual(
    [(await client.get('/secret')).status, (await client.get('/secret', {}, { headers: as('ann') })).body],
    [401, { for: 'ann' }],
  )
  assert.deepEqual(
    [
      (await client.get('/hooked')).status,
      (await client.get('/declared')).status,
      (await api.get('/hooked')).statusCode,
    ],
    [403, 204, 204],
  )
})

test('an internal presenter has no HTTP route, and another application can be mounted', async (t) => {
  @Presenter({ internal: true })
  class HiddenPresenter extends ResourcePresenter {
    @GET('hidden') read() {
      return 'hidden'
    }
  }
  const billing = await serve(t, { presenters: [HiddenPresenter, ThingsPresenter] })
  const api = await serve(t, { presenters: [ThingsPresenter], mounts: { billing: billing.app.restful } })
  for (const response of [
    await billing.get('/hidden'),
    await billing.options('/hidden'),
    await billing.post('/hidden'),
  ])
    assert.equal(response.statusCode, 404)
  assert.equal((await api.app.restful.client.get('app://billing/hidden')).body, 'hidden')
  assert.equal((await api.get('/guarded-relay?to=app://billing/secret', as('ann'))).json(), 200)
})

test('a request that is placed in a resource runs only if it is rendered', async (t) => {
  const ran = []
  class LazyPresenter extends ResourcePresenter {
    @GET('part/<name>') part({ name }) {
      ran.push(name)
      if (name === 'gone') throw new HttpError(404)
      return { partName: name }
    }
    data() {
      this.client.get('/part/unplaced')
      const get = (name) => this.client.get('/part/{name}', { name })
      return this.requestFilter.pick({
        id: 1,
        top: get('top'),
        nested: { list: [get('inner'), get('inner')], gone: get('gone') },
      })
    }
    @GET('plain') plain() {
      return this.data()
    }
    @GET('checked', { output: z.object({ id: z.int(), top: z.object({ partName: z.string() }) }) })
    checked() {
      return this.data()
    }
    @GET('loop') loop() {
      return { inner: { again: this.client.get('/loop') } }
    }
    @GET('endless') async endless() {
      return (await this.client.get('/endless')).status
    }
  }
  const api = await serve(t, { presenters: [LazyPresenter], convention: SNAKE })
  const load = async (url) => [(await api.get(url)).json(), ran.splice(0).sort()]
  const [top, inner] = [{ part_name: 'top' }, { part_name: 'inner' }]
  assert.deepEqual(await load('/plain'), [
    { id: 1, top, nested: { list: [inner, inner] } },
    ['gone', 'inner', 'top'],
  ])
  assert.deepEqual(await load('/plain?fields=id'), [{ id: 1 }, []])
  assert.deepEqual(await load('/checked'), [{ id: 1, top }, ['top']])
  assert.deepEqual(await load('/checked?fields=id'), [{ id: 1 }, []])
  assert.deepEqual((await api.get('/loop')).json(), { inner: { again: { href: '/loop' } } })
  await api.get('/endless')
  assert.match(api.errors()[0], /without end/)
})

test('a call has request services of its own, which are closed after it', async (t) => {
  const [Unit, closed] = [token('Unit'), []]
  let count = 0
  class UnitPresenter extends ResourcePresenter {
    unit = inject(Unit)
    @GET('inner') inner() {
      return this.unit
    }
    @GET('outer') async outer() {
      return [this.unit, (await this.client.get('/inner')).body]
    }
  }
  const modules = [
    defineModule(({ bind }) =>
      bind(Unit)
        .toProvider(() => ++count, { dispose: (unit) => closed.push(unit) })
        .in('request'),
    ),
  ]
  const api = await serve(t, { presenters: [UnitPresenter], modules })
  assert.deepEqual((await api.get('/outer')).json(), [2, 3])
  assert.ok(closed.includes(3))
})

test('bound parameters come from the server, and no spelling of a caller’s replaces them', async (t) => {
  process.env.TEST_REGION = 'eu'
  const bind = {
    userTheme: { cookie: 'theme' },
    tenantId: { header: 'X-Tenant' },
    region: { env: 'TEST_REGION' },
    owner: 'app://self/things/{id}#id',
  }
  const input = z.object({ tenantId: z.int(), userTheme: z.string().optional(), note: z.string() })
  class BoundPresenter extends ResourcePresenter {
    @POST('bound/<id>', { bind }) plain(argument) {
      return { argument, data: this.input.data, body: this.input.body }
    }
    @POST('checked/<id>', { bind, input }) checked(argument) {
      return argument
    }
    @GET('via') async via() {
      return (await this.client.post('/checked/7', { note: 'n', tenantId: 1 })).body
    }
    @Auth(users) @GET('mine', { bind: { name: '/secret#for' } }) mine({ name }) {
      return name
    }
    @GET('open', { bind: { name: '/secret#for' } }) open({ name }) {
      return name
    }
  }
  const api = await serve(t, { presenters: [BoundPresenter, ThingsPresenter], convention: SNAKE })
  const forged = { note: 'n', user_theme: 'x', tenantId: 9, Region: 'x', owner: 'x' }
  const query = '?tenant_id=9&user-theme=x'
  const server = { region: 'eu', owner: '7' }
  assert.deepEqual((await api.post(`/bound/7${query}`, forged)).json(), {
    argument: { id: '7', ...server },
    data: { note: 'n', ...server },
    body: { note: 'n' },
  })
  const headers = { cookie: 'theme=dark', 'x-tenant': '5' }
  const expected = { id: '7', note: 'n', tenant_id: 5, user_theme: 'dark', ...server }
  assert.deepEqual((await api.post(`/checked/7${query}`, forged, headers)).json(), expected)
  assert.deepEqual((await api.get('/via', headers)).json(), expected)
  assert.deepEqual(failuresOf(await api.post(`/checked/7${query}`, forged)), ['tenant_id:required'])

  assert.equal((await api.get('/mine?name=x', as('ann'))).json(), 'ann')
  assertError(await api.get('/mine', as('bob')), 403)
  assertError(await api.get('/open?name=x'), 401)
  delete process.env.TEST_REGION
  await assertStartupError(t, { presenters: [BoundPresenter] }, 'RK_BIND_UNSET', /TEST_REGION/)
})
