import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { ROOT, run, scratchFolder, TSC, tsconfig } from '../support/projects.js'
import { PAGES, read, samplesOf } from '../support/sources.js'
import { typeErrors } from '../support/type-errors.js'

// In one project, its types would hold for every other sample.
const declaresTypes = (code) => code.includes('interface RestfulTypes')
// A page's files are compiled together, by the test that follows that page.
const isNamedFile = (code) => /^\/\/ [\w/.]+\.m?ts\n/.test(code)

test('a sample that declares its types compiles by itself', async (t) => {
  const samples = PAGES.flatMap((page) => samplesOf(page, 'ts')).filter(
    (code) => declaresTypes(code) && !isNamedFile(code),
  )
  assert.ok(samples.length > 0)
  for (const code of samples) {
    const files = { 'sample.ts': code, 'tsconfig.json': tsconfig({ noEmit: true }) }
    assert.deepEqual(await typeErrors(scratchFolder(t, files, { insideProject: true })), [])
  }
})

test('the typed client’s page compiles after its commands', async (t) => {
  const [app, use] = samplesOf('docs/client.md', 'ts')
  const files = { 'app.ts': app, 'use.ts': use, 'tsconfig.json': tsconfig({ noEmit: true }) }
  const cwd = scratchFolder(t, files, { insideProject: true })
  const commands = samplesOf('docs/client.md', 'sh')
    .join('')
    .replaceAll('npx restful', `node ${ROOT}/dist/cli/main.js`)
  assert.match((await run('sh', ['-ec', commands], { cwd })).output, /is up to date/)
  assert.deepEqual(await typeErrors(cwd), [])
})

test('every TypeScript sample compiles', async (t) => {
  const samples = PAGES.flatMap((page) =>
    ['ts', 'tsx'].flatMap((kind) =>
      samplesOf(page, kind)
        .filter((code) => !declaresTypes(code) && !isNamedFile(code))
        .map((code, index) => [`${page}-${kind}${index + 1}.${kind}`, code]),
    ),
  )
  assert.ok(samples.length > 15)
  const files = {
    ...Object.fromEntries(samples),
    'tsconfig.json': tsconfig({ noEmit: true, jsx: 'react-jsx', jsxImportSource: 'preact' }),
  }
  assert.equal(
    (await run(process.execPath, [TSC, '-p', scratchFolder(t, files, { insideProject: true })])).output,
    '',
  )
})

test('every link leads to a file and a heading that exist', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .trim()
      .replaceAll(' ', '-')
  for (const page of PAGES) {
    const prose = read(page).replace(/```[\s\S]*?```|`[^`\n]*`/g, '')
    for (const [link, file, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page)
      assert.ok(existsSync(target), `${page}: ${link}`)
      if (anchor)
        assert.ok(
          readFileSync(target, 'utf8')
            .match(/^#+ .*/gm)
            .map(anchorOf)
            .includes(anchor),
          `${page}: ${link}`,
        )
    }
  }
})

test('the README lists every page', () => {
  for (const page of PAGES.slice(1)) assert.ok(read('README.md').includes(`](${page})`), page)
})

test('the docs list exactly the start-up errors of the catalogue', () => {
  const codesIn = (file) => [...new Set(read(file).match(/\bRK_[A-Z_]+/g))].sort()
  assert.deepEqual(codesIn('docs/errors.md'), codesIn('lib/core/errors/startup-error.ts'))
})

test('no page installs the package by its name, which no registry has', () => {
  for (const page of PAGES)
    assert.doesNotMatch(read(page), /npm (?:install|i|add)\b[^`\n]* restful-kit(?:\s|$|`)/, page)
})
