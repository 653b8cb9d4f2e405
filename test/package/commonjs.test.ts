import assert from 'node:assert/strict'
import { cpSync, writeFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { test } from 'node:test'
import { packTheBuild } from '../support/packing.js'
import { ROOT, run, scratchFolder, tsconfig } from '../support/projects.js'
import { read, samplesOf } from '../support/sources.js'
import { assertMarkedLinesFail, typeErrors } from '../support/type-errors.js'

const { exports, devDependencies } = JSON.parse(read('package.json'))
const PATHS = Object.keys(exports).filter((path) => path !== './package.json')
const ENTRIES = PATHS.map((path) => posix.join('restful-kit', path))
const JEST_FLAGS = ['--cacheDirectory=.cache', '--runInBand']
const PEERS = [
  'fastify',
  'kysely',
  'ioredis',
  'memcache',
  'preact',
  'preact-render-to-string',
  '@modelcontextprotocol/server',
  'zod',
]

test('every entry has the same conditions, in the same order', () => {
  for (const path of PATHS) {
    const [esm, cjs] = ['dist', 'dist/cjs'].map((folder) => `./${posix.join(folder, path, 'index')}`)
    const require = {
      types: `${cjs}.d.ts`,
      module: `${esm}.js`,
      'module-sync': `${esm}.js`,
      default: `${cjs}.js`,
    }
    assert.equal(
      JSON.stringify(exports[path]),
      JSON.stringify({ require, types: `${esm}.d.ts`, default: `${esm}.js` }),
    )
  }
})

test('where an ES module cannot be required, every entry and every late dependency still loads', async () => {
  const program = `for (const name of ${JSON.stringify(ENTRIES)}) require(name)
    for (const load of Object.values(require('./dist/cjs/loaders.js'))) load((error) => { throw error })`
  const { status, output } = await run(process.execPath, ['--no-experimental-require-module', '-e', program])
  assert.equal(status, 0, output)
})

test('a project that mixes both formats has one set of core types', async (t) => {
  const files = {
    'notes.cts': `import { ResourcePresenter } from 'restful-kit'
      declare module 'restful-kit' { interface RestfulTypes { identity: { id: number; shop: string } } }
      export class NotesPresenter extends ResourcePresenter {}`,
    'app.mts': `import Fastify from 'fastify'
      import { type AppIdentity, restful } from 'restful-kit'
      import { NotesPresenter } from './notes.cjs'
      Fastify().register(restful, { presenters: [NotesPresenter] })
      export const shopOf = (identity: AppIdentity): string => identity.shop`,
    'tsconfig.json': tsconfig({ noEmit: true, skipLibCheck: false }),
  }
  assert.deepEqual(await typeErrors(scratchFolder(t, files, { insideProject: true })), [])
})

test('installed in a CommonJS project with TypeScript 5', async (t) => {
  const cwd = scratchFolder(t)
  cpSync(join(ROOT, 'test/fixtures/jest'), cwd, { recursive: true })
  const peers = PEERS.map((name) => `${name}@${devDependencies[name]}`)
  const flags = ['--include=dev', '--prefer-offline', '--ignore-scripts', '--no-audit']
  const installed = await run('npm', ['install', ...flags, await packTheBuild(t), ...peers], { cwd })
  assert.equal(installed.status, 0, installed.output)
  const node = (...args) => run(process.execPath, args, { cwd })
  const tsc = join(cwd, 'node_modules/typescript/bin/tsc')

  await t.test('Jest passes, with ts-jest and no flags', async () => {
    const { status, output } = await node('node_modules/jest/bin/jest.js', ...JEST_FLAGS, 'notes.spec')
    assert.equal(status, 0, output)
  })

  await t.test('with the docs’ transform, Jest runs inject() and pages too', async () => {
    writeFileSync(join(cwd, 'transform.js'), samplesOf('docs/typescript.md', 'js')[0])
    const { status, output } = await node(
      'node_modules/jest/bin/jest.js',
      ...JEST_FLAGS,
      '--config=transform.js',
      'esm-only.spec',
    )
    assert.equal(status, 0, output)
  })

  await t.test('Node gives the same classes to require and to import', async () => {
    const program = `Promise.all(${JSON.stringify(ENTRIES)}.map(async (name) => {
      for (const [key, value] of Object.entries(await import(name))) assert.equal(require(name)[key], value, key)
    })).then(() => console.log('same'))`
    assert.equal((await node('-e', program)).stdout, 'same\n')
  })

  const declared = read('test/fixtures/types/declared.ts')
  const everyEntry = ENTRIES.map((name, index) => `export * as entry${index} from '${name}'\n`).join('')
  const augmented =
    "import Fastify from 'fastify'\nexport const url: string = Fastify().restful.url('Notes:read')\n"
  writeFileSync(join(cwd, 'declared.ts'), declared)
  writeFileSync(join(cwd, 'entries.ts'), everyEntry + augmented)

  for (const [module, moduleResolution] of [
    ['commonjs', 'node10'],
    ['node16', 'node16'],
    ['nodenext', 'nodenext'],
    ['esnext', 'bundler'],
  ]) {
    await t.test(`every entry’s types and both augmentations work under ${moduleResolution}`, async () => {
      // Checking all declarations is slow, and these two are the strictest.
      const skipLibCheck = !['node10', 'node16'].includes(moduleResolution)
      const options = {
        module,
        moduleResolution,
        esModuleInterop: true,
        experimentalDecorators: true,
        skipLibCheck,
        noEmit: true,
      }
      const config = { ...JSON.parse(tsconfig(options)), files: ['declared.ts', 'entries.ts'] }
      const project = `tsconfig.${moduleResolution}.json`
      writeFileSync(join(cwd, project), JSON.stringify(config))
      const errors = await typeErrors(cwd, { tsc, project })
      // Whether other packages' declarations suit these settings is not ours to decide.
      assertMarkedLinesFail(
        declared,
        errors.filter(({ file }) => !/^node_modules\/(?!restful-kit)/.test(file)),
      )
    })
  }
})
