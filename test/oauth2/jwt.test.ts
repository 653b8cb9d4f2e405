import assert from 'node:assert/strict'
import { test } from 'node:test'
import Fastify from 'fastify'
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { JwtAuthentication } from 'restful-kit/oauth2'
import { assertError, serveAction } from '../support/api.js'
import { secondsNow } from '../support/auth.js'

const NAMES = { issuer: 'https://id.example.com', audience: 'api' }
const CLAIMS = { iss: NAMES.issuer, aud: 'api', sub: 'ann', exp: secondsNow() + 600, scope: 'read write' }
const sign = (key, claims = {}, header = {}) =>
  new SignJWT({ ...CLAIMS, ...claims }).setProtectedHeader({ alg: 'ES256', ...header }).sign(key)

async function serveJwt(t, options) {
  const api = await serveAction(t, ({ identity }) => [identity.id, identity.scopes], {
    auth: new JwtAuthentication({ ...NAMES, ...options }),
  })
  return async (token) => api.get('/it', { authorization: `Bearer ${await token}` })
}

test('a token needs the right key, algorithm, issuer and audience, a subject and an expiry', async (t) => {
  const [{ privateKey, publicKey }, other] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')]
  const pem = await exportSPKI(publicKey)
  const [bare, jwk] = [pem.replace(/-.*-|\n/g, ''), await exportJWK(publicKey)]
  for (const key of [
    pem,
    Buffer.from(pem),
    bare,
    Buffer.from(bare, 'base64'),
    publicKey,
    jwk,
    JSON.stringify(jwk),
  ]) {
    const use = await serveJwt(t, { key })
    assert.deepEqual((await use(sign(privateKey))).json(), ['ann', ['read', 'write']])
    const faults = [
      { iss: 'other' },
      { aud: 'other' },
      { exp: 1 },
      { exp: undefined },
      { sub: undefined },
      { nbf: secondsNow() + 600 },
    ]
    const forgeries = [
      ...faults.map((claims) => sign(privateKey, claims)),
      sign(other.privateKey),
      sign(Buffer.from(pem), {}, { alg: 'HS256' }),
      sign((await generateKeyPair('RS256')).privateKey, {}, { alg: 'RS256' }),
      new UnsecuredJWT(CLAIMS).encode(),
      'not.a.token',
    ]
    for (const token of forgeries)
      assert.match((await use(token)).headers['www-authenticate'], /^Bearer .*error="invalid_token"/)
  }
})

test('a shared secret works with its own algorithms only', async (t) => {
  const key = 's'.repeat(32)
  const use = await serveJwt(t, { key })
  assert.equal((await use(sign(Buffer.from(key), {}, { alg: 'HS256' }))).statusCode, 200)
  assertError(await use(sign(Buffer.from(key), {}, { alg: 'HS512' })), 401)
  const jwksUri = 'https://id.example.com/keys'
  for (const options of [
    {},
    { key: '' },
    { key: 'short' },
    { key, jwksUri },
    { key, algorithms: ['none'] },
    { jwksUri, algorithms: ['HS256'] },
    { key, audience: undefined },
  ]) {
    assert.throws(() => new JwtAuthentication({ ...NAMES, ...options }), { code: 'RK_OPTION_INVALID' })
  }
})

test('a JWKS is fetched again for a new key, not for each unknown key id, and is 503 while it is down', async (t) => {
  const [first, second] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')]
  const keys = [{ ...(await exportJWK(first.publicKey)), kid: '1' }]
  let [fetches, isDown] = [0, true]
  const issuer = Fastify({ forceCloseConnections: true }).get('/keys', (_, reply) => {
    fetches++
    reply.code(isDown ? 500 : 200).send({ keys })
  })
  t.after(() => issuer.close())
  const use = await serveJwt(t, { jwksUri: `${await issuer.listen({ host: '127.0.0.1', port: 0 })}/keys` })
  const old = await sign(first.privateKey, {}, { kid: '1' })

  assertError(await use(old), 503)
  isDown = false
  assert.equal((await use(old)).statusCode, 200)
  keys.push({ ...(await exportJWK(second.publicKey)), kid: '2' })
  assert.equal((await use(sign(second.privateKey, {}, { kid: '2' }))).statusCode, 200)
  assert.equal((await use(sign(second.privateKey))).statusCode, 200)

  const stranger = await sign(first.privateKey, {}, { kid: '3' })
  for (const response of await Promise.all(Array.from({ length: 20 }, () => use(stranger))))
    assertError(response, 401)
  assert.equal(fetches, 4)
  await issuer.close()
  assert.equal((await use(old)).statusCode, 200)
  assertError(await use(stranger), 503)
})

test('a key from an unset environment variable is blamed on the option that was written', () => {
  for (const name of ['key', 'jwksUri'])
    assert.throws(() => new JwtAuthentication({ issuer: 'a', audience: 'a', [name]: undefined }), {
      code: 'RK_OPTION_INVALID',
      message: new RegExp(`"${name}" of JwtAuthentication .* environment variable`),
    })
})
