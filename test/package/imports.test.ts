import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join, posix } from 'node:path'
import { test } from 'node:test'
import { ROOT, run } from '../support/projects.js'
import { read } from '../support/sources.js'

const LAYERS = ['signing/', 'core/', 'core/presenter/', 'core/extension/', 'core/application/', 'fastify/']
const layerOf = (file) =>
  LAYERS.some((it) => file.startsWith(it)) ? LAYERS.findLastIndex((it) => file.startsWith(it)) : LAYERS.length

const IMPORTS = readdirSync(join(ROOT, 'lib'), { recursive: true })
  .filter((file) => file.endsWith('.ts') && !file.includes('template/'))
  .map((file) => file.replaceAll('\\', '/'))
  .flatMap((file) =>
    [
      ...read(`lib/${file}`)
        .replace(/^ *\/?\*.*/gm, '')
        .matchAll(/^(?:import|export) (type )?[^;'=]*? from '([^']+)'/gm),
    ].map(([, isType, name]) => ({ file, isType, name })),
  )

test('imports run one way: features, fastify, application, extension, presenter, the rest', () => {
  const inner = IMPORTS.filter(({ name }) => name.startsWith('.'))
  assert.ok(inner.length > 100)
  const upward = inner.filter(
    ({ file, name }) => layerOf(posix.join(posix.dirname(file), name)) > layerOf(file),
  )
  assert.deepEqual(upward, [])
})

test('no files import each other in a circle, even for types', () => {
  const circles = []
  const finished = new Set()
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' -> '))
    if (trail.includes(file) || finished.has(file)) return
    for (const { name } of IMPORTS.filter((it) => it.file === file && it.name.startsWith('.')))
      visit(posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts'), [...trail, file])
    finished.add(file)
  }
  for (const { file } of IMPORTS) visit(file, [])
  assert.deepEqual(circles, [])
})

test('features that are written against the seam import only what a user can', () => {
  const published = Object.values(JSON.parse(read('package.json')).exports).flatMap(
    (it) => it.default?.replace('./dist/', '') ?? [],
  )
  for (const feature of [
    'cache/',
    'comments/',
    'hypermedia/',
    'memcached/',
    'rate-limit/',
    'sql/',
    'tables/',
    'thrift/',
  ]) {
    const outside = IMPORTS.filter(({ file, name }) => file.startsWith(feature) && name.startsWith('.'))
      .map(({ file, name }) => posix.join(posix.dirname(file), name))
      .filter((file) => !file.startsWith(feature))
    assert.ok(outside.length > 0, feature)
    assert.deepEqual(
      outside.filter((file) => !published.includes(file)),
      [],
      feature,
    )
  }
})

test('the core takes only types from Fastify', () => {
  assert.deepEqual(
    IMPORTS.filter(({ file, isType, name }) => file.startsWith('core/') && /^fastify/.test(name) && !isType),
    [],
  )
})

test('the client imports neither server code, nor Node, nor any package', () => {
  const own = IMPORTS.filter(({ file }) => /^(?:client|signing)\//.test(file))
  assert.ok(own.length > 5)
  assert.deepEqual(
    own.filter(({ name }) => !/^\.\/|^\.\.\/signing\//.test(name)),
    [],
  )
})

test('importing the root loads only what every application needs', async () => {
  const hooks = `import { writeSync } from 'node:fs'
    export function resolve(name, context, next) { writeSync(1, name + '\\n'); return next(name, context) }`
  const program = `import { createRequire, register } from 'node:module'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)})
    await import('restful-kit')
    for (const file of Object.keys(createRequire(import.meta.url).cache)) console.log(file.split('node_modules/').pop().split('/')[0])`
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', program])
  const packages = new Set(stdout.split('\n').filter((name) => /^(?!node:)[\w@]/.test(name)))
  assert.deepEqual([...packages].sort(), ['content-type', 'fastify-plugin', 'negotiator', 'restful-kit'])
})
