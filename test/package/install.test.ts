import assert from 'node:assert/strict'
import { cpSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { freePort, ROOT, run, scratchFolder, start } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

// Packing rebuilds, which must not happen under the feet of the other tests.
async function packACopy(t) {
  const cwd = scratchFolder(t)
  for (const name of ['package.json', 'tsconfig.json', 'README.md', 'LICENSE', 'lib', 'docs']) {
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true })
  }
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  const { status, stdout, output } = await run('npm', ['pack', '--silent'], { cwd })
  assert.equal(status, 0, output)
  return join(cwd, stdout.trim().split('\n').at(-1))
}

test('installed from the tarball into an empty project, the README’s program runs as printed', async (t) => {
  const [install, , ...requests] = samplesOf('README.md', 'sh')[0].split('\n').filter(Boolean)
  const cwd = scratchFolder(t, { 'package.json': '{}', 'server.ts': samplesOf('README.md', 'ts')[0] })
  const installed = await run(
    'sh',
    ['-c', `${install.replace('restful-kit', await packACopy(t))} --prefer-offline`],
    { cwd },
  )
  assert.equal(installed.status, 0, installed.output)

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
})
