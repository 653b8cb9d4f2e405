import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, HttpError, PUT, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { serve } from '../support/api.js'

async function serveCounter(t, failure) {
  let version = 0
  class ItemPresenter extends ResourcePresenter {
    @Cacheable() @GET('item') read() {
      return { version }
    }
    @PUT('item') write() {
      version++
      throw failure
    }
  }
  const api = await serve(t, { presenters: [ItemPresenter] })
  await api.get('/item')
  return api
}

for (const [name, failure, status, version] of [
  ['breaks down invalidates, since it may have changed something', new Error('Halfway'), 500, 1],
  ['is refused leaves the entry alone', new HttpError(409), 409, 0],
]) {
  test(`a write that ${name}`, async (t) => {
    const api = await serveCounter(t, failure)
    assert.equal((await api.put('/item', {})).statusCode, status)
    assert.equal((await api.get('/item')).json().version, version)
  })
}
