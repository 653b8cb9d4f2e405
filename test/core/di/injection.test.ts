import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate as tick } from 'node:timers/promises'
import { defineModule, GET, Injectable, inject, ResourcePresenter, token } from 'restful-kit'
import { assertStartupError, serve } from '../../support/api.js'

function needing(keys, configure = () => {}) {
  class NeedyPresenter extends ResourcePresenter {
    services = keys.map((key) => inject(key))
    @GET('it')
    show() {
      return this.services
    }
  }
  return { presenters: [NeedyPresenter], modules: [defineModule(configure)] }
}

const [A, B, C] = ['A', 'B', 'C'].map((name) => token(name))

test('class, instance and provider bindings, and @Injectable classes, are injected', async (t) => {
  abstract class Repository {}
  class SqlRepository extends Repository {
    database = inject(A)
  }
  @Injectable()
  class Unbound {
    zero = inject(B)
  }
  const inner = defineModule(({ bind }) => {
    bind(A).toProvider(async () => 'opened')
    bind(B).toInstance('too late')
  })
  const api = await serve(
    t,
    needing([Repository, Unbound], ({ bind, install }) => {
      bind(Repository).to(SqlRepository)
      bind(B).toInstance(0)
      install(inner)
    }),
  )
  assert.deepEqual((await api.get('/it')).json(), [{ database: 'opened' }, { zero: 0 }])
  assert.ok(api.app.restful.injector.get(Repository) instanceof SqlRepository)
})

test('a singleton is made once, a request’s service once per request, a transient each time', async (t) => {
  const counter =
    (count = 0) =>
    () =>
      ++count
  const api = await serve(
    t,
    needing([A, A, B, B, C, C], ({ bind }) => {
      bind(A).toProvider(counter())
      bind(B).toProvider(counter()).in('request')
      bind(C).toProvider(counter()).in('transient')
    }),
  )
  const [first, second] = [(await api.get('/it')).json(), (await api.get('/it')).json()]
  const [b, c] = [first[2], first[4]]
  assert.deepEqual(
    [first, second],
    [
      [1, 1, b, b, c, c + 1],
      [1, 1, b + 1, b + 1, c + 2, c + 3],
    ],
  )
})

test('async providers may need each other in any order, and close in reverse', async (t) => {
  const events = []
  const opening = (name, needs) => async () => {
    const needed = needs ? inject(needs) : ''
    await tick()
    events.push(`open ${name}`)
    return name + needed
  }
  const options = { dispose: async (value) => events.push(`close ${value}`) }
  const api = await serve(
    t,
    needing([A], ({ bind }) => {
      bind(A).toProvider(opening('a', B), options)
      bind(B).toProvider(opening('b', C), { dispose: () => assert.fail('cannot close') })
      bind(C).toProvider(opening('c'), options)
    }),
  )
  assert.deepEqual((await api.get('/it')).json(), ['abc'])
  await api.app.close()
  assert.deepEqual(events, ['open c', 'open b', 'open a', 'close abc', 'close c'])
  assert.deepEqual(api.errors(), ['cannot close'])
})

test('a request’s services are disposed after its response', async (t) => {
  let open = 0
  @Injectable({ scope: 'request' })
  class Connection {
    number = ++open;
    [Symbol.asyncDispose]() {
      open--
    }
  }
  const api = await serve(t, needing([Connection]))
  assert.equal(open, 0)
  assert.deepEqual(await (await fetch(`${await api.listen()}/it`)).json(), [{ number: 1 }])
  await api.app.close()
  assert.equal(open, 0)
})

test('a missing binding prints the chain, and what was opened is closed again', async (t) => {
  let closed = false
  class Mailer {}
  @Injectable()
  class Newsletter {
    mailer = inject(Mailer)
  }
  const options = needing([Newsletter], ({ bind }) =>
    bind(A).toProvider(() => 1, { dispose: () => (closed = true) }),
  )
  await assertStartupError(t, options, 'RK_BINDING_MISSING', /NeedyPresenter -> Newsletter -> Mailer/)
  assert.equal(closed, true)
})

const via = (key) => () => inject(key)
const viaAsync = (key) => async () => inject(key)

for (const [code, detail, configure] of [
  ['RK_BINDING_MISSING', /A -> B/, ({ bind }) => bind(A).toProvider(via(B))],
  [
    'RK_BINDING_CIRCULAR',
    /A -> B -> A/,
    ({ bind }) => [bind(A).toProvider(via(B)), bind(B).toProvider(via(A))],
  ],
  [
    'RK_BINDING_CIRCULAR',
    /B -> C -> B/,
    ({ bind }) => [bind(B).toProvider(viaAsync(C)), bind(C).toProvider(viaAsync(B))],
  ],
  [
    'RK_BINDING_SCOPE',
    /A -> B -> C/,
    ({ bind }) => [
      bind(A).toProvider(via(B)),
      bind(B).toProvider(via(C)).in('transient'),
      bind(C)
        .toProvider(() => 1)
        .in('request'),
    ],
  ],
  [
    'RK_BINDING_ASYNC',
    /of A/,
    ({ bind }) =>
      bind(A)
        .toProvider(async () => 1)
        .in('request'),
  ],
  ['RK_BINDING_INCOMPLETE', /bind\(A\)/, ({ bind }) => bind(A)],
  ['RK_INJECT_OUTSIDE', /inject\(B\)/, ({ bind }) => bind(A).toProvider(() => tick().then(via(B)))],
  [
    'RK_OPTION_INVALID',
    /"scope"/,
    ({ bind }) =>
      bind(A)
        .toProvider(() => 1)
        .in('session'),
  ],
]) {
  test(`${code}: ${detail.source}, even if no presenter needs it`, (t) =>
    assertStartupError(t, needing([], configure), code, detail))
}
