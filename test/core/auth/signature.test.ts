import assert from 'node:assert/strict'
import { createHash, randomUUID } from 'node:crypto'
import { PassThrough } from 'node:stream'
import { test } from 'node:test'
import { setImmediate as tick } from 'node:timers/promises'
import { createSigner, httpbis } from 'http-message-signatures'
import { Auth, GET, MemoryStore, ResourcePresenter, SignatureAuthentication } from 'restful-kit'
import { assertError, JSON_BODY, serve, serveAction } from '../../support/api.js'

const SECRETS = {
  acme: 'acme-secret',
  rotating: { secret: ['new', 'old'], id: 7, scopes: ['write'] },
  blank: '',
}
const partners = () => new SignatureAuthentication({ keys: async (id) => SECRETS[id] })
const serveSigned = (t, options = {}) =>
  serveAction(t, (it) => it.identity, { auth: partners(), mask: 'it[/<id>]', ...options })
const digestOf = (body, name = 'sha-256') =>
  `${name}=:${createHash(name.replace('-', '')).update(body).digest('base64')}:`

/** A request for `inject`, signed by a third party's library. */
async function sign({
  method = 'GET',
  url = '/it',
  origin = 'http://localhost',
  payload,
  headers,
  fields,
  id = 'acme',
  secret = SECRETS.acme,
  ...config
} = {}) {
  const ofBody = payload ? { ...JSON_BODY, 'content-digest': digestOf(payload) } : {}
  const signed = await httpbis.signMessage(
    {
      key: createSigner(secret, 'hmac-sha256', id),
      fields: fields ?? ['@method', '@target-uri', ...Object.keys(ofBody)],
      params: ['keyid', 'alg', 'created', 'expires', 'nonce'],
      ...config,
      paramValues: { nonce: randomUUID(), ...config.paramValues },
    },
    { method, url: origin + url, headers: { ...ofBody, ...headers } },
  )
  return { method, url, payload, headers: signed.headers }
}

function assertRefused(response, check) {
  assertError(response, 401, new RegExp(check))
  assert.equal(response.headers['www-authenticate'], `Signature error="${check}"`)
}

test('accepts either way to cover the target, further components, and a rotated key', async (t) => {
  const { app } = await serveSigned(t)
  const payload = '{"a":1}'
  const requests = [
    {},
    { url: '/it/a%2Fb?x=%20&y', method: 'POST', payload },
    { method: 'POST', payload, headers: { 'content-digest': `md5=:AA==:, ${digestOf(payload, 'sha-512')}` } },
    { fields: ['@method', '@authority', '@path', '@query'] },
    {
      url: '/it?a=b+c',
      headers: { date: 'today' },
      fields: [
        '@method',
        '@authority',
        '@path',
        '@query',
        '@scheme',
        '@request-target',
        'date',
        '@query-param;name="a"',
      ],
    },
    {
      method: 'POST',
      headers: { 'x-http-method-override': 'GET' },
      fields: ['@method', '@target-uri', 'x-http-method-override'],
    },
    { headers: (await sign({ id: 'proxy', name: 'proxy' })).headers },
  ]
  for (const request of requests)
    assert.deepEqual((await app.inject(await sign(request))).json(), { id: 'acme' }, JSON.stringify(request))
  assert.deepEqual((await app.inject(await sign({ id: 'rotating', secret: 'old' }))).json(), {
    id: 7,
    scopes: ['write'],
  })
})

test('a changed method, path, query, host or body is refused, and does not use up the nonce', async (t) => {
  const { app } = await serveSigned(t)
  const request = await sign({ method: 'POST', url: '/it/1?a=1', payload: '{"a":1}' })
  const withHeaders = (headers) => ({ headers: { ...request.headers, ...headers } })
  const changes = [
    { method: 'GET' },
    { url: '/it/2?a=1' },
    { url: '/it/1?a=2' },
    { url: '/it/1?a=1&_method=GET' },
    { payload: '{"a":2}' },
    { payload: undefined },
    { payload: '{"a":2}', ...withHeaders({ 'content-digest': digestOf('{"a":2}') }) },
    withHeaders({ 'content-type': 'application/xml' }),
    withHeaders({ host: 'other.example.com' }),
  ]
  for (const change of changes) assertRefused(await app.inject({ ...request, ...change }), 'mismatch')
  assertRefused(
    await app.inject({ ...request, ...withHeaders({ 'x-http-method-override': 'GET' }) }),
    'missing',
  )
  assert.equal((await app.inject(request)).statusCode, 201)
  assertRefused(await app.inject(request), 'replay')
})

test('a signature that covers too little, or lacks a parameter, is refused', async (t) => {
  const api = await serveSigned(t)
  const post = { method: 'POST', payload: '{}' }
  const requests = [
    { fields: ['@target-uri'] },
    { fields: ['@method', '@authority', '@path'] },
    { ...post, fields: ['@method', '@target-uri', 'content-type'] },
    { ...post, fields: ['@method', '@target-uri', 'content-digest'] },
    { ...post, headers: { 'content-digest': 'md5=:AA==:' } },
    { params: ['created', 'nonce'] },
    { params: ['keyid', 'nonce'] },
    { params: ['keyid', 'created'] },
  ]
  for (const request of requests) assertRefused(await api.app.inject(await sign(request)), 'missing')
  for (const input of ['(((', 'a=1', 'b=()', ''])
    assertRefused(await api.get('/it', { signature: 'a=:AA==:', 'signature-input': input }), 'missing')
})

test('an unknown key gets the answer of a wrong secret, and the log shows no value', async (t) => {
  const { app, logs } = await serveSigned(t)
  const wrong = await app.inject(await sign({ secret: 'wrong', url: '/it?password=hunter2' }))
  assertRefused(wrong, 'mismatch')
  for (const [id, secret] of [
    ['nobody', 'undefined'],
    ['constructor', 'x'],
    ['__proto__', 'x'],
    ['blank', ''],
  ]) {
    assert.equal((await app.inject(await sign({ id, secret }))).body, wrong.body)
  }
  assert.match(
    logs.find(({ shape }) => shape).shape,
    /^"@method": GET\n"@target-uri": http:\/\/localhost\/‹2›\?‹8›=‹7›\n"@signature-params"/,
  )
  assertRefused(await app.inject(await sign({ paramValues: { alg: 'ed25519' } })), 'mismatch')
})

test('a signature that is old, ahead or expired is stale, also if its body comes slowly', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  const { app } = await serveSigned(t)
  const at = (seconds) => new Date(Date.now() + seconds * 1000)
  for (const paramValues of [
    { created: at(-301), expires: at(60) },
    { created: at(301) },
    { expires: at(-1) },
  ]) {
    assertRefused(await app.inject(await sign({ paramValues })), 'stale')
  }
  const request = await sign({
    method: 'POST',
    payload: '{}',
    paramValues: { created: at(290), expires: at(9999) },
  })
  assert.equal((await app.inject(request)).statusCode, 201)
  t.mock.timers.tick(580_000)
  assertRefused(await app.inject(request), 'replay')

  const payload = new PassThrough()
  const slow = Promise.resolve(
    app.inject({ ...request, payload, headers: { ...request.headers, 'content-length': 2 } }),
  )
  for (let turn = 0; turn < 5; turn++) await tick()
  t.mock.timers.tick(3_000_000)
  payload.end('{}')
  assertRefused(await slow, 'stale')
})

test('a request with two good signatures works once, with either', async (t) => {
  const { app } = await serveSigned(t)
  const second = await sign({ name: 'second' })
  const both = await sign({ name: 'first', headers: second.headers })
  assert.equal((await app.inject(both)).statusCode, 200)
  const first = Object.fromEntries(
    Object.entries(both.headers).map(([name, value]) => [name, value.split(', ')[1]]),
  )
  for (const headers of [both.headers, first, second.headers])
    assertRefused(await app.inject({ ...both, headers }), 'replay')
})

test('nonces are per client, and a full store answers 503', async (t) => {
  const { app } = await serveSigned(t, { store: new MemoryStore({ maxEntries: 2 }) })
  const paramValues = { nonce: 'same' }
  assert.equal((await app.inject(await sign({ paramValues }))).statusCode, 200)
  assert.equal((await app.inject(await sign({ paramValues, id: 'rotating', secret: 'new' }))).statusCode, 200)
  assertError(await app.inject(await sign()), 503)
  assertRefused(await app.inject(await sign({ paramValues })), 'replay')
})

test('behind a proxy the target is that of baseUrl, and two guards share one nonce', async (t) => {
  @Auth(partners())
  class ItPresenter extends ResourcePresenter {
    @Auth(partners()) @GET('it') read() {}
  }
  const { app } = await serve(t, { presenters: [ItPresenter], baseUrl: 'https://api.example.com/v1' })
  assert.equal((await app.inject(await sign({ origin: 'https://api.example.com/v1' }))).statusCode, 204)
  assertRefused(await app.inject(await sign()), 'mismatch')
})
