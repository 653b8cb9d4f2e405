import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  DELETE,
  defineModule,
  GET,
  Injectable,
  Intercept,
  inject,
  marker,
  match,
  POST,
  ResourcePresenter,
  token,
} from 'restful-kit'
import { assertStartupError, serve } from '../../support/api.js'

const Word = token('Word')
const word = (value) => defineModule(({ bind }) => bind(Word).toInstance(value))
const injectorOf = async (t, options) => (await serve(t, { presenters: [], ...options })).app.restful.injector
const tagging = (tag) => ({ invoke: ({ proceed }) => `${tag}(${proceed()})` })

test('the first binding wins, override beats it, and the leftmost context beats both', async (t) => {
  const overriding = defineModule(({ bind, override }) => {
    bind(Word).toInstance('bound')
    override(word('override'))
    override(Word).toInstance('later override')
  })
  const contexts = { prod: word('prod'), hal: [], app: overriding }
  const cases = [
    [{ modules: [word('first'), word('second')] }, 'first'],
    [{ modules: [word('first'), overriding] }, 'override'],
    [{ contexts, context: 'prod-hal-app' }, 'prod'],
    [{ contexts, context: 'hal-app-prod', modules: [word('base')] }, 'override'],
    [{ contexts, context: 'hal', modules: [word('base')] }, 'base'],
  ]
  for (const [options, expected] of cases) assert.equal((await injectorOf(t, options)).get(Word), expected)
  for (const context of ['prod-ap', undefined])
    await assertStartupError(t, { presenters: [], contexts, context }, 'RK_OPTION_INVALID', /prod, hal, app/)
})

test('named bindings of one key stay apart', async (t) => {
  class Pool {
    name = inject(Word, 'replica')
  }
  const module = defineModule(({ bind }) => {
    bind(Word).named('replica').toInstance('read')
    bind(Word).toInstance('write')
    bind(Pool).named('main').in('transient')
  })
  const injector = await injectorOf(t, { modules: [module] })
  assert.deepEqual([injector.get(Word), injector.get(Pool, 'main').name], ['write', 'read'])
  assert.notEqual(injector.get(Pool, 'main'), injector.get(Pool, 'main'))
  assert.throws(() => injector.get(Word, 'other'), /Word named "other"/)
})

test('matchers choose actions and methods of services, and the rest is untouched', async (t) => {
  const Audited = marker('Audited')
  class Base {}
  @Injectable()
  class Service extends Base {
    #own = 'own'
    deleteAll() {
      return this.#own
    }
    @Audited() @Intercept(tagging('method')) marked() {
      return 'marked'
    }
    plain() {
      return 'plain'
    }
  }
  @Intercept(tagging('class'))
  class ItPresenter extends ResourcePresenter {
    service = inject(Service)
    @DELETE('it') actionDeleteIt() {
      return this.service.deleteAll()
    }
    @POST('it') create() {
      this.resource = this.service.marked()
    }
    @GET('it') read() {
      return this.service.plain()
    }
  }
  const module = defineModule(({ intercept }) => {
    intercept(match.any(), match.startsWith('delete'), [tagging('a'), tagging('b')])
    intercept(
      match.subclassOf(Base),
      match.and(match.decoratedWith(Audited), match.not(match.startsWith('x'))),
      [tagging('audit')],
    )
    intercept(
      ({ name }) => name === 'ItPresenter',
      match.or(match.decoratedWith(POST), ({ httpMethod }) => httpMethod === 'PUT'),
      [tagging('write')],
    )
  })
  const api = await serve(t, { presenters: [ItPresenter], modules: [module] })
  assert.equal((await api.delete('/it')).json(), 'a(b(class(a(b(own)))))')
  assert.equal((await api.post('/it')).json(), 'write(class(audit(method(marked))))')
  assert.equal((await api.get('/it')).json(), 'class(plain)')
  assert.equal(api.app.restful.injector.get(Service).plain, Service.prototype.plain)
  assert.throws(() => match.decoratedWith(() => {}), { code: 'RK_OPTION_INVALID' })
})

test('an interceptor may be injected, change arguments and retry, and does not wrap what it needs', async (t) => {
  @Injectable()
  class Journal {
    lines = []
    add(line) {
      this.lines.push(line)
    }
  }
  @Injectable({ scope: 'request' })
  class Retry {
    journal = inject(Journal)
    async invoke(invocation) {
      this.journal.add(invocation.method)
      return invocation
        .proceed()
        .catch(() => Object.assign(invocation, { args: [{ id: 'second' }] }).proceed())
    }
  }
  class Logged {
    journal = inject(Journal)
    invoke({ proceed }) {
      this.journal.add('logged')
      return proceed()
    }
  }
  class ItPresenter extends ResourcePresenter {
    @Intercept(Retry) @GET('it/<id>') async read({ id }) {
      if (id !== 'second') throw new Error('first')
      return id
    }
  }
  const api = await serve(t, {
    presenters: [ItPresenter],
    modules: [defineModule(({ intercept }) => intercept(match.any(), match.any(), [Logged]))],
  })
  assert.equal((await api.get('/it/1')).json(), 'second')
  assert.deepEqual(api.app.restful.injector.get(Journal).lines, ['logged', 'read'])

  @Intercept(Retry)
  class Singleton {
    work() {}
  }
  await assertStartupError(
    t,
    { presenters: [], modules: [defineModule(({ bind }) => bind(Singleton))] },
    'RK_BINDING_SCOPE',
    /Singleton -> Retry/,
  )
  await assertStartupError(
    t,
    {
      presenters: [ItPresenter],
      modules: [defineModule(({ intercept }) => intercept(match.any(), match.any(), [Journal]))],
    },
    'RK_OPTION_INVALID',
    /interceptors/,
  )
})
