import assert from 'node:assert/strict'
import { test } from 'node:test'
import OAuth2Server from '@node-oauth/oauth2-server'
import Fastify from 'fastify'
import { HttpError, MemoryStore } from 'restful-kit'
import { oauth2Server, StoreModel } from 'restful-kit/oauth2'
import { assertError, clientOf, FORM_BODY } from '../support/api.js'
import { as } from '../support/auth.js'
import {
  assertFailure,
  CALLBACK,
  CLIENTS,
  EVERYTHING,
  form,
  SPA,
  serveOAuth,
  WEB,
} from '../support/oauth2.js'

test('a code with PKCE gives tokens, in OAuth’s own spelling and never cached', async (t) => {
  const api = await serveOAuth(t)
  const { code, ...rest } = await api.ask({ scope: 'read', state: 'a b&c' })
  assert.deepEqual(rest, { tenant: '1', state: 'a b&c', iss: 'https://id.example.com' })
  const response = await api.redeem(code)
  const { access_token, refresh_token, expires_in, ...others } = response.json()
  assert.deepEqual(
    [others, response.headers['cache-control']],
    [{ token_type: 'Bearer', scope: 'read' }, 'no-store'],
  )
  assert.deepEqual((await api.use(access_token)).json(), {
    id: 'ann',
    roles: ['editor'],
    scopes: ['read'],
    clientId: 'spa',
  })

  const denied = await api.use(access_token, '/write')
  assert.deepEqual(
    [denied.statusCode, denied.headers['www-authenticate']],
    [403, 'Bearer realm="api", error="insufficient_scope", scope="write"'],
  )
  for (const wrong of [refresh_token, code, 'a b', ''])
    assert.match((await api.use(wrong)).headers['www-authenticate'], /error="invalid_token"/)
  assert.equal(
    (await api.get(`/me?access_token=${access_token}`)).headers['www-authenticate'],
    'Bearer realm="api"',
  )
  assert.equal((await api.logIn({ client_id: 'once' })).refresh_token, undefined)
})

test('a bad request reaches no consent page, and never redirects to an unknown address', async (t) => {
  const api = await serveOAuth(t, { server: { authorize: () => assert.fail('asked for consent') } })
  for (const redirect_uri of [
    `${CALLBACK}&`,
    CALLBACK.toUpperCase(),
    'https://app.example.com/done',
    'https://other.example.com',
  ]) {
    assertFailure(await api.get(api.authorizeUrl({ redirect_uri })), 'invalid_request')
  }
  assertFailure(await api.get(api.authorizeUrl({ client_id: 'nobody' })), 'invalid_client')
  assertFailure(await api.get(`${api.authorizeUrl({})}&client_id=web`), 'invalid_request')
  const cases = [
    [{ code_challenge: undefined }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ code_challenge_method: undefined }, 'invalid_request'],
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ scope: 'read admin' }, 'invalid_scope'],
  ]
  for (const [fields, error] of cases) assert.equal((await api.ask(fields)).error, error)
})

test('authorize shows its page, approves or denies, and another site cannot post consent', async (t) => {
  const authorize = (request, reply, { client, scopes }) =>
    request.method === 'GET'
      ? reply.send(`${client.id} wants ${scopes}`)
      : request.body.ok && { id: 1, scopes: ['read'] }
  const api = await serveOAuth(t, { server: { authorize } })
  const url = api.authorizeUrl({ redirect_uri: undefined })
  const page = await api.get(url)
  assert.deepEqual([page.body, page.headers['x-frame-options']], ['spa wants read,write', 'DENY'])
  assert.match((await api.post(url, 'no=1', FORM_BODY)).headers.location, /error=access_denied/)
  assertFailure(
    await api.post(url, 'ok=1', { ...FORM_BODY, origin: 'https://other.example.com' }),
    'access_denied',
    403,
  )

  const approved = await api.post(url, 'ok=1', { ...FORM_BODY, origin: 'https://id.example.com' })
  assert.equal(approved.statusCode, 303)
  const code = new URL(approved.headers.location).searchParams.get('code')
  assert.equal((await api.redeem(code, { redirect_uri: undefined })).json().scope, 'read')
})

test('a code works once, for its own client, and a wrong verifier or address burns it', async (t) => {
  const api = await serveOAuth(t)
  for (const fault of [
    { code_verifier: 'w'.repeat(43) },
    { code_verifier: undefined },
    { redirect_uri: 'https://app.example.com/' },
  ]) {
    const { code } = await api.ask()
    assertFailure(await api.redeem(code, fault), 'invalid_grant')
    assertFailure(await api.redeem(code), 'invalid_grant')
  }
  const { code } = await api.ask()
  assertFailure(await api.redeem(code, WEB), 'invalid_grant')
  const responses = await Promise.all(Array.from({ length: 50 }, () => api.redeem(code)))
  assert.equal(responses.filter(({ statusCode }) => statusCode === 200).length, 1)
})

test('a confidential client always needs its secret, and a public one cannot act for itself', async (t) => {
  const api = await serveOAuth(t)
  const [{ code }, { refresh_token }] = [await api.ask({ client_id: 'web' }), await api.logIn(WEB)]
  for (const client_secret of [undefined, '', 'wrong']) {
    const client = { client_id: 'web', client_secret }
    const responses = [
      api.redeem(code, client),
      api.refresh(refresh_token, client),
      api.form('revoke', { token: refresh_token, ...client }),
    ]
    for (const response of await Promise.all(responses)) assertFailure(response, 'invalid_client', 401)
  }
  const own = { grant_type: 'client_credentials' }
  assertFailure(await api.form('token', own, as('web', '')), 'invalid_client', 401)
  assertFailure(await api.form('token', { ...own, ...SPA }), 'unauthorized_client')
  assertFailure(await api.form('token', { ...own, ...WEB, scope: 'admin' }), 'invalid_scope')
  assertFailure(await api.post('/oauth/token', { ...own, ...WEB }), 'invalid_request')
  for (const secret of [WEB.client_secret, encodeURIComponent(WEB.client_secret)]) {
    const { access_token } = (await api.form('token', own, as('web', secret))).json()
    assert.deepEqual((await api.use(access_token)).json(), {
      id: 'web',
      isClient: true,
      scopes: ['read', 'write'],
      clientId: 'web',
    })
  }
})

test('a refresh rotates, narrows only the access token, and a reuse revokes the family', async (t) => {
  const api = await serveOAuth(t)
  const [first, bystander] = [await api.logIn(), await api.logIn()]
  assertFailure(await api.refresh(first.refresh_token, WEB), 'invalid_grant')
  const second = (await api.refresh(first.refresh_token, { scope: 'read' })).json()
  assertError(await api.use(second.access_token, '/write'), 403)
  assertFailure(await api.refresh(second.refresh_token, { scope: 'read admin' }), 'invalid_scope')
  const third = (await api.refresh(second.refresh_token)).json()
  assert.equal(third.scope, 'read write')

  assertFailure(await api.refresh(first.refresh_token, { scope: 'admin' }), 'invalid_grant')
  assertFailure(await api.refresh(third.refresh_token), 'invalid_grant')
  for (const { access_token } of [first, second, third]) assertError(await api.use(access_token), 401)
  const racing = await Promise.all([1, 2, 3].map(() => api.refresh(bystander.refresh_token)))
  assert.equal(racing.filter(({ statusCode }) => statusCode === 200).length, 1)
})

test('a client without scopes is told of none, and one that was granted none is told so', async (t) => {
  const scopeless = await serveOAuth(t, { clients: [{ id: 'spa', ...EVERYTHING, scopes: [] }] })
  const tokens = await scopeless.logIn()
  assert.deepEqual(Object.keys(tokens), ['access_token', 'token_type', 'expires_in', 'refresh_token'])
  assert.equal((await scopeless.use(tokens.access_token)).statusCode, 200)

  const sparing = await serveOAuth(t, { server: { authorize: () => ({ id: 'ann', scopes: [] }) } })
  assert.equal((await sparing.logIn()).scope, '')
})

test('a client revokes only its own tokens, and introspection needs a secret', async (t) => {
  const api = await serveOAuth(t)
  const inspect = async (token) => (await api.form('introspect', { token, ...WEB })).json()
  const { access_token, refresh_token } = await api.logIn()
  assertFailure(await api.form('revoke', { token: refresh_token, ...WEB }), 'invalid_grant')
  assert.equal((await api.form('revoke', { token: 'unknown', ...WEB })).statusCode, 200)
  const { exp, ...details } = await inspect(access_token)
  assert.deepEqual(details, {
    active: true,
    iss: 'https://id.example.com',
    sub: 'ann',
    client_id: 'spa',
    scope: 'read write',
    token_type: 'Bearer',
  })
  assert.deepEqual(
    [await inspect(refresh_token), await inspect('unknown')],
    [{ active: false }, { active: false }],
  )
  assertFailure(await api.form('introspect', { token: access_token, ...SPA }), 'invalid_client', 401)

  await api.form('revoke', { token: access_token, ...SPA })
  assertError(await api.use(access_token), 401)
  const next = (await api.refresh(refresh_token)).json()
  assert.equal((await api.use(next.access_token)).statusCode, 200)
  await api.form('revoke', { token: next.refresh_token, ...SPA })
  assertError(await api.use(next.access_token), 401)
})

test('codes and tokens expire, and go with their client', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  let clients = CLIENTS
  const api = await serveOAuth(t, {
    clients: async (id) => clients.find((it) => it.id === id),
    server: { refreshTokenLifetime: 7200 },
  })
  const [{ code }, first, unused] = [await api.ask(), await api.logIn(), await api.logIn()]
  t.mock.timers.tick(3_601_000)
  assertFailure(await api.redeem(code), 'invalid_grant')
  assertError(await api.use(first.access_token), 401)
  const second = (await api.refresh(first.refresh_token)).json()
  t.mock.timers.tick(3_601_000)
  assertFailure(await api.refresh(unused.refresh_token), 'invalid_grant')
  const third = (await api.refresh(second.refresh_token)).json()
  clients = [{ ...CLIENTS[1], scopes: ['read'] }]
  assertError(await api.use(third.access_token, '/write'), 403)
  clients = []
  assertError(await api.use(third.access_token), 401)
})

test('a refresh that the store had no room for can be tried again', async (t) => {
  const store = new MemoryStore({ maxEntries: 5 })
  const api = await serveOAuth(t, { store })
  const { refresh_token } = await api.logIn()
  for (const key of ['a', 'b']) await store.set(key, '1', 60)
  assertFailure(await api.refresh(refresh_token), 'temporarily_unavailable', 503)
  assert.equal((await api.ask()).error, 'temporarily_unavailable')
  for (const key of ['a', 'b']) await store.delete(key)
  assert.equal((await api.refresh(refresh_token)).statusCode, 200)
})

test('a refresh whose write arrived, but was not acknowledged, can be tried again', async (t) => {
  let losesReply = false
  class LossyStore extends MemoryStore {
    async compareAndSet(...args) {
      const result = await super.compareAndSet(...args)
      if (!losesReply) return result
      losesReply = false
      throw new HttpError(503)
    }
  }
  const api = await serveOAuth(t, { store: new LossyStore() })
  const { refresh_token } = await api.logIn()
  losesReply = true
  assertFailure(await api.refresh(refresh_token), 'temporarily_unavailable', 503)
  assert.equal((await api.refresh(refresh_token)).statusCode, 200)
})

test('a looked-up client whose secret is not set is not public', async (t) => {
  const api = await serveOAuth(t, { clients: () => ({ ...CLIENTS[1], secret: undefined }) })
  assertFailure(await api.redeem((await api.ask()).code), 'invalid_client', 401)
})

test('the password grant is off until it is asked for', async (t) => {
  const fields = { grant_type: 'password', username: 'ann', password: 'right', ...WEB }
  assertFailure(await (await serveOAuth(t)).form('token', fields), 'unsupported_grant_type')
  const api = await serveOAuth(t, { verifyPassword: (id, password) => password === 'right' && { id } })
  assert.equal((await api.use((await api.form('token', fields)).json().access_token)).json().id, 'ann')
  assertFailure(await api.form('token', { ...fields, password: 'wrong' }), 'invalid_grant')
})

test('a full store is 503, and a failing model is 500 with no detail', async (t) => {
  const own = { grant_type: 'client_credentials', ...WEB }
  assertFailure(
    await (await serveOAuth(t, { store: new MemoryStore({ maxBytes: 1 }) })).form('token', own),
    'temporarily_unavailable',
    503,
  )
  const broken = await serveOAuth(t, { verifyPassword: () => Promise.reject(new Error('SELECT secret')) })
  const response = await broken.form('token', {
    ...own,
    grant_type: 'password',
    username: 'a',
    password: 'b',
  })
  assertFailure(response, 'server_error', 500)
  assert.doesNotMatch(response.body, /SELECT/)
})

test('the metadata name the endpoints and the resource, also for an issuer with a path', async (t) => {
  const api = await serveOAuth(t, { server: { prefix: '/auth' } })
  const metadata = (await api.get('/.well-known/oauth-authorization-server/auth')).json()
  assert.deepEqual(
    [metadata.token_endpoint, metadata.grant_types_supported, metadata.scopes_supported],
    [
      'https://id.example.com/auth/oauth/token',
      ['authorization_code', 'client_credentials', 'refresh_token'],
      ['write'],
    ],
  )
  assert.equal(
    (await api.post('/auth/oauth/token', form({ grant_type: 'client_credentials', ...WEB }), FORM_BODY))
      .statusCode,
    200,
  )
  const { resource, authorization_servers } = (
    await api.get('/.well-known/oauth-protected-resource/api')
  ).json()
  assert.deepEqual(
    [resource, authorization_servers],
    ['https://id.example.com/api', ['https://id.example.com/auth']],
  )
})

test('a client with an empty secret, an unknown grant or a loose address fails start-up', () => {
  for (const fault of [
    { secret: '' },
    { secret: undefined },
    { grants: ['implicit'] },
    { redirectUris: ['/relative'] },
    { id: 'web' },
  ]) {
    assert.throws(
      () => new StoreModel({ store: new MemoryStore(), clients: [CLIENTS[0], { ...CLIENTS[1], ...fault }] }),
      { code: 'RK_OPTION_INVALID' },
    )
  }
})

test('a missing role has a challenge too', async (t) => {
  const api = await serveOAuth(t)
  const { headers } = await api.use((await api.logIn()).access_token, '/admin')
  assert.equal(headers['www-authenticate'], 'Bearer realm="api", error="insufficient_scope"')
})

test('no code is given for a resource of somebody else', async (t) => {
  const api = await serveOAuth(t)
  assert.equal((await api.ask({ resource: 'https://other.example.com/mcp' })).error, 'invalid_target')
  assert.ok((await api.ask({ resource: 'https://id.example.com/mcp' })).code)
})

test('a client from a function is held to the same rules as one from a list', async (t) => {
  const found = {
    text: { ...EVERYTHING, redirectUris: CALLBACK },
    fragment: { ...EVERYTHING, redirectUris: [`${CALLBACK}#a`] },
    scopes: { ...EVERYTHING, scopes: 'readable' },
  }
  const api = await serveOAuth(t, { clients: (id) => ({ id, ...found[id] }) })
  const ask = (client_id, redirect_uri) => api.get(api.authorizeUrl({ client_id, redirect_uri }))
  assertFailure(await ask('text', 'https://app.example.co'), 'invalid_request')
  assertFailure(await ask('fragment', `${CALLBACK}#a`), 'invalid_request')
  assertFailure(await ask('scopes', CALLBACK), 'server_error', 500)
})

test('a password may have any characters, and only errors meant for the client reach it', async (t) => {
  const errors = {
    gone: Object.assign(new Error('GET http://users.internal failed'), { statusCode: 404 }),
    locked: new OAuth2Server.InvalidGrantError(new Error('The account is locked')),
  }
  const verifyPassword = (id, password) =>
    errors[id] ? Promise.reject(errors[id]) : password === 'a🔑' && { id }
  const api = await serveOAuth(t, { verifyPassword })
  const logIn = (username) => api.form('token', { grant_type: 'password', username, password: 'a🔑', ...WEB })
  assert.equal((await api.use((await logIn('žofie🙂')).json().access_token)).json().id, 'žofie🙂')
  assertFailure(await logIn('gone'), 'server_error', 500)
  assertFailure(await logIn('locked'), 'invalid_grant')
})

test('under a Fastify prefix, the metadata name addresses that answer, also with a frozen model', async (t) => {
  const app = Fastify()
  t.after(() => app.close())
  const model = Object.freeze({
    getClient: async (id) => ({ id, grants: ['client_credentials'] }),
    getUserFromClient: async ({ id }) => ({ id }),
    validateScope: async () => ['read'],
    saveToken: async (tokens, client, user) => ({ ...tokens, client, user }),
    getAccessToken: async () => undefined,
    getRefreshToken: async (refreshToken) => ({ refreshToken, client: { id: 'web' }, user: { id: 1 } }),
  })
  const options = { model, issuer: 'https://id.example.com', scopes: [] }
  await app.register((scope) => scope.register(oauth2Server, options), { prefix: '/auth' })
  const api = clientOf(app)
  const metadata = (await api.get('/auth/.well-known/openid-configuration')).json()
  const post = async (url, fields) =>
    (await api.post(new URL(url).pathname, form({ ...fields, ...WEB }), FORM_BODY)).json()
  assert.equal((await post(metadata.token_endpoint, { grant_type: 'client_credentials' })).scope, 'read')
  assert.equal((await post(metadata.introspection_endpoint, { token: 'endless' })).active, true)
  assert.equal('scopes_supported' in metadata, false)
})

test('the issuer is the API’s baseUrl by default', async (t) => {
  const api = await serveOAuth(t, { baseUrl: 'https://api.example.com', server: { issuer: undefined } })
  assert.equal((await api.ask()).iss, 'https://api.example.com')
})
