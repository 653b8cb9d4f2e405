/** @jsxRuntime automatic @jsxImportSource preact */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate as tick } from 'node:timers/promises'
import { h } from 'preact'
import { Auth, GET, Injectable, inject, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { RedisStore } from 'restful-kit/redis'
import { fc, Template, useState } from 'restful-kit/views'
import { as, passwords } from '../support/auth.js'
import { counter, createSite, SECRET, servePages, textsOf, visitorOf } from '../support/pages.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'

const FROM_SCRIPT = { 'x-restful-views': '1' }
const [InSession, InSnapshot] = ['session', 'snapshot'].map(counter)

function pageOf(template, action = () => ({}), options = {}) {
  class ItPresenter extends ResourcePresenter {
    @Template(template, options)
    @GET('it[/<id>]')
    read() {
      return action()
    }
  }
  return { presenters: [ItPresenter] }
}

test('a changed or moved snapshot, a missing token and an unknown handler change nothing', async (t) => {
  const visitor = visitorOf(await servePages(t, { presenters: createSite().presenters }))
  const page = await visitor.click(await visitor.get('/counters'), 'snapshot')
  const [header, payload, signature] = /name="_state" value="(.*?)"/.exec(page.body)[1].split('.')
  const forged = Buffer.from(Buffer.from(payload, 'base64url').toString().replace('"0":1', '"0":9')).toString(
    'base64url',
  )
  const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.${forged}.`
  for (const [response, status, message] of [
    [
      await visitor.press(page, 'session', { _state: `${header}.${forged}.${signature}` }),
      400,
      /snapshot has been changed/,
    ],
    [await visitor.press(page, 'session', { _state: unsigned }), 400, /snapshot has been changed/],
    [await visitor.get(`/counters/copy?_state=${header}.${payload}.${signature}`), 400, /another page/],
    [await visitor.press(page, 'session', { _csrf: '' }), 403, /no CSRF token/],
    [await visitor.press(page, 'session', { _event: 'constructor' }), 409, /no such handler/],
  ]) {
    assert.equal(response.statusCode, status)
    assert.match(response.body, message)
  }
  assert.deepEqual(textsOf(await visitor.get('/counters')), ['session 0', 'memory 0', 'snapshot 0'])
})

for (const Counter of [InSession, InSnapshot]) {
  test(`rows keep their own ${Counter === InSession ? 'session' : 'snapshot'} state, whatever their order`, async (t) => {
    let rows = ['a', 'b', 'c']
    const list = ({ body }) =>
      body.map((it) => (
        <div key={it}>
          <Counter label={it} />
        </div>
      ))
    const visitor = visitorOf(
      await servePages(
        t,
        pageOf(list, () => rows),
      ),
    )
    const page = await visitor.click(await visitor.get('/it'), 'b')
    rows = ['c', 'b']
    assert.deepEqual(textsOf(await visitor.click(page, 'c')), ['c 1', 'b 1'])
    assert.equal((await visitor.press(page, 'a')).statusCode, 409)
  })
}

test('simultaneous requests see only their own state, and lose no click', async (t) => {
  const api = await servePages(
    t,
    pageOf(InSession, () => tick({})),
  )
  const counts = [1, 2, 3, 4, 5].map(async (clicks) => {
    const visitor = visitorOf(api)
    const page = await visitor.get('/it')
    await Promise.all(Array.from({ length: clicks }, () => visitor.press(page, 'session')))
    return textsOf(await visitor.get('/it'))[0]
  })
  assert.deepEqual(
    await Promise.all(counts),
    [1, 2, 3, 4, 5].map((it) => `session ${it}`),
  )
})

test('a class may inject, and the script gets that component alone, with fresh props', async (t) => {
  const likes = []
  @Injectable()
  class Likes {
    async add() {
      likes.push(await tick(1))
    }
  }
  const Like = fc(
    class {
      likes = inject(Likes)
      render({ total }) {
        return (
          <button type="button" onClick={() => this.likes.add()}>
            Like {total}
          </button>
        )
      }
    },
    'like',
  )
  const visitor = visitorOf(
    await servePages(
      t,
      pageOf(
        (props) => [<InSession key="s" />, <Like key="l" {...props} />],
        () => ({ total: likes.length }),
      ),
    ),
  )
  const { parts } = (await visitor.press(await visitor.get('/it'), 'Like', {}, FROM_SCRIPT)).json()
  assert.match(Object.values(parts).join(), /^<button[^>]*>Like 1<\/button>$/)
})

test('snapshot state reaches as far as its route says', async (t) => {
  for (const [snapshot, here, there] of [
    ['isolated', 0, 0],
    ['url', 0, 0],
    ['session', 1, 0],
    [{ group: 'g' }, 1, 1],
  ]) {
    const visitor = visitorOf(await servePages(t, pageOf(InSnapshot, undefined, { snapshot })))
    assert.deepEqual(textsOf(await visitor.click(await visitor.get('/it/1'), 'snapshot')), ['snapshot 1'])
    assert.deepEqual([await visitor.get('/it/1'), await visitor.get('/it/2')].flatMap(textsOf), [
      `snapshot ${here}`,
      `snapshot ${there}`,
    ])
  }
})

test('state that outgrows its storage is refused whole', async (t) => {
  for (const storage of ['snapshot', 'session']) {
    const Big = fc(
      () => {
        const [text, setText] = useState('')
        return (
          <button type="button" onClick={() => setText('x'.repeat(70_000))}>
            Size {text.length}
          </button>
        )
      },
      'big',
      storage,
    )
    const visitor = visitorOf(await servePages(t, pageOf(Big)))
    assert.equal((await visitor.press(await visitor.get('/it'), 'Size')).statusCode, 413)
    assert.deepEqual(textsOf(await visitor.get('/it')), ['Size 0'])
  }
})

test('handlers run behind the page’s guards, and the next user of a browser starts afresh', async (t) => {
  @Auth(passwords())
  class ItPresenter extends ResourcePresenter {
    @Template(InSession)
    @GET('it')
    read() {}
  }
  const visitor = visitorOf(await servePages(t, { presenters: [ItPresenter] }), as('ann'))
  const page = await visitor.click(await visitor.get('/it'), 'session')
  Object.assign(visitor.headers, as('bob'))
  assert.deepEqual([page, await visitor.get('/it')].flatMap(textsOf), ['session 1', 'session 0'])
  for (const name of Object.keys(as('bob'))) delete visitor.headers[name]
  assert.equal((await visitor.press(page, 'session')).statusCode, 401)
})

test(
  'session state moves between servers, and no page of it enters the shared cache',
  WITH_REDIS,
  async (t) => {
    let runs = 0
    class ItPresenter extends ResourcePresenter {
      @Cacheable({ maxAge: 60 })
      @Template(InSession)
      @GET('it')
      read() {
        return { runs: ++runs }
      }
    }
    const redis = await startRedis(t)
    const serve = (secret) =>
      servePages(t, { presenters: [ItPresenter], store: new RedisStore(redis.url) }, { secret })
    const [one, two] = [await serve(SECRET), await serve(['n'.repeat(32), SECRET])]
    const ann = visitorOf(one)
    const first = await ann.click(await ann.get('/it'), 'session')
    const second = await ann.at(two).click(first, 'session')
    const runsSoFar = runs
    const bobs = await visitorOf(two).get('/it')
    assert.deepEqual([[second, bobs].flatMap(textsOf), runs], [['session 2', 'session 0'], runsSoFar])
    for (const { headers } of [second, bobs])
      assert.deepEqual(
        [headers['cache-control'], headers['cdn-cache-control']],
        ['private, no-store', undefined],
      )

    const records = Object.entries(await redis.dump())
    assert.ok(records.every(([, value]) => !value.includes('button')))
    // Stored sessions outlive releases, and so must the way in which a component gets its id.
    assert.deepEqual(
      records.filter(([key]) => key.includes('v1:views:session:')).map(([, value]) => value),
      ['{"bId8T2ySHPwd":{"0":2}}'],
    )
  },
)

test('a handler in the wrong place says so', async (t) => {
  const Div = fc(() => <input onClick={() => {}} />, 'div')
  for (const [template, message] of [
    [Div, /only on a <button>/],
    [() => <button type="button" onClick={() => {}} />, /needs a component made by fc/],
    [async () => '', /cannot be async/],
  ]) {
    const api = await servePages(t, pageOf(template))
    assert.equal((await visitorOf(api).get('/it')).statusCode, 500)
    assert.match(api.logs[0], message)
  }
})

test('a page that has grown stale cannot fire the handler of another row that has no key', async (t) => {
  let rows = ['a', 'b', 'c']
  const visitor = visitorOf(
    await servePages(
      t,
      pageOf(
        ({ body }) => body.map((label) => h(InSession, { label })),
        () => rows,
      ),
    ),
  )
  const page = await visitor.click(await visitor.get('/it'), 'b')
  assert.deepEqual(textsOf(page), ['a 0', 'b 1', 'c 0'])
  rows = ['b', 'c']
  assert.equal((await visitor.press(page, 'b')).statusCode, 409)

  const api = await servePages(
    t,
    pageOf(fc(() => rows.map((row) => h('button', { onClick: () => row })), 'rows')),
  )
  await visitorOf(api).get('/it')
  assert.match(api.logs[0], /Give each element, or its row, a key/)
})
