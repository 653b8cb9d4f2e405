import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { ROOT, run, scratchFolder, tsconfig } from '../support/projects.js'
import { assertMarkedLinesFail, typeErrors } from '../support/type-errors.js'

const fixture = (name) => readFileSync(new URL(`../fixtures/client/${name}`, import.meta.url), 'utf8')
const restful = (cwd, ...args) => run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], { cwd })
const lineOf = (source, words) => source.split('\n').findIndex((it) => it.includes(words)) + 1

async function project(t, server, client, options = {}) {
  const settings = { noEmit: true, noUncheckedIndexedAccess: true, ...options }
  const files = { 'app.ts': fixture(server), 'use.ts': fixture(client), 'tsconfig.json': tsconfig(settings) }
  const cwd = scratchFolder(t, files, { insideProject: true })
  assert.equal((await restful(cwd, 'types', '--out', 'api.ts')).output, 'api.ts\n')
  return cwd
}

test('an API with sign-up, login and an owner check needs no cast, and a renamed field fails on both sides', async (t) => {
  const cwd = await project(t, 'app.ts', 'use.ts')
  assert.doesNotMatch(fixture('app.ts') + fixture('use.ts'), /\bas\b|\bany\b|\w![.,)]/)
  assert.deepEqual(await typeErrors(cwd), [])
  const { output } = await run(process.execPath, ['--import', 'tsx', 'use.ts'], { cwd })
  assert.deepEqual(JSON.parse(output), {
    taken: ['user_name custom'],
    texts: ['Mine'],
    isMine: [true, false],
    isText: true,
    statuses: [401, 403, 204],
  })
  assert.equal((await restful(cwd, 'types', '--out', 'api.ts', '--check')).status, 0)

  writeFileSync(
    join(cwd, 'app.ts'),
    fixture('app.ts').replace('  text: z.string(),', '  content: z.string(),'),
  )
  const stale = await restful(cwd, 'types', '--out', 'api.ts', '--check')
  assert.deepEqual(
    [stale.status, stale.output],
    [1, 'api.ts is out of date. Run: restful types --out api.ts\n'],
  )
  await restful(cwd, 'types', '--out', 'api.ts')
  const errors = await typeErrors(cwd)
  assert.deepEqual(
    errors.map(({ file, line }) => [file, line]),
    [
      ['app.ts', lineOf(fixture('app.ts'), 'sends the text')],
      ['use.ts', lineOf(fixture('use.ts'), 'reads the text')],
    ],
  )
  assert.match(errors[0].text, /output: \[\]\.content is missing/)
  assert.match(errors[1].text, /Property 'text' does not exist/)
})

test('a table’s queries are typed, its result follows them, and the file needs neither Node nor an import', async (t) => {
  const cwd = await project(t, 'shop.ts', 'shop-use.ts')
  const settings = {
    noEmit: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: false,
    types: [],
    lib: ['es2022', 'dom'],
  }
  writeFileSync(
    join(cwd, 'tsconfig.json'),
    JSON.stringify({ ...JSON.parse(tsconfig(settings)), files: ['use.ts'] }),
  )
  assertMarkedLinesFail(fixture('shop-use.ts'), await typeErrors(cwd))
  assert.doesNotMatch(readFileSync(join(cwd, 'api.ts'), 'utf8'), /^(?:import|export const)|health/m)
})

test('a CSV import takes a Blob, and a large upload a file beside its fields', async (t) => {
  const errors = await typeErrors(await project(t, 'files.ts', 'files-use.ts'))
  assert.deepEqual(
    errors.map(({ line }) => line),
    ['[{ title', '{ file } }'].map((it) => lineOf(fixture('files-use.ts'), it)),
  )
})

test('the command overwrites no file of the user’s, and says what --check needs', async (t) => {
  const cwd = scratchFolder(t, { 'app.ts': fixture('app.ts') }, { insideProject: true })
  const refused = await restful(cwd, 'types', '--out', 'app.ts')
  assert.deepEqual([refused.status, readFileSync(join(cwd, 'app.ts'), 'utf8')], [2, fixture('app.ts')])
  assert.match((await restful(cwd, 'types', '--check')).output, /--out api\.ts/)
})
