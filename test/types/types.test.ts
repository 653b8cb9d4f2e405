import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { run, scratchFolder, TSC, tsconfig } from '../support/projects.js'
import { assertMarkedLinesFail, typeErrors } from '../support/type-errors.js'

const fixture = (name) => readFileSync(new URL(`../fixtures/types/${name}`, import.meta.url), 'utf8')

for (const experimentalDecorators of [false, true]) {
  const mode = experimentalDecorators ? 'under experimentalDecorators' : 'in standard mode'
  const project = (t, name, options) =>
    scratchFolder(
      t,
      { [name]: fixture(name), 'tsconfig.json': tsconfig({ experimentalDecorators, ...options }) },
      { insideProject: true },
    )

  // A wrong line that compiled would leave its @ts-expect-error unused, which is an error too.
  test(`what fits compiles and what does not fails, ${mode}`, async (t) => {
    const folder = project(t, 'arguments.ts', { noEmit: true, skipLibCheck: false })
    assert.deepEqual(await run(process.execPath, [TSC, '-p', folder]), { status: 0, stdout: '', output: '' })
  })

  test(`decorators run ${mode}, compiled by tsc and by tsx`, async (t) => {
    const cwd = project(t, 'program.ts', {})
    assert.equal((await run(process.execPath, [TSC, '-p', cwd])).output, '')
    assert.equal(
      readFileSync(join(cwd, 'program.js'), 'utf8').includes('__esDecorate'),
      !experimentalDecorators,
    )
    for (const args of [['program.js'], ['--import', 'tsx', 'program.ts']]) {
      const { output } = await run(process.execPath, args, { cwd })
      assert.equal(output, `${experimentalDecorators ? 'string' : 'object'} "Hello, Ann" 8 404\n`)
    }
  })
}

test('a misspelt table or column is a type error, in ES modules and in CommonJS', async (t) => {
  const source = fixture('tables.ts')
  const files = { 'a.mts': source, 'b.cts': source, 'tsconfig.json': tsconfig({ noEmit: true }) }
  const folder = scratchFolder(t, files, { insideProject: true })
  assert.equal((await run(process.execPath, [TSC, '-p', folder])).output, '')
})

for (const experimentalDecorators of [false, true]) {
  const mode = experimentalDecorators ? 'under experimentalDecorators' : 'in standard mode'
  const errorsIn = async (t, name) => {
    const options = { experimentalDecorators, noEmit: true, skipLibCheck: false, noImplicitOverride: true }
    const files = { [name]: fixture(name), 'tsconfig.json': tsconfig(options) }
    return typeErrors(scratchFolder(t, files, { insideProject: true }))
  }

  test(`with RestfulTypes, each mistake fails at its line and names the field, ${mode}`, async (t) => {
    assertMarkedLinesFail(fixture('declared.ts'), await errorsIn(t, 'declared.ts'))
  })

  test(`without RestfulTypes, a presenter may have its own "caller", and any result, ${mode}`, async (t) => {
    assert.deepEqual(await errorsIn(t, 'own-caller.ts'), [])
  })
}
