import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ApiKeyAuthentication, Auth, GET, Public, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { openApiDocument } from 'restful-kit/openapi'
import { assertError, assertStartupError, serve } from '../../support/api.js'

const keys = new ApiKeyAuthentication({ keys: { 'key-of-ann': { id: 1 }, 'key-of-bob': { id: 2 } } })
const as = (key) => ({ 'x-api-key': key })

@Auth(keys, { optional: true })
class MePresenter extends ResourcePresenter {
  @Cacheable()
  @GET('identity')
  readIdentity() {
    return { id: this.identity?.id ?? null }
  }

  @GET('caller')
  readCaller() {
    return this.caller
  }
}

test('an optional login lets in an anonymous caller and refuses a wrong key, and this.caller asks for one', async (t) => {
  const api = await serve(t, { presenters: [MePresenter] })
  for (const [headers, id] of [
    [as('key-of-ann'), 1],
    [{}, null],
    [as('key-of-bob'), 2],
    [as('key-of-ann'), 1],
  ])
    assert.deepEqual((await api.get('/identity', headers)).json(), { id })
  assert.match((await api.get('/identity', as('key-of-ann'))).headers['cache-control'], /private/)
  for (const key of ['wrong', '', 'constructor', '__proto__', 'KEY-OF-ANN'])
    assertError(await api.get('/identity', as(key)), 401, /API key is not valid/)

  assert.deepEqual((await api.get('/caller', as('key-of-bob'))).json(), { id: 2 })
  const refused = await api.get('/caller')
  assertError(refused, 401, /Credentials are missing/)
  assert.equal(refused.headers['www-authenticate'], 'ApiKey header="X-API-Key"')

  const { paths, components } = openApiDocument(api.app.restful, { info: { title: 'a', version: '1' } })
  assert.deepEqual(paths['/caller'].get.security, [{ apiKey: [] }, {}])
  assert.deepEqual(components.securitySchemes.apiKey, { type: 'apiKey', in: 'header', name: 'X-API-Key' })
})

test('an optional login does not lift the class’s guard, and start-up says what does', async (t) => {
  @Auth(keys)
  class GuardedPresenter extends ResourcePresenter {
    @Auth({ optional: true })
    @GET('held')
    held() {}

    @Public()
    @Auth(keys, { optional: true })
    @GET('lifted')
    lifted() {}
  }
  const api = await serve(t, { presenters: [GuardedPresenter] })
  assert.deepEqual([(await api.get('/held')).statusCode, (await api.get('/lifted')).statusCode], [401, 204])
  assert.deepEqual(
    api.logs.map(({ msg }) => msg).filter((it) => /optional/.test(it)),
    [
      'GuardedPresenter.held has an optional login, but its class still asks for one. Add @Public() to the method',
    ],
  )

  @Auth(keys, { optional: true, scopes: ['read'] })
  class ContradictingPresenter extends MePresenter {}
  await assertStartupError(t, { presenters: [ContradictingPresenter] }, 'RK_OPTION_INVALID', /need a login/)
})

test('a key may be in any header, and is looked up by its hash', async (t) => {
  const stored = new Map([[ApiKeyAuthentication.hash('secret'), { id: 'service' }]])
  const auth = new ApiKeyAuthentication({
    header: 'Service-Key',
    verify: async (_, hash) => stored.get(hash),
  })
  class ServicePresenter extends ResourcePresenter {
    @GET('a')
    read() {
      return this.caller
    }
  }
  const api = await serve(t, { presenters: [ServicePresenter], auth })
  assert.deepEqual((await api.get('/a', { 'service-key': 'secret' })).json(), { id: 'service' })
  for (const headers of [as('secret'), { 'service-key': [...stored.keys()][0] }])
    assertError(await api.get('/a', headers), 401)
})

test('a key from an unset variable fails start-up', () => {
  for (const options of [
    { keys: { [process.env.UNSET_KEY]: { id: 1 } } },
    { keys: { '': { id: 1 } } },
    { keys: { a: {} } },
    {},
  ])
    assert.throws(() => new ApiKeyAuthentication(options), { code: 'RK_OPTION_INVALID' })
})

test('a presenter’s own "caller" is left alone, however it is set', async (t) => {
  class FieldPresenter extends ResourcePresenter {
    caller = 'field'

    @GET('field')
    read() {
      return [this.caller]
    }
  }
  class LazyPresenter extends ResourcePresenter {
    @GET('lazy')
    read() {
      this.caller ??= 'lazy'
      return [this.caller]
    }
  }
  class AssignedPresenter extends ResourcePresenter {
    @GET('assigned')
    read() {
      return [Object.assign(this, { caller: 'assigned' }).caller]
    }
  }
  const api = await serve(t, { presenters: [FieldPresenter, LazyPresenter, AssignedPresenter] })
  for (const name of ['field', 'lazy', 'assigned'])
    assert.deepEqual((await api.get(`/${name}`)).json(), [name])
})
