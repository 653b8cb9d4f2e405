import assert from 'node:assert/strict'
import { test } from 'node:test'
import cookie from '@fastify/cookie'
import session from '@fastify/session'
import {
  Auth,
  BasicAuthentication,
  DELETE,
  defineModule,
  GET,
  HttpError,
  inject,
  NullAuthentication,
  POST,
  Public,
  ResourcePresenter,
  SecuredAuthentication,
  SecuredResourcePresenter,
  SignatureAuthentication,
  token,
} from 'restful-kit'
import { assertError, assertStartupError, JSON_BODY, serve, serveAction } from '../../support/api.js'
import { as, byHeader, passwords, USERS } from '../../support/auth.js'

const whoAmI = (presenter) => ({ id: presenter.identity?.id ?? null })
const statuses = (api, url, ...callers) =>
  Promise.all(callers.map(async (headers) => (await api.get(url, headers)).statusCode))

function guardedBy(decorator) {
  class ItPresenter extends ResourcePresenter {
    @decorator
    @GET('it')
    read() {
      return whoAmI(this)
    }
  }
  return { presenters: [ItPresenter] }
}

test('missing or wrong credentials are 401 with a challenge, before the body is read', async (t) => {
  const api = await serveAction(t, whoAmI, { auth: passwords() })
  const missing = await api.post('/it', '{broken', JSON_BODY)
  assertError(missing, 401, /missing/)
  assert.equal(missing.headers['www-authenticate'], 'Basic realm="api", charset="UTF-8"')
  for (const headers of [
    as('ann', 'wrong'),
    as('nobody'),
    { authorization: 'Basic !!' },
    { authorization: 'Basic' },
  ]) {
    assertError(await api.get('/it', headers), 401, /wrong/)
  }
  assert.deepEqual((await api.get('/it', as('ann'))).json(), { id: 'ann' })
  assert.doesNotMatch(JSON.stringify(api.logs), /secret|YW5u/)
})

test('a password may hold colons and accents', async (t) => {
  const api = await serveAction(t, whoAmI, {
    auth: new BasicAuthentication({ verify: async (_, password) => ({ id: password }) }),
  })
  assert.equal((await api.get('/it', as('a', 'k:ů:ň'))).json().id, 'k:ů:ň')
})

test('a guard holds for every spelling of the path, whatever the order of decorators', async (t) => {
  class NotesPresenter extends ResourcePresenter {
    @GET('notes/<id>[.<type xml|json>]')
    @Auth(passwords())
    @DELETE('notes/<id>')
    touch() {
      return 'touched'
    }
  }
  const api = await serve(t, { presenters: [NotesPresenter] })
  for (const url of ['/notes/1', '/notes/1/', '/notes/1.xml', '/%6eotes/1', `/notes/${'x'.repeat(300)}`]) {
    const responses = [api.get(url), api.head(url), api.delete(url), api.post(`${url}?_method=DELETE`)]
    for (const response of await Promise.all(responses)) assert.equal(response.statusCode, 401, url)
  }
})

test('requirements on a class, its parents and its method add up', async (t) => {
  @Auth(passwords(), { scopes: ['read'], roles: ['editor', 'reader'] })
  class Base extends ResourcePresenter {
    @GET('list') list() {}
    @Auth({ scopes: ['write'] }) @GET('write') write() {}
    @Auth({ roles: ['editor', 'owner'] }) @GET('edit') edit() {}
    @Auth(byHeader('second')) @GET('both') both() {}
    @Public() @GET('open') open() {}
    @Public() @GET('overridden') overridden() {}
    @Public() @Auth(byHeader('second')) @GET('other') other() {}
  }
  class ChildPresenter extends Base {
    override write() {}
    override overridden() {}
  }
  const api = await serve(t, { presenters: [ChildPresenter], auth: byHeader('unused') })
  const usual = [{}, as('bob'), as('ann')]
  assert.deepEqual(await statuses(api, '/list', ...usual), [401, 204, 204])
  assert.deepEqual(await statuses(api, '/write', ...usual), [401, 403, 204])
  assert.deepEqual(await statuses(api, '/edit', ...usual), [401, 403, 204])
  assert.deepEqual(await statuses(api, '/open', ...usual), [204, 204, 204])
  assert.deepEqual(await statuses(api, '/overridden', ...usual), [401, 204, 204])
  assert.deepEqual(
    await statuses(api, '/both', as('ann'), { second: 'ann' }, { ...as('ann'), second: 'ann' }),
    [401, 401, 204],
  )
  assert.deepEqual(await statuses(api, '/other', as('ann'), { second: 'ann' }), [401, 204])
  assert.deepEqual(api.app.restful.routes.find(({ action }) => action === 'write').auth, [
    { processes: ['basic'], scopes: ['write'], roles: [] },
    { processes: ['basic'], scopes: ['read'], roles: ['editor', 'reader'] },
  ])
})

test('rights on a class are asked of the class’s process, whichever one a method adds', async (t) => {
  @Auth({ roles: ['editor'] })
  @Auth(byHeader('user'))
  class ItPresenter extends ResourcePresenter {
    @Auth(byHeader('partner')) @GET('it') read() {}
  }
  const api = await serve(t, { presenters: [ItPresenter] })
  assert.deepEqual(
    await statuses(api, '/it', { user: 'bob', partner: 'ann' }, { user: 'ann', partner: 'bob' }),
    [403, 204],
  )
})

test('in a list any process will do, and NullAuthentication makes the others optional', async (t) => {
  const either = await serve(t, guardedBy(Auth([passwords(), byHeader('key')], { scopes: ['write'] })))
  assert.deepEqual(
    await statuses(
      either,
      '/it',
      { key: 'ann' },
      { ...as('x'), key: 'ann' },
      { ...as('bob'), key: 'ann' },
      as('bob'),
    ),
    [200, 200, 200, 403],
  )
  assert.match((await either.get('/it')).headers['www-authenticate'], /^Basic .*, key$/)

  const optional = await serve(t, guardedBy(Auth([passwords(), new NullAuthentication()])))
  assert.deepEqual(
    [(await optional.get('/it')).json().id, (await optional.get('/it', as('ann'))).json().id],
    [null, 'ann'],
  )
  assertError(await optional.get('/it', as('ann', 'wrong')), 401)
})

test('only an object with an id authenticates, and only a list grants', async (t) => {
  let given
  const api = await serve(
    t,
    guardedBy(Auth({ name: 'mine', authenticate: () => given }, { roles: ['admin'] })),
  )
  for (given of [true, 'ann', 1, {}, [], { id: '' }, { id: null }, null])
    assertError(await api.get('/it'), 401)
  given = { id: 0, roles: 'not-admin' }
  assertError(await api.get('/it'), 403)
  given = { id: 0, roles: ['admin'] }
  assert.equal((await api.get('/it')).json().id, 0)
})

test('a process that fails lets no one in, and one that refuses is quoted', async (t) => {
  let thrown = new Error('database down')
  const failing = { name: 'failing', authenticate: () => Promise.reject(thrown) }
  const api = await serve(t, guardedBy(Auth([failing, byHeader('key'), new NullAuthentication()])))
  assertError(await api.get('/it', { key: 'ann' }), 500)
  assert.deepEqual(api.errors(), ['database down'])
  thrown = new HttpError(401, 'Your key was withdrawn')
  assertError(await api.get('/it'), 401, /withdrawn/)
})

test('setAuthProcess replaces the auth option, but never an @Auth, and cannot come late', async (t) => {
  class ItPresenter extends ResourcePresenter {
    override async checkRequirements() {
      this.authentication.setAuthProcess(
        this.request.headers.open ? new NullAuthentication() : byHeader('chosen'),
      )
      if (this.request.headers.early) await this.authentication.authenticate().catch(() => {})
      this.response.headers.seen = this.identity?.id ?? 'nobody'
    }
    @GET('plain') plain() {}
    @GET('fixed') @Auth(passwords()) fixed() {}
    @GET('scoped') @Auth({ scopes: ['write'] }) scoped() {}
    @GET('late') late() {
      this.authentication.setAuthProcess(passwords())
    }
  }
  const api = await serve(t, { presenters: [ItPresenter], auth: byHeader('usual') })
  assert.deepEqual(
    await statuses(api, '/plain', { usual: 'ann' }, { chosen: 'ann' }, { open: '1' }, { early: '1' }),
    [401, 204, 204, 401],
  )
  assert.deepEqual(
    await statuses(api, '/fixed', { chosen: 'ann' }, { open: '1' }, as('ann')),
    [401, 401, 204],
  )
  assert.deepEqual(
    await statuses(api, '/scoped', { chosen: 'ann' }, { chosen: 'bob' }, { open: '1' }),
    [204, 403, 401],
  )
  assert.equal((await api.get('/plain', { early: '1', chosen: 'ann' })).headers.seen, 'ann')
  assertError(await api.get('/late', { chosen: 'ann' }), 500)
  assertError(
    await (await serveAction(t, (it) => it.authentication.setAuthProcess(passwords()))).get('/it'),
    500,
  )
})

test('a process may be a class or a token, and may inject', async (t) => {
  const [Header, Chosen] = [token('Header'), token('Chosen')]
  class Injected {
    name = 'injected'
    header = inject(Header)
    authenticate(request) {
      return USERS[request.headers[this.header]]
    }
  }
  const module = defineModule(({ bind }) => {
    bind(Header).toProvider(async () => 'key')
    bind(Chosen).toInstance(passwords())
  })
  const api = await serve(t, { ...guardedBy(Auth([Injected, Chosen])), modules: [module] })
  assert.deepEqual(await statuses(api, '/it', { key: 'ann' }, as('ann'), {}), [200, 200, 401])
})

test('SecuredResourcePresenter takes the user of the server’s session, or a configured BasicAuthentication', async (t) => {
  class MePresenter extends SecuredResourcePresenter {
    override startup() {}
    @GET('me') me() {
      return whoAmI(this)
    }
    @Public() @POST('login') login() {
      this.request.http.session.set('user', USERS.ann)
    }
  }
  const presenters = [MePresenter]
  const api = await serve(t, { presenters }, async (app) => {
    await app.register(cookie)
    await app.register(session, { secret: 's'.repeat(32), cookie: { secure: false } })
    app.addHook(
      'preHandler',
      async (request) => void Object.assign(request, { user: request.session.get('user') }),
    )
  })
  assertError(await api.get('/me'), 401)
  const [loggedIn] = (await api.post('/login')).headers['set-cookie'].split(';')
  assert.equal((await api.get('/me', { cookie: loggedIn })).json().id, 'ann')

  const modules = [defineModule(({ bind }) => bind(BasicAuthentication).toInstance(passwords()))]
  for (const options of [{ modules }, { auth: [byHeader('key'), passwords()] }]) {
    assert.deepEqual(
      await statuses(await serve(t, { presenters, ...options }), '/me', { key: 'ann' }, as('ann')),
      [401, 200],
    )
  }
})

test('a write with Basic credentials or a cookie is 403 from another site', async (t) => {
  const byCookie = { name: 'cookie', authenticate: (request) => USERS[request.cookies.user] }
  const api = await serveAction(t, whoAmI, {
    auth: [passwords(), byCookie, byHeader('key')],
    trustedOrigins: ['https://App.example.com/'],
  })
  const cases = [
    [{}, 201],
    [{ origin: 'https://api.example.com' }, 201],
    [{ 'sec-fetch-site': 'same-origin' }, 201],
    [{ origin: 'https://app.example.com', 'sec-fetch-site': 'same-site' }, 201],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ origin: 'https://blog.example.com', 'sec-fetch-site': 'same-site' }, 403],
    [{ origin: 'https://api.example.com.example.org' }, 403],
    [{ origin: 'null' }, 403],
  ]
  for (const [site, status] of cases) {
    const headers = { host: 'api.example.com', ...site }
    for (const credentials of [as('ann'), { cookie: 'user=ann' }]) {
      assert.equal(
        (await api.post('/it', {}, { ...headers, ...credentials })).statusCode,
        status,
        JSON.stringify(site),
      )
      assert.equal((await api.get('/it', { ...headers, ...credentials })).statusCode, 200)
    }
    assert.equal((await api.post('/it', {}, { ...headers, key: 'ann' })).statusCode, 201)
  }
})

test('what could never let the right people in, or would let everyone in, fails start-up', async (t) => {
  const scopes = ['write']
  for (const decorator of [
    Auth({ scopes }),
    Auth({}),
    Auth(new NullAuthentication(), { scopes }),
    Auth(new SecuredAuthentication({ privateKey: 'k' }), { scopes }),
  ]) {
    await assertStartupError(t, guardedBy(decorator), 'RK_AUTH_UNREACHABLE', /ItPresenter\.read/)
  }
  const invalid = [
    Auth(undefined),
    Auth([]),
    Auth([undefined]),
    Auth(() => true),
    Auth(passwords(), { roles: [] }),
    Auth(passwords(), { scopes: 'write' }),
    Auth(new SecuredAuthentication()),
  ]
  for (const decorator of invalid) await assertStartupError(t, guardedBy(decorator), 'RK_OPTION_INVALID')
  await assertStartupError(
    t,
    guardedBy(Auth(passwords(), { scope: scopes })),
    'RK_OPTION_UNKNOWN',
    /"scopes"/,
  )
  for (const options of [
    { security: { privateKey: '' } },
    { auth: null },
    { trustedOrigins: ['*'] },
    { store: {} },
  ]) {
    await assertStartupError(t, { presenters: [], ...options }, 'RK_OPTION_INVALID')
  }
  const constructions = [
    ...['', ' ', [], ['a', ''], Buffer.alloc(0)].map(
      (privateKey) => () => new SecuredAuthentication({ privateKey }),
    ),
    () => new SignatureAuthentication({ keys: { a: undefined } }),
    () => new BasicAuthentication({}),
  ]
  for (const construct of constructions) assert.throws(construct, { code: 'RK_OPTION_INVALID' })

  class HelperPresenter extends ResourcePresenter {
    @Auth(passwords()) helper() {}
  }
  await assertStartupError(t, { presenters: [HelperPresenter] }, 'RK_DECORATOR_MISPLACED', /@Auth/)
})
