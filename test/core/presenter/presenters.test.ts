import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import {
  Action,
  CrudRoute,
  GET,
  Injectable,
  inject,
  POST,
  Presenter,
  ResourcePresenter,
  Rule,
} from 'restful-kit'
import { assertStartupError, failuresOf, serve } from '../../support/api.js'
import { scratchFolder } from '../../support/projects.js'

test('routes and rules are inherited, each subclass with its own services', async (t) => {
  @Injectable()
  class Cats {
    sound = 'meow'
  }
  @Injectable()
  class Dogs {
    sound = 'woof'
  }
  abstract class AnimalsPresenter extends ResourcePresenter {
    @GET('[/<id>]')
    list({ id }) {
      return [this.animals.sound, id]
    }
    validateAdd() {
      this.input.field('name').addRule(Rule.REQUIRED)
    }
    @POST('')
    actionAdd() {
      return this.input.valid
    }
  }
  @Presenter({ prefix: 'cats' })
  class CatsPresenter extends AnimalsPresenter {
    animals = inject(Cats)
    @GET('purr')
    purr() {
      return 'purr'
    }
  }
  @Presenter({ prefix: '/dogs/' })
  class DogsPresenter extends AnimalsPresenter {
    animals = inject(Dogs)
    actionAdd() {
      return 'overridden'
    }
  }
  const api = await serve(t, { presenters: [CatsPresenter, DogsPresenter], prefix: 'v1' })
  assert.deepEqual((await api.get('/v1/cats/1')).json(), ['meow', '1'])
  assert.deepEqual((await api.get('/v1/dogs/purr')).json(), ['woof', 'purr'])
  assert.deepEqual(failuresOf(await api.post('/v1/dogs', {})), ['name:required'])
  assert.equal((await api.post('/v1/dogs', { name: 'Rex' })).json(), 'overridden')
})

test('a route survives another decorator wrapping its method', async (t) => {
  const shouting = (method) =>
    function (...args) {
      return method.apply(this, args).toUpperCase()
    }
  class LoudPresenter extends ResourcePresenter {
    @shouting
    @GET('a')
    @GET('b')
    @shouting
    say() {
      return 'hi'
    }
  }
  const api = await serve(t, { presenters: [LoudPresenter] })
  assert.deepEqual([(await api.get('/a')).json(), (await api.get('/b')).json()], ['HI', 'HI'])
})

test('a folder’s exported presenters are loaded, with sub-folders as modules', async (t) => {
  const source = (name, parent = 'ResourcePresenter', from = 'restful-kit') =>
    `import { ${parent} } from '${from}'\nexport class ${name} extends ${parent} { actionRead() { return '${name}' } }\nexport const other = 1`
  const files = {
    'base.ts': source('BasePresenter'),
    'news.ts': source('NewsPresenter', 'BasePresenter', './base.js'),
    'index.ts': "export * from './back-office/users.js'",
    'back-office/users.js': source('UsersPresenter'),
    'v2/news.ts': "import * as v1 from '../news.js'\nexport class NewsPresenter extends v1.NewsPresenter {}",
    'news.test.ts': 'throw new Error("a test was loaded")',
    'notes.md': '# Not code',
  }
  const presenters = pathToFileURL(scratchFolder(t, files, { insideProject: true }))
  const api = await serve(t, { presenters, routes: [new CrudRoute('[<module>/]<presenter>')] })
  assert.deepEqual(
    api.app.restful.routes.map(({ mask }) => mask),
    ['back-office/users', 'v2/news', 'news'],
  )
  assert.equal((await api.get('/back-office/users')).json(), 'UsersPresenter')
})

test('a missing or empty folder fails start-up', async (t) => {
  const folder = scratchFolder(t)
  await assertStartupError(
    t,
    { presenters: pathToFileURL(folder) },
    'RK_PRESENTER_FOLDER',
    /no file there exports one/,
  )
  await assertStartupError(t, { presenters: join(folder, 'gone') }, 'RK_PRESENTER_FOLDER', /ENOENT/)
})

const Named = (options) => {
  @Presenter(options)
  class NamedPresenter extends ResourcePresenter {}
  return NamedPresenter
}
const withOptions = (options) =>
  class OptionsPresenter extends ResourcePresenter {
    @GET('a', options)
    show() {}
  }

const MISTAKES = [
  [
    'RK_VALIDATOR_ORPHANED',
    /validateCraete.*Rename it to validateCreate/,
    class extends ResourcePresenter {
      validateCraete() {}
      actionCreate() {}
    },
  ],
  [
    'RK_VALIDATOR_ORPHANED',
    /validateActionList.*validateList/,
    class extends ResourcePresenter {
      validateActionList() {}
      actionList() {}
    },
  ],
  [
    'RK_METHOD_EXPECTED',
    /validateCreate is a field/,
    class extends ResourcePresenter {
      validateCreate = () => {}
      actionCreate() {}
    },
  ],
  [
    'RK_METHOD_EXPECTED',
    /checkRequirements is a field/,
    class extends ResourcePresenter {
      checkRequirements = () => {}
    },
  ],
  [
    'RK_ACTION_DUPLICATE',
    /list and .*actionList/,
    class extends ResourcePresenter {
      @GET('a')
      list() {}
      actionList() {}
    },
  ],
  [
    'RK_ROUTE_NAME_TAKEN',
    /"same"/,
    class extends ResourcePresenter {
      @GET('a', { name: 'same' })
      a() {}
      @GET('b', { name: 'same' })
      b() {}
    },
  ],
  [
    'RK_DECORATOR_MISPLACED',
    /@Action.*helper/,
    class extends ResourcePresenter {
      @Action({})
      helper() {}
    },
  ],
  [
    'RK_PRESENTER_FAILED',
    /has no request/,
    class extends ResourcePresenter {
      agent = this.request.headers['user-agent']
    },
  ],
  ['RK_PRESENTER_INVALID', /Plain is listed/, class Plain {}],
  ['RK_PRESENTER_DUPLICATE', /called Same/, Named({ name: 'Same' }), Named({ name: 'Same' })],
  ['RK_OPTION_UNKNOWN', /Did you mean "prefix"/, Named({ prefx: 'a' })],
  ['RK_OPTION_UNKNOWN', /OptionsPresenter\.show.*Did you mean "input"/, withOptions({ inptu: {} })],
  ['RK_OPTION_INVALID', /"status"/, withOptions({ status: '201' })],
  ['RK_OPTION_INVALID', /"produces"/, withOptions({ produces: 'json' })],
  ['RK_OPTION_INVALID', /schemas go in "input"/, withOptions({ fastify: { schema: {} } })],
  ['RK_SCHEMA_INVALID', /minlength/, withOptions({ input: { properties: { a: { minlength: 1 } } } })],
  ['RK_SCHEMA_INVALID', /output schema of OptionsPresenter/, withOptions({ output: { $ref: '#/nowhere' } })],
]
for (const [code, detail, ...presenters] of MISTAKES) {
  test(`${code}: ${detail.source}`, (t) => assertStartupError(t, { presenters }, code, detail))
}

test('a helper whose name starts with "validate" is left alone', async (t) => {
  class HelpedPresenter extends ResourcePresenter {
    validateAddress() {}
    validateDate() {}
    @GET('a')
    update() {}
  }
  assert.equal((await (await serve(t, { presenters: [HelpedPresenter] })).get('/a')).statusCode, 204)
})

test('a route decorator on a static method or a field fails where it stands', () => {
  const misplaced = { code: 'RK_DECORATOR_MISPLACED' }
  assert.throws(
    () =>
      class extends ResourcePresenter {
        @GET('a') static show() {}
      },
    misplaced,
  )
  assert.throws(
    () =>
      class extends ResourcePresenter {
        @GET('a') show = () => {}
      },
    misplaced,
  )
})
