import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, HttpError, PUT, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { serve } from '../support/api.js'

@Cacheable()
class ProxiedPresenter extends ResourcePresenter {
  startup() {
    this.user = this.request.headers['x-forwarded-user'] ?? this.sendErrorResource(new HttpError(401))
  }
  @GET('me') read() {
    this.response.headers['cache-control'] = 'max-age=600'
    return { user: this.user }
  }
  @PUT('me') write() {}
}

@Cacheable()
class OpenPresenter extends ResourcePresenter {
  @GET('open') read() {
    return {}
  }
  @GET('tenant', { bind: { tenant: { header: 'X-Tenant' } } }) tenant({ tenant }) {
    return { tenant }
  }
}

test('users whom a proxy names are told apart, privately, and their preconditions hold', async (t) => {
  const api = await serve(t, { presenters: [ProxiedPresenter] })
  for (const user of ['ann', 'bob']) {
    const response = await api.get('/me', { 'x-forwarded-user': user })
    assert.deepEqual(
      [response.json().user, response.headers['cache-control']],
      [user, 'private, max-age=600'],
    )
    const written = await api.put('/me', {}, { 'x-forwarded-user': user, 'if-match': response.headers.etag })
    assert.equal(written.statusCode, 204)
  }
})

test('an answer to credentials is not for a CDN, and one to a bound header varies by it', async (t) => {
  const api = await serve(t, { presenters: [OpenPresenter] })
  const { headers } = await api.get('/open', { authorization: 'Bearer checked-by-a-hook' })
  assert.deepEqual(
    [headers['cache-control'], headers['cdn-cache-control']],
    ['private, max-age=0', undefined],
  )
  assert.match((await api.get('/tenant', { 'x-tenant': 'a' })).headers.vary, /X-Tenant/)
})
