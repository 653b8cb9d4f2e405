import assert from 'node:assert/strict'
import { test } from 'node:test'
import { copyOfTheSources, succeeds } from '../support/packing.js'
import { freePort, run, scratchFolder, start, TSC } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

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
