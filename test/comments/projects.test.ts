import assert from 'node:assert/strict'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { bundle } from '../support/bundles.js'
import { ROOT, run, scratchFolder, TSC, tsconfig } from '../support/projects.js'

const users = (
  comment: string,
  extra = '',
) => `import { Presenter, ResourcePresenter, GET } from 'restful-kit'
/** Private: of a helper */
export class Helper extends Error {}
@Presenter({})
${comment && `/** ${comment} users */`}
export class UsersPresenter extends ResourcePresenter {
  ${comment && `/** ${comment} *\\/ list\n * @param id Which */`}
  @GET('users/<id>') read() {}
  /** Private: of no action */
  helper() { ${extra} }
}`

const app = (comments: string, last: string) => `import Fastify from 'fastify'
import { restful } from 'restful-kit'
import { docComments } from 'restful-kit/comments'
import { UsersPresenter as One } from './v1/users.js'
import { UsersPresenter as Two } from './v2/users.js'
import { UsersPresenter as Three } from '../vendor/users.js'
const app = Fastify()
const comments = docComments(${comments})
const summaries: unknown[] = []
for (const [index, type] of [One, Two, Three].entries())
  app.register(async (scope) => {
    await scope.register(restful, { prefix: 'v' + index, presenters: [type], comments: index < 2 ? comments : undefined })
    summaries.push(scope.restful.routes[0]?.summary ?? null)
  })
${last}`

const PRINT = 'app.ready().then(() => console.log(JSON.stringify(summaries)))'
const OPTIONS = "{ sources: ['src'], file: 'comments.json' }"
const EXPECTED = '["First */ list","Second */ list",null]\n'
const JSX = { jsx: 'react-jsx', jsxImportSource: 'preact', outDir: 'dist', rootDir: '.' }

function project(t, files = {}, compilerOptions = {}) {
  const all = {
    'src/v1/users.ts': users('First', 'return <number>1'),
    'src/v2/users.tsx': users('Second', 'return <p>It’s</p>'),
    'vendor/users.ts': users('Vendor'),
    'src/app.ts': app(OPTIONS, 'export default app'),
    'src/print.ts': app(OPTIONS, PRINT),
    'tsconfig.json': tsconfig({ ...JSX, ...compilerOptions }),
    ...files,
  }
  const cwd = scratchFolder(t, all, { insideProject: true })
  const node = (args: string[], env = {}) =>
    run(process.execPath, args, { cwd, env: { NODE_ENV: '', ...env } })
  return {
    cwd,
    node,
    print: (env = {}) => node(['--import', 'tsx', 'src/print.ts'], env),
    cli: (line: string, env = {}) => node([join(ROOT, 'dist/cli/main.js'), ...line.split(' ')], env),
  }
}

for (const experimentalDecorators of [false, true])
  test(`classes of one name keep their own comments, under tsx and compiled (experimentalDecorators: ${experimentalDecorators})`, async (t) => {
    const parameterDecorator = 'const d = (..._: unknown[]) => {}; class A { m(@d _a: string) {} }; return A'
    const files = experimentalDecorators ? { 'src/v1/users.ts': users('First', parameterDecorator) } : {}
    const { node, print } = project(t, files, { experimentalDecorators })
    assert.equal((await print()).output, EXPECTED)
    assert.equal((await node([TSC])).output, '')
    assert.equal((await node(['dist/src/print.js'])).output, EXPECTED)
  })

test('a class outside the sources gets neither its own comment nor a namesake’s', async (t) => {
  const source = app(
    "{ sources: ['src'], file: { format: 'restful-kit comments 1', presenters: [] } }",
    PRINT,
  )
  const { print } = project(t, { 'src/print.ts': source.replace('index < 2', 'index < 3') })
  assert.equal((await print()).output, EXPECTED)
})

test('restful comments writes the file that production reads', async (t) => {
  const { cwd, cli, node, print } = project(t)
  const production = { NODE_ENV: 'production' }
  assert.match((await print(production)).output, /RK_COMMENTS_INVALID.*restful comments --out comments.json/)
  assert.equal((await cli('comments --out comments.json', production)).output, 'comments.json\n')
  const text = readFileSync(join(cwd, 'comments.json'), 'utf8')
  assert.match(text, /First users/)
  assert.doesNotMatch(text, /Private|Vendor|helper/)

  await t.test('--check ignores its layout, and notices a changed comment', async () => {
    writeFileSync(join(cwd, 'comments.json'), JSON.stringify(JSON.parse(text)))
    assert.equal((await cli('comments --out comments.json --check')).status, 0)
    writeFileSync(join(cwd, 'src/v1/users.ts'), users('Changed'))
    const { status, output } = await cli('comments --out comments.json --check')
    assert.deepEqual(
      [status, output],
      [1, 'comments.json is out of date. Run: restful comments --out comments.json\n'],
    )
  })

  await t.test('development reads the sources, and production the file', async () => {
    assert.match((await print()).output, /Changed/)
    assert.equal((await print(production)).output, EXPECTED)
  })

  await t.test('a bundle needs only the imported JSON', async (t) => {
    const source = app("{ sources: ['src'], file }", PRINT).replace(/from '(\.\.?\/)/g, `from '${cwd}/src/$1`)
    const { file, cwd: elsewhere } = await bundle(t, `import file from '${cwd}/comments.json'\n${source}`, {
      keepNames: true,
      external: ['@babel/parser'],
    })
    for (const folder of [elsewhere, cwd])
      assert.equal((await run(process.execPath, [file], { cwd: folder })).output, EXPECTED)
  })

  await t.test('without the sources, the file is read whatever NODE_ENV is', async () => {
    await node([TSC])
    rmSync(join(cwd, 'src'), { recursive: true })
    assert.equal((await node(['dist/src/print.js'])).output, EXPECTED)
  })
})

test('the typed client has the comments, and none can end its own', async (t) => {
  const { output } = await project(t).cli('types --api v0')
  for (const text of ['/** First users */', '/** First *\\/ list */', '/** Which */'])
    assert.ok(output.includes(text), output)
})

test('restful comments refuses a file that is not its own, and an API without the option', async (t) => {
  const { cli } = project(t, { 'plain.ts': 'export default { presenters: [] }' })
  for (const [line, message] of [
    ['comments --out tsconfig.json', /was not written by this command/],
    ['comments --check', /needs the file/],
    ['comments plain.ts', /No API reads comments/],
  ] as const) {
    const { status, output } = await cli(line)
    assert.equal(status, 2)
    assert.match(output, message)
  }
})

test('without the parser, reading the sources says what to install', async (t) => {
  const source = `import Fastify from 'fastify'
    import { ResourcePresenter, ResourceRoute, restful } from 'restful-kit'
    import { docComments } from 'restful-kit/comments'
    class NotesPresenter extends ResourcePresenter { actionRead() {} }
    const routes = [new ResourceRoute('notes', { presenter: NotesPresenter, action: 'read' })]
    Fastify().register(restful, { routes, comments: docComments({ sources: ['.'] }) }).ready((error) => console.log(error.message))`
  const { cwd, file } = await bundle(t, source, { keepNames: true, external: ['@babel/parser'] })
  assert.match((await run(process.execPath, [file], { cwd })).output, /RK_PEER_MISSING.*@babel\/parser/)
})
