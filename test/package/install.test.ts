import assert from 'node:assert/strict'
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { freePort, ROOT, run, scratchFolder, start, TSC } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

const succeeds = async (cwd, command, env = {}) => {
  const { status, output } = await run('sh', ['-ec', command], {
    cwd,
    env: { npm_config_prefer_offline: 'true', ...env },
  })
  assert.equal(status, 0, output)
  return output
}

// Packing rebuilds, which must not happen under the feet of the other tests.
function copyOfTheSources(t) {
  const folder = scratchFolder(t)
  const files = [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'rollup.config.js',
    'README.md',
    'LICENSE',
  ]
  for (const name of [...files, 'lib', 'scripts', 'docs'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  return folder
}

async function packACopy(t) {
  const cwd = copyOfTheSources(t)
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  const { status, stdout, output } = await run('npm', ['pack', '--silent'], { cwd })
  assert.equal(status, 0, output)
  return join(cwd, stdout.trim().split('\n').at(-1))
}

test('installed from git into an empty project, the README’s program runs as printed', async (t) => {
  const clone = copyOfTheSources(t)
  await succeeds(
    clone,
    'git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm Copy',
  )
  const [install, , ...requests] = samplesOf('README.md', 'sh')[0].split('\n').filter(Boolean)
  const [server, , client] = samplesOf('README.md', 'ts')
  const cwd = scratchFolder(t, { 'package.json': '{}', 'server.ts': server, 'use.mts': client })
  await succeeds(cwd, install.replace('$HOME/restful-kit', clone))

  const port = await freePort()
  await start(t, process.execPath, ['--import', 'tsx', 'server.ts'], {
    cwd,
    env: { PORT: port },
    ready: /Listening/,
  })
  const answers = []
  for (const request of requests)
    answers.push((await run('sh', ['-c', request.replace(':3000', `:${port}`)])).stdout)
  assert.match(answers[0], /^<\?xml[\s\S]*<text>Hello<\/text>/)
  assert.deepEqual(JSON.parse(answers[1]), { id: 2, text: 'Hi' })
  assert.equal(JSON.parse(answers[2]).code, 422)

  const required = await run(process.execPath, ['-p', "typeof require('restful-kit').restful"], { cwd })
  assert.equal(required.stdout, 'function\n')
  const listed = await run('npx', ['restful', 'get', '/notes/1'], { cwd })
  assert.deepEqual(JSON.parse(listed.stdout), { text: 'Hello' })
  await succeeds(
    cwd,
    `npx restful types --out api.ts && node ${TSC} --noEmit --strict --skipLibCheck --module nodenext --target es2022 use.mts`,
  )
})

test('the docs’ commands install a packed file, and start a project from a clone', async (t) => {
  const clone = copyOfTheSources(t)
  const [, packed, starter] = samplesOf('docs/install.md', 'sh').map((it) =>
    it.replaceAll('~/restful-kit', clone),
  )

  const project = scratchFolder(t, { 'package.json': '{}' })
  await succeeds(project, packed)
  assert.match(await succeeds(project, 'node -p "typeof require(\'restful-kit\').restful"'), /function/)

  const outer = scratchFolder(t)
  assert.match(await succeeds(outer, starter), /pass 1/)
  const { dependencies } = JSON.parse(readFileSync(join(outer, 'my-api/package.json'), 'utf8'))
  assert.match(dependencies['restful-kit'], /^file:restful-kit-[\d.]+\.tgz$/)
})

test('from the tarball in an empty folder, restful init gives a project that starts and passes its tests', async (t) => {
  const outer = scratchFolder(t, { 'package.json': '{}' })
  await succeeds(outer, `npm install --prefer-offline ${await packACopy(t)} && npx restful init mine`)
  const cwd = join(outer, 'mine')
  assert.match(
    await succeeds(cwd, 'npm install --prefer-offline && npm test && npm run typecheck && npx restful check'),
    /pass 1[\s\S]*3 routes/,
  )
  assert.equal((await run('npx', ['restful', 'init'], { cwd })).status, 2)

  const port = await freePort()
  await start(t, process.execPath, ['--import', 'tsx', 'src/server.ts'], {
    cwd,
    env: { PORT: port },
    ready: /Try /,
  })
  for (const path of ['notes', '_routes/assets/panel.css', '_routes/assets/panel.js']) {
    assert.equal((await fetch(`http://localhost:${port}/${path}`)).status, 200, path)
  }
  const redis = await run(
    process.execPath,
    ['-e', "new (require('restful-kit/redis').RedisStore)('redis://localhost')"],
    { cwd },
  )
  assert.match(redis.output, /RK_PEER_MISSING.*npm install ioredis/)
  const withThrift = `const { restful, ResourcePresenter, ResourceRoute } = require('restful-kit')
    const presenter = class APresenter extends ResourcePresenter { actionRead() {} }
    require('fastify')().register(restful, { routes: [new ResourceRoute('a', { presenter, action: 'read' })] })
      .register(require('restful-kit/thrift').thriftServer, { resources: [presenter], port: 0 }).ready()`
  assert.match(
    (await run(process.execPath, ['-e', withThrift], { cwd })).output,
    /RK_PEER_MISSING.*npm install thrift/,
  )
  assert.ok(existsSync(join(cwd, 'node_modules/restful-kit/lib/thrift/resource-service.thrift')))
  const withViews = `require('fastify')().register(require('restful-kit').restful, { presenters: [class APresenter extends require('restful-kit').ResourcePresenter {}] })
    .register(require('restful-kit/views').views, { secret: 'x'.repeat(32) }).ready()`
  assert.match(
    (await run(process.execPath, ['-e', withViews], { cwd })).output,
    /RK_PEER_MISSING.*npm install preact/,
  )
})
