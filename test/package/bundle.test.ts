import assert from 'node:assert/strict'
import { cpSync, readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { test } from 'node:test'
import { signedFetch } from 'restful-kit/client'
import { bundle } from '../support/bundles.js'
import { ROOT, run, scratchFolder, start } from '../support/projects.js'
import { read } from '../support/sources.js'

const SQLITE_DRIVER = createRequire(import.meta.url).resolve('libsql')
const json = async (response) => (await response).json()
const text = async (response) => (await response).text()

for (const format of ['cjs', 'esm'] as const) {
  test(`a minified ${format} bundle runs without node_modules`, async (t) => {
    const app = read('test/fixtures/bundle/app.tsx')
    const { cwd, file, warnings } = await bundle(t, app, { format, keepNames: true })
    assert.deepEqual(warnings, [])
    const server = await start(t, process.execPath, [file], {
      cwd,
      env: { SQLITE_DRIVER },
      ready: /Listening.*\n/,
    })
    const [origin] = /http\S+/.exec(server.output())
    const get = (path, headers = {}) => fetch(origin + path, { headers })
    const post = (path, body?, type?) =>
      fetch(origin + path, { method: 'POST', body, headers: type ? { 'content-type': type } : {} })
    const note = { email: 'ann@example.com' }

    await t.test('JSON Schema checks the input', async () => {
      for (const path of ['/notes', '/modern']) {
        assert.deepEqual(await json(post(path, JSON.stringify(note), 'application/json')), note)
        assert.equal((await post(path, '{"email":"ann"}', 'application/json')).status, 422)
      }
    })
    await t.test('XML is read', async () => {
      assert.deepEqual(
        await json(post('/notes', `<a><email>${note.email}</email></a>`, 'application/xml')),
        note,
      )
      assert.equal((await post('/notes', '<a><email></a>', 'application/xml')).status, 400)
    })
    await t.test('an upload is read', async () => {
      const form = new FormData()
      form.set('file', new Blob(['Hi']), 'a.txt')
      assert.deepEqual(await json(post('/uploads', form)), ['a.txt: Hi'])
    })
    await t.test('cookies are read', async () => {
      assert.deepEqual(await json(get('/cookies', { cookie: 'a=1' })), { a: '1' })
    })
    await t.test('a JWT and a signature let their callers in', async () => {
      const { token } = await json(post('/tokens'))
      assert.deepEqual(await json(get('/me', { authorization: `Bearer ${token}` })), { id: 'ann' })
      const send = signedFetch({ keyId: 'acme', secret: 's'.repeat(32) })
      assert.deepEqual(await json(send(`${origin}/me`)), { id: 'acme' })
      assert.equal((await get('/me')).status, 401)
    })
    await t.test('a table is served, and links lead to it', async () => {
      assert.deepEqual(await json(get('/books/1')), { id: 1, title: 'Emma' })
      const { _links, ...favourite } = await json(get('/favourite', { accept: 'application/hal+json' }))
      assert.deepEqual(favourite, { id: 1, url: '/books/1' })
      assert.equal(_links.book.href, '/books/1')
    })
    await t.test('the document has the real names, and the query keys that the code reads', async () => {
      const { operationId, parameters } = (await json(get('/openapi.json'))).paths['/picked'].get
      assert.equal(operationId, 'notesPicked')
      for (const key of ['offset', 'limit', 'fields'])
        assert.match(JSON.stringify(parameters), new RegExp(key))
    })
    await t.test('the docs, the panel and a page have their assets', async () => {
      const docs = await text(get('/docs'))
      assert.ok(docs.includes(read('lib/openapi/docs/docs.css')))
      assert.ok(docs.includes(read('build/openapi/docs/browser.js')))
      assert.match(await text(get('/_routes', { accept: 'text/html' })), /assets\/panel\.js/)
      assert.equal(await text(get('/_routes/assets/panel.css')), read('lib/panel/browser/panel.css'))
      assert.equal(await text(get('/_routes/assets/panel.js')), read('build/panel/browser.js'))
      assert.match(await text(get('/page', { accept: 'text/html' })), /<h1>Hello<\/h1>/)
      assert.equal(await text(get('/_views.js')), read('build/views/browser.js'))
    })
  })

  test(`as ${format}, a bundle is built without an optional peer, and names it when it is needed`, async (t) => {
    const resolveDir = scratchFolder(t)
    for (const name of ['package.json', 'dist'])
      cpSync(join(ROOT, name), join(resolveDir, 'node_modules/restful-kit', name), { recursive: true })
    const contents = "import { RedisStore } from 'restful-kit/redis'; new RedisStore('redis://localhost')"
    const { dependencies } = JSON.parse(read('package.json'))
    const findDependencies = {
      name: 'dependencies',
      setup: ({ onResolve, resolve }) =>
        onResolve({ filter: /^[\w@]/ }, ({ path, kind, importer }) =>
          importer.startsWith(resolveDir) && /^(?:@[^/]+\/)?[^/]+/.exec(path)[0] in dependencies
            ? resolve(path, { kind, resolveDir: ROOT })
            : undefined,
        ),
    }
    const { cwd, file } = await bundle(t, '', {
      format,
      stdin: { contents, resolveDir },
      plugins: [findDependencies],
    })
    assert.match(
      (await run(process.execPath, [file], { cwd })).output,
      /RK_PEER_MISSING: .* npm install ioredis\n/,
    )
  })
}

test('a bundle that both imports and requires the package has one copy of it', async (t) => {
  const source =
    "import { HttpError } from 'restful-kit'; console.log(HttpError === require('restful-kit').HttpError)"
  const { cwd, file } = await bundle(t, source)
  assert.equal((await run(process.execPath, [file], { cwd })).output, 'true\n')
})

test('only the command line looks for files or packages by its own location', () => {
  const files = readdirSync(join(ROOT, 'lib'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts') && !/^cli\b/.test(file))
    .filter((file) => /from 'node:module'|package-files\.js/.test(read(`lib/${file}`)))
  assert.deepEqual(files, [])
})
