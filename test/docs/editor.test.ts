// What an editor shows: the doc comments of the published declarations.
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { parse } from '@babel/parser'
import { publicDeclarations } from '../support/declarations.js'
import { ROOT, scratchFolder, tsconfig } from '../support/projects.js'
import { read } from '../support/sources.js'
import { typeErrors } from '../support/type-errors.js'

const { entries, declarations } = publicDeclarations()

const nodeOf = (source) => {
  const [statement] = parse(source, {
    sourceType: 'module',
    plugins: [['typescript', { dts: true }]],
    errorRecovery: true,
  }).program.body
  return statement.declaration ?? statement
}

test('every exported function, class and constant has an example', () => {
  const hasExample = (name) =>
    declarations.some((it) => it.name === name && /^ \* @example\n \* ```tsx?\n/m.test(it.comment))
  const values = entries.flatMap(({ path, names }) =>
    names.filter((name) => !name.startsWith('type ')).map((name) => ({ path, name })),
  )
  assert.ok(values.length > 90)
  assert.deepEqual(
    values.filter(({ name }) => !hasExample(name)).map(({ path, name }) => `${path}: ${name}`),
    [],
  )
})

test('every option has a comment', () => {
  const options = declarations
    .filter(
      ({ name, text }) => text.startsWith('interface ') && /(Options|Limits|Definition|Settings)$/.test(name),
    )
    .flatMap(({ name, file, source }) => nodeOf(source).body.body.map((member) => ({ name, file, member })))
  assert.ok(options.length > 200)
  assert.deepEqual(
    options
      .filter(({ member }) => !member.leadingComments)
      .map(({ name, file, member }) => `${file}: ${name}.${member.key?.name}`),
    [],
  )
})

test('every example compiles', async (t) => {
  const examples = readdirSync(join(ROOT, 'lib'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) =>
      [
        ...read(`lib/${file}`)
          .replace(/^ *\* ?/gm, '')
          .matchAll(/^@example\n```(tsx?)\n([\s\S]*?)^```/gm),
      ].map(([, kind, code], index) => [`${file}-${index + 1}.${kind}`, code]),
    )
  assert.ok(examples.length > 0)
  const config = tsconfig({
    noEmit: true,
    moduleDetection: 'force',
    jsx: 'react-jsx',
    jsxImportSource: 'preact',
  })
  // In one project, an example's RestfulTypes would hold for every other.
  const standsAlone = ([, code]) => code.includes('interface RestfulTypes')
  for (const files of [
    examples.filter((it) => !standsAlone(it)),
    ...examples.filter(standsAlone).map((it) => [it]),
  ]) {
    const cwd = scratchFolder(
      t,
      { ...Object.fromEntries(files), 'tsconfig.json': config },
      { insideProject: true },
    )
    assert.deepEqual(
      (await typeErrors(cwd)).map(({ text }) => text),
      [],
    )
  }
})
