import assert from 'node:assert/strict'
import { generateKeyPairSync } from 'node:crypto'
import { test } from 'node:test'
import { decodeJwt, jwtVerify } from 'jose'
import { Auth, GET, ResourcePresenter } from 'restful-kit'
import { JwtAuthentication } from 'restful-kit/oauth2'
import { assertError, serve } from '../support/api.js'

const NAMES = { issuer: 'https://shop.test', audience: 'shop' }
const SECRET = 's'.repeat(32)

async function serveMe(t, jwt) {
  @Auth(jwt)
  class MePresenter extends ResourcePresenter {
    @GET('me')
    read() {
      return this.caller
    }

    @Auth({ scopes: ['write'], roles: ['owner'] })
    @GET('renewal')
    async renew() {
      return { token: await jwt.sign(this.caller), issuer: this.caller.claims.iss }
    }
  }
  const api = await serve(t, { presenters: [MePresenter] })
  return (token, path = '/me', scheme = 'Bearer') => api.get(path, { authorization: `${scheme} ${token}` })
}

test('a token comes back as the identity that was signed, also once it is known and once renewed', async (t) => {
  const jwt = new JwtAuthentication({ ...NAMES, key: SECRET })
  const get = await serveMe(t, jwt)
  const owner = {
    id: 7,
    shop: 'a',
    scopes: ['write'],
    roles: ['owner'],
    clientId: 'web',
    limits: { seats: [1, null] },
  }
  for (const identity of [
    { id: 7 },
    { id: '7' },
    { id: 0, exp: 1, sub: 'other', iss: 'x', scopes: [] },
    owner,
  ]) {
    const token = await jwt.sign(identity)
    for (const _ of [1, 2]) assert.deepEqual((await get(token)).json(), identity)
  }
  const renewal = (await get(await jwt.sign(owner), '/renewal')).json()
  assert.deepEqual([renewal.issuer, (await get(renewal.token)).json()], [NAMES.issuer, owner])
  assertError(await get(await jwt.sign({ id: 7, scope: 'write', roles: ['owner'] }), '/renewal'), 403)
})

test('a token holds for an hour, or for expiresIn', async (t) => {
  const jwt = new JwtAuthentication({ ...NAMES, key: SECRET })
  const lifeOf = async (signing) => {
    const { exp, iat } = decodeJwt(await signing)
    return exp - iat
  }
  assert.equal(await lifeOf(jwt.sign({ id: 1 })), 3600)
  assert.equal(
    await lifeOf(new JwtAuthentication({ ...NAMES, key: SECRET, expiresIn: 90 }).sign({ id: 1 })),
    90,
  )
  const get = await serveMe(t, jwt)
  const token = await jwt.sign({ id: 1 }, { expiresIn: 60 })
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() + 61_000 })
  assertError(await get(token), 401, /expired/)
})

test('each kind of private key signs, and its public key gives the same identity', async (t) => {
  for (const [type, options] of [
    ['rsa', { modulusLength: 2048 }],
    ['ec', { namedCurve: 'P-256' }],
    ['ed25519', {}],
  ]) {
    const { privateKey, publicKey } = generateKeyPairSync(type, options)
    const reader = new JwtAuthentication({ ...NAMES, key: publicKey })
    const get = await serveMe(t, reader)
    for (const key of [
      privateKey,
      privateKey.export({ format: 'pem', type: 'pkcs8' }),
      privateKey.export({ format: 'jwk' }),
    ]) {
      const token = await new JwtAuthentication({ ...NAMES, key }).sign({ id: 7, shop: 'a' })
      assert.equal((await jwtVerify(token, publicKey, NAMES)).payload.sub, '7')
      assert.deepEqual((await get(token)).json(), { id: 7, shop: 'a' })
    }
    await assert.rejects(reader.sign({ id: 7 }), /a secret or a private key/)
  }
})

test('what would not come back, or would give too much away, is refused', async () => {
  const jwt = new JwtAuthentication({ ...NAMES, key: SECRET })
  class User {
    id = 1
    passwordHash = 'x'
  }
  for (const [identity, message] of [
    [new User(), /plain object/],
    [{}, /with an id/],
    [{ id: 1, plan: { until: new Date() } }, /"plan.until"/],
    [{ id: 1, scopes: ['read write'] }, /without spaces/],
  ])
    await assert.rejects(jwt.sign(identity), message)
  await assert.rejects(jwt.sign({ id: 1 }, { expiresIn: '1h' }), /number of seconds/)
})

test('with a scheme, only that word is read, and it is the challenge', async (t) => {
  const jwt = new JwtAuthentication({ ...NAMES, key: SECRET, scheme: 'Token' })
  const [get, token] = [await serveMe(t, jwt), await jwt.sign({ id: 1 })]
  assert.equal((await get(token, '/me', 'token')).statusCode, 200)
  assert.equal((await get(token)).headers['www-authenticate'], 'Token realm="api"')
  assert.match(
    (await get(`${token}x`, '/me', 'Token')).headers['www-authenticate'],
    /^Token realm="api", error="invalid_token"/,
  )
  assert.deepEqual([jwt.describe().type, jwt.describe().name], ['apiKey', 'Authorization'])
})
