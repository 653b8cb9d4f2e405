import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { bundle } from '../support/bundles.js'
import { run, scratchFolder } from '../support/projects.js'

// Prints how each application fares: the code of its start-up error, or the status of GET /articles and any warning.
const PROGRAM = `
import Fastify from 'fastify'
import { CrudRoute, defineModule, GET, match, Presenter, ResourcePresenter, ResourceRoute, restful } from 'restful-kit'
import { openapi } from 'restful-kit/openapi'
import { collectTools, Tool } from 'restful-kit/tools'
import { views } from 'restful-kit/views'

class ArticlesPresenter extends ResourcePresenter { actionRead() { return [] } }
class PlainPresenter extends ResourcePresenter { @GET('articles') read() { return [this.link('read')] } }
class MaskPresenter extends ResourcePresenter { @GET('<presenter>') read() {} }
class LinksPresenter extends ResourcePresenter { @GET('links') read() { return [this.link('Plain:read')] } }
class ToolsPresenter extends ResourcePresenter { @Tool() @GET('articles') read() { return [] } }
class HiddenPresenter extends ResourcePresenter { @GET('articles', { hidden: true }) read() { return [] } }
@Presenter({ name: 'Articles' }) class Named extends ResourcePresenter { actionRead() { return [] } }
function first() { class One extends ResourcePresenter { @GET('articles') read() { return [] } }; return One }
function second() { class Two extends ResourcePresenter { @GET('others') read() { return [] } }; return Two }

const routes = [new CrudRoute('<presenter>')]
const info = { title: 'A', version: '1' }
const guard = defineModule(({ intercept }) => intercept(match.startsWith('Plain'), match.any(), [{ invoke: (it) => it.proceed() }]))
const applications = {
  crudRoute: [{ presenters: [ArticlesPresenter], routes }],
  pattern: [{ presenters: [ArticlesPresenter], routes: [new CrudRoute('<presenter articles|users>')] }],
  target: [{ presenters: [ArticlesPresenter], routes: [new ResourceRoute('articles', 'Articles:read')] }],
  mask: [{ presenters: [PlainPresenter, MaskPresenter] }],
  link: [{ presenters: [PlainPresenter, LinksPresenter] }],
  url: [{ presenters: [PlainPresenter] }, (app) => app.restful.url('Plain:read')],
  openapi: [{ presenters: [PlainPresenter] }, (app) => app.register(openapi, { info })],
  tool: [{ presenters: [ToolsPresenter] }, (app) => collectTools(app.restful)],
  templates: [{ presenters: [PlainPresenter] }, (app) => app.register(views, { secret: 's'.repeat(32), templates: '.' })],
  matcher: [{ presenters: [PlainPresenter], modules: [guard] }],

  decorators: [{ presenters: [PlainPresenter], panel: true }],
  named: [{ presenters: [Named], routes }, (app) => app.register(openapi, { info })],
  byClass: [{ routes: [new CrudRoute('articles', ArticlesPresenter)] }],
  hidden: [{ presenters: [HiddenPresenter] }, (app) => app.register(openapi, { info })],
  twins: [{ presenters: [first(), second()] }],
}
Promise.all(Object.entries(applications).map(async ([name, [options, more]]) => {
  let logged = ''
  const app = Fastify({ logger: { level: 'warn', stream: { write: (line) => (logged += line) } } })
  try {
    await app.register(restful, options)
    await more?.(app)
    const { statusCode } = await app.inject('/articles')
    return [name, /keepNames/.test(logged) ? statusCode + ' with a warning' : statusCode]
  } catch (error) {
    return [name, /keepNames/.test(error.message) ? error.code : error.message]
  }
})).then((results) => console.log(JSON.stringify(Object.fromEntries(results))))`

const NEED_NAMES = ['crudRoute', 'pattern', 'target', 'mask', 'link', 'url', 'templates', 'matcher']
const NEED_NONE = ['decorators', 'named', 'byClass', 'hidden', 'twins']
const SHOW_NAMES = ['openapi', 'tool']
const outcomes = (withNames) =>
  Object.fromEntries([
    ...NEED_NAMES.map((it) => [it, withNames]),
    ...SHOW_NAMES.map((it) => [it, withNames === 200 ? 200 : '200 with a warning']),
    ...NEED_NONE.map((it) => [it, 200]),
  ])

const SHORT_NAMES = `
import Fastify from 'fastify'
import * as rk from 'restful-kit'
class Foo extends rk.ResourcePresenter { actionRead() { return [] } }
class A extends rk.ResourcePresenter { actionRead() { return [] } @rk.GET('other') other() {} }
class Me extends A { @rk.GET('other/me') other() {} }
const app = Fastify().register(rk.restful, { presenters: [Foo, A, Me], routes: [new rk.CrudRoute('<presenter>')] })
Promise.all(['/foo', '/a', '/me'].map((url) => app.inject(url))).then((all) => console.log(all.map((it) => it.statusCode).join()))`

async function outputOf(t, source, options = {}) {
  const { cwd, file } = await bundle(t, source, options)
  return (await run(process.execPath, [file], { cwd })).output.split('\n').findLast(Boolean)
}

const APP_ALONE = { external: ['restful-kit', 'fastify'] }
const EXPERIMENTAL = { tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } }
const BUILDS = {
  'in one bundle': {},
  'under experimentalDecorators': EXPERIMENTAL,
  'without the package, as CommonJS': APP_ALONE,
  'without the package, as ESM': { ...APP_ALONE, format: 'esm' },
}

for (const [how, options] of Object.entries(BUILDS)) {
  test(`minified ${how}, just what needs a class's name fails, and says to keep names`, async (t) => {
    assert.deepEqual(JSON.parse(await outputOf(t, PROGRAM, options)), outcomes('RK_NAME_MINIFIED'))
  })

  test(`minified ${how}, short names that were kept are not taken for a minifier's`, async (t) => {
    assert.equal(await outputOf(t, SHORT_NAMES, { ...options, keepNames: true }), '200,200,200')
  })
}

test('with keepNames, all of them start', async (t) => {
  assert.deepEqual(JSON.parse(await outputOf(t, PROGRAM, { keepNames: true })), outcomes(200))
})

test('short names work under tsx, and in a bundle that is not minified', async (t) => {
  const cwd = scratchFolder(t, { 'app.ts': SHORT_NAMES }, { insideProject: true })
  assert.equal((await run(process.execPath, ['--import', 'tsx', 'app.ts'], { cwd })).output, '200,200,200\n')
  assert.equal(await outputOf(t, SHORT_NAMES, { minify: false, ...EXPERIMENTAL }), '200,200,200')
})

test('a short name that a standard decorator has kept needs no keepNames', async (t) => {
  const source = `import Fastify from 'fastify'
    import { CrudRoute, Presenter, ResourcePresenter, restful } from 'restful-kit'
    @Presenter() class Foo extends ResourcePresenter { actionRead() { return [] } }
    Fastify().register(restful, { presenters: [Foo], routes: [new CrudRoute('<presenter>')] })
      .inject('/foo').then((it) => console.log(it.statusCode))`
  assert.equal(await outputOf(t, source), '200')
})

test('a folder of presenters says that it cannot be bundled, even if it is copied beside the bundle', async (t) => {
  const source = `import Fastify from 'fastify'
    import { restful } from 'restful-kit'
    Fastify().register(restful, { presenters: new URL('./presenters', import.meta.url) }).ready((error) => console.log(error.message))`
  const { cwd, file } = await bundle(t, source, { format: 'esm' })
  const message = /^RK_PRESENTER_FOLDER.*A folder cannot be bundled/
  assert.match((await run(process.execPath, [file], { cwd })).output, message)
  mkdirSync(join(cwd, 'presenters'))
  writeFileSync(join(cwd, 'presenters/notes.mjs'), "import 'restful-kit'")
  assert.match((await run(process.execPath, [file], { cwd })).output, message)
})
