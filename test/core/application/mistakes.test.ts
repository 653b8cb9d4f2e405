import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, Injectable, inject, POST, Presenter, PUT, ResourcePresenter, StartupError } from 'restful-kit'
import { Cacheable, Conditional, Idempotent } from 'restful-kit/cache'
import { signedFetch } from 'restful-kit/client'
import { StoreModel } from 'restful-kit/oauth2'
import { openApiDocument } from 'restful-kit/openapi'
import { createTestApp } from 'restful-kit/testing'
import { assertStartupError, serve, serveAction } from '../../support/api.js'

const warningsOf = ({ logs }) => logs.filter(({ level }) => level === 40)

for (const [name, make, message] of [
  [
    'a generator without async',
    function* () {
      yield 1
    },
    /iterator/,
  ],
  ['an iterator in a field', () => ({ a: new Set([1]).values() }), /iterator/],
  ['a promise in a field', () => ({ a: Promise.resolve(1) }), /promise/],
]) {
  test(`${name} is a logged 500, and not {}`, async (t) => {
    const api = await serveAction(t, make)
    for (const url of ['/it', '/it?pretty=false']) assert.equal((await api.get(url)).statusCode, 500)
    assert.match(api.errors()[0], message)
  })
}

test('constructor injection fails start-up, unless the parameter has a default', async (t) => {
  @Injectable()
  class Cats {
    constructor(readonly database) {}
  }
  class DirectPresenter extends ResourcePresenter {
    constructor(readonly cats) {
      super()
    }
  }
  class IndirectPresenter extends ResourcePresenter {
    constructor(readonly cats = inject(Cats)) {
      super()
    }
  }
  await assertStartupError(
    t,
    { presenters: [DirectPresenter] },
    'RK_CONSTRUCTOR_PARAMETERS',
    /DirectPresenter/,
  )
  await assertStartupError(t, { presenters: [IndirectPresenter] }, 'RK_CONSTRUCTOR_PARAMETERS', /of Cats/)
})

test('a missing mask, text for options, an unset variable and a misspelt option are named', async (t) => {
  class BarePresenter extends ResourcePresenter {
    @GET() list() {}
  }
  @Presenter('cats')
  class CatsPresenter extends ResourcePresenter {}
  await assertStartupError(t, { presenters: [BarePresenter] }, 'RK_OPTION_INVALID', /BarePresenter\.list.*''/)
  await assertStartupError(t, { presenters: [CatsPresenter] }, 'RK_OPTION_INVALID', /prefix/)
  assert.throws(
    () => new StoreModel({ store: undefined, clients: [] }),
    (error) => error instanceof StartupError && /it is undefined/.test(error.message),
  )
  assert.throws(() => signedFetch({ privateKey: 'key', headr: 'X' }), /no option "headr"/)
})

test('a lazy request that reaches no route leaves a warning', async (t) => {
  const api = await serveAction(t, ({ client }) => ({ a: client.get('/typo') }))
  assert.deepEqual((await api.get('/it')).json(), {})
  assert.deepEqual(
    warningsOf(api).map(({ path }) => path),
    ['/typo'],
  )
})

test('a cache tag without its field leaves one warning', async (t) => {
  @Cacheable({ tags: ['author-{author_id}'] })
  class BooksPresenter extends ResourcePresenter {
    @GET('books[/<id>]') read({ id }) {
      return id ? { authorId: 7 } : []
    }
  }
  const api = await serve(t, { presenters: [BooksPresenter] })
  await api.get('/books')
  assert.deepEqual(warningsOf(api), [])
  for (const id of [1, 2]) await api.get(`/books/${id}`)
  assert.deepEqual(
    warningsOf(api).map(({ tag }) => tag),
    ['author-{author_id}'],
  )
})

test('a test app prints the cause of a 500', async (t) => {
  class BrokenPresenter extends ResourcePresenter {
    @GET('it') read() {
      throw new Error('inner')
    }
  }
  const printed = t.mock.method(console, 'error', () => {})
  const api = await createTestApp({ presenters: [BrokenPresenter] })
  t.after(() => api.close())
  await api.get('/it')
  await api.app.inject('/it')
  assert.deepEqual(
    printed.mock.calls.map((call) => call.arguments[0].message),
    ['inner', 'inner'],
  )
})

test('OpenAPI lists the headers without which a write is refused', async (t) => {
  class OrdersPresenter extends ResourcePresenter {
    @Idempotent({ required: true }) @POST('order') create() {}
    @Conditional({ required: true }) @PUT('order') update() {}
  }
  const { app } = await serve(t, { presenters: [OrdersPresenter] })
  const { post, put } = openApiDocument(app.restful, { info: { title: 'Orders', version: '1' } }).paths[
    '/order'
  ]
  assert.deepEqual(
    [...post.parameters, ...put.parameters].map((it) => [it.name, it.in, it.required]),
    [
      ['Idempotency-Key', 'header', true],
      ['If-Match', 'header', false],
    ],
  )
})
