import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { serveExample } from '../support/example.js'
import { ROOT, run, scratchFolder } from '../support/projects.js'

const restful = (args, options = {}) =>
  run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], options)
const PRESENTER = `import { ResourcePresenter, ResourceRoute, restful } from 'restful-kit'
  import Fastify from 'fastify'
  class ItPresenter extends ResourcePresenter { actionRead() { console.log('noise'); return 'read' } }
  const options = { routes: [new ResourceRoute('it', { presenter: ItPresenter, action: 'read' })] }
`

test('works on the example’s own entry file, without listening', async (t) => {
  const folder = scratchFolder(t)
  const example = (...args) =>
    restful([...args, '--app', 'example-api/main.ts'], { env: { DATABASE_FILE: join(folder, 'a.db') } })
  assert.match(
    (await example('routes')).stdout,
    /^DELETE +\/api\/v1\/articles\/<id \\d\+> +Articles:delete +oauth2 write$/m,
  )
  assert.match(
    (await example('get', '/api/v1/articles/1', '-i', '-H', 'Accept: text/xml')).stdout,
    /^200 OK\n[\s\S]*<author_name>/,
  )

  const post = (...args) =>
    example('post', '/api/v1/articles', '-d', '{"title":"By hand"}', '--json', ...args)
  const [refused, created] = [await post(), await post('--as', '{"id":1,"scopes":["write"]}')]
  assert.deepEqual(
    [
      refused.status,
      JSON.parse(refused.stdout).status,
      created.status,
      JSON.parse(created.stdout).body.title,
    ],
    [1, 401, 0, 'By hand'],
  )
  assert.equal(JSON.parse((await example('openapi')).stdout).info.title, 'Publishing API')
  await example('docs', '--out', folder, '--format', 'markdown')
  assert.ok(existsSync(join(folder, 'rels/comments.md')))
})

test('an entry file may listen, or export options, a server, a function or a plugin', async (t) => {
  const endings = [
    'export default options',
    'export default Fastify({ logger: true }).register(restful, options)',
    'export default async () => Fastify().register(restful, options)',
    'export default async (app) => { await app.register(restful, options) }',
    "await Fastify().register(restful, options).listen({ port: 0 }); throw new Error('went on')",
    'Fastify().register(restful, options)',
    'export const app = Fastify().register(restful, options); setInterval(() => {}, 1000)',
  ]
  for (const ending of endings) {
    const cwd = scratchFolder(t, { 'src/app.js': PRESENTER + ending }, { insideProject: true })
    const { status, stdout, output } = await restful(['get', '/it'], { cwd })
    assert.deepEqual([status, stdout], [0, '"read"\n'], `${ending}: ${output}`)
  }
})

test('exit codes are 1 for a start-up error and 2 for wrong usage', async (t) => {
  const files = {
    'good.ts': `${PRESENTER}export default options`,
    'bad.ts': `${PRESENTER}export default { ...options, prefx: 1 }`,
    'common.cts': `${PRESENTER}export default options`,
    'exits.js': `${PRESENTER}const app = Fastify(); try { await app.register(restful, {}) } catch (e) { app.log.error(e); process.exit(1) }`,
    'rejects.js': `${PRESENTER};(async () => await Fastify().register(restful, {}))()`,
    'none.js': '',
    'throws.js': "throw new Error('boom')",
  }
  const cwd = scratchFolder(t, files, { insideProject: true })
  const cases = [
    ['check good.ts --json', 0, /"routes": 1/],
    ['check bad.ts --json', 1, /"code": "RK_OPTION_UNKNOWN"/],
    ['check common.cts', 0, /1 route/],
    ['check exits.js --json', 1, /"code": "RK_OPTION_INVALID"/],
    ['check rejects.js --json', 1, /"code": "RK_OPTION_INVALID"/],
    ['check throws.js', 1, /boom/],
    ['check none.js', 2, /starts no API/],
    ['check', 2, /--app/],
    ['get /nothing good.ts', 1, /no resource/],
    ['rotues', 2, /Did you mean "routes"/],
    ['routes --jsno', 2, /--help/],
    ['sign http://localhost/', 2, /RESTFUL_SECRET/],
    ['--help', 0, /init/],
    ['post --help', 0, /--data/],
  ]
  for (const [line, status, message] of cases) {
    const result = await restful(line.split(' '), { cwd })
    assert.equal(result.status, status, `${line}: ${result.output}`)
    assert.match(result.output, message)
  }
})

test('sign prints a curl command that the server accepts, in either protocol', async (t) => {
  const { listen, secrets } = await serveExample(t)
  const url = `${await listen()}/partner/articles`
  for (const [RESTFUL_SECRET, ...args] of [
    [secrets.PARTNER_SECRET, '--key-id', 'example-partner'],
    [secrets.LEGACY_KEY],
  ]) {
    const { stdout } = await restful(['sign', url, '-d', `{"title":"It's signed"}`, ...args], {
      env: { RESTFUL_SECRET },
    })
    assert.equal(JSON.parse((await run('sh', ['-c', stdout])).stdout).title, "It's signed")
  }
})
