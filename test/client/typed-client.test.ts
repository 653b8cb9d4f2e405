import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import {
  Auth,
  GET,
  HttpError,
  Media,
  Mime,
  POST,
  ResourcePresenter,
  SignatureAuthentication,
} from 'restful-kit'
import { createClient, signedFetch } from 'restful-kit/client'
import { createTestApp } from 'restful-kit/testing'
import { z } from 'zod'
import { serve } from '../support/api.js'
import { serveBlog } from '../support/blog.js'
import { openPage, WITH_BROWSER } from '../support/browser.js'
import { SQLITE } from '../support/databases.js'
import { ROOT } from '../support/projects.js'

const KEY = { keyId: 'acme', secret: 's'.repeat(32) }
const Upload = z.object({
  photos: z.array(z.file()),
  about: z.object({ tags: z.array(z.string()), stars: z.int() }),
})
const Search = z.object({
  at: z.date(),
  isOn: z.boolean(),
  tags: z.array(z.string()),
  none: z.array(z.int()),
})
const closed = new EventTarget()

class ThingsPresenter extends ResourcePresenter {
  @GET('things/<name>', { query: Search.partial() })
  read(argument) {
    return argument
  }

  @GET('numbers')
  numbers() {
    const page = this.requestFilter.getPaginator()
    if (page.offset === 6) throw new HttpError(409, 'No further')
    return [page.offset, page.offset + 1]
  }

  @Auth(new SignatureAuthentication({ keys: { acme: KEY.secret } }))
  @POST('photos', { body: Upload })
  async upload({ photos, about }) {
    return {
      by: this.identity.id,
      about,
      photos: await Promise.all(photos.map(async (it) => `${it.name} ${await it.text()}`)),
    }
  }

  @GET('ticks/<end>')
  @GET('events/<end>', { produces: Mime.EVENTS })
  async *ticks({ end }) {
    yield { text: 'a\n\nž' }
    yield { text: 'b' }
    if (end === 'failure') throw new HttpError(409, 'Broken off')
    if (end !== 'never') return
    await once(this.request.signal, 'abort')
    closed.dispatchEvent(new Event('closed'))
  }

  @GET('logo')
  logo() {
    return new Media(Buffer.from([0, 255]), 'image/png')
  }

  @GET('page', { produces: 'text/html' })
  page() {
    return new Media('<!doctype html><title>A page</title>', 'text/html')
  }
}

const OPTIONS = { presenters: [ThingsPresenter] }
const upload = { photos: [new File(['1'], 'a.png')], about: { tags: ['x', 'y'], stars: 3 } }
const uploaded = { by: 'acme', about: upload.about, photos: ['a.png 1'] }

async function itemsOf({ data }, items = []) {
  for await (const { text } of data) items.push(text)
  return items
}

async function bundle(names) {
  const contents = `export { ${names} } from 'restful-kit/client'`
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  })
  return outputFiles[0].text
}

const WAYS = {
  'over HTTP': async (t) => {
    const baseUrl = await (await serve(t, OPTIONS)).listen()
    return [createClient({ baseUrl }), createClient({ baseUrl: new URL(baseUrl), fetch: signedFetch(KEY) })]
  },
  'from createTestApp': async (t) => {
    const app = await createTestApp(OPTIONS)
    t.after(() => app.close())
    return [app.client(), app.client({ id: 'acme' })]
  },
}

for (const [way, connect] of Object.entries(WAYS)) {
  test(`${way}: values arrive as they were given, and errors are values`, async (t) => {
    const [api, partner] = await connect(t)
    const query = { at: new Date(0), isOn: false, tags: ['a,b', '&'], none: [], left: undefined }
    const { data } = await api.get('/things/{name}', { params: { name: 'a/ž ?#%' }, query })
    assert.deepEqual(data, {
      name: 'a/ž ?#%',
      at: '1970-01-01T00:00:00.000Z',
      isOn: false,
      tags: ['a,b', '&'],
      none: [],
    })
    for (const name of ['..', '', undefined])
      await assert.rejects(api.get('/things/{name}', { params: { name } }), TypeError)

    const { error, status } = await api.get('/things/{name}', { params: { name: 1 }, query: { isOn: 'x' } })
    assert.deepEqual(
      [status, error.status, error.message, error.errors[0].field],
      [422, 422, 'Validation Failed: check isOn', 'isOn'],
    )
    assert.deepEqual((await partner.post('/photos', { body: upload })).data, uploaded)
    assert.equal((await api.post('/photos', { body: upload })).error.status, 401)
    assert.deepEqual([...new Uint8Array(await (await api.get('/logo')).data.arrayBuffer())], [0, 255])
    assert.match((await api.get('/page')).data, /^<!doctype/)
    await assert.rejects(api.get('/logo', { signal: AbortSignal.abort() }), { name: 'AbortError' })
  })

  test(`${way}: pages end at an error, and a stream that breaks off throws`, async (t) => {
    const [api] = await connect(t)
    const pages = []
    for await (const page of api.pages('/numbers', { query: { limit: 2 } }))
      pages.push(page.data ?? page.error.message)
    assert.deepEqual(pages, [[0, 1], [2, 3], [4, 5], 'No further'])

    for (const path of ['/ticks/{end}', '/events/{end}']) {
      assert.deepEqual(await itemsOf(await api.stream(path, { params: { end: 'clean' } })), ['a\n\nž', 'b'])
      await assert.rejects(api.stream(path, { params: { end: 'failure' } }).then(itemsOf))
    }
    await assert.rejects(api.stream('/events/failure').then(itemsOf), { status: 409, message: 'Broken off' })
  })
}

test('leaving a stream, or aborting it, ends the action; a server that closes does not pass for the end', async (t) => {
  const server = await serve(t, OPTIONS)
  const api = createClient({ baseUrl: await server.listen() })
  const left = once(closed, 'closed')
  for await (const { text } of (await api.stream('/ticks/never')).data) if (text === 'b') break
  await left

  const controller = new AbortController()
  const reading = itemsOf(await api.stream('/ticks/never', { signal: controller.signal }))
  controller.abort()
  await assert.rejects(reading, { name: 'AbortError' })

  const interrupted = assert.rejects(itemsOf(await api.stream('/ticks/never')))
  await server.app.close()
  await interrupted
})

test('a table is filtered, included and paged, with headers from a function, behind another address', async (t) => {
  const blog = await serveBlog(t, SQLITE, {
    baseUrl: 'https://elsewhere.test',
    convention: { wire: 'PascalCase', code: 'camelCase' },
  })
  const api = createClient({
    baseUrl: await blog.listen(),
    headers: async () => ({ 'x-user': '1', 'x-none': undefined }),
  })
  const query = {
    filter: { Score: { in: [5, 7] } },
    sort: ['-Score', 'Title'],
    fields: ['Id', 'Author.Name'],
    limit: 2,
  }
  const rows = []
  for await (const { data } of api.pages('/articles', { query })) rows.push(...data)
  assert.deepEqual(rows, [
    { Id: 2, Author: { Name: 'Ann' } },
    { Id: 4, Author: null },
    { Id: 1, Author: { Name: 'Ann' } },
  ])
  const { error } = await api.post('/articles', { body: { Title: 'Open' } })
  assert.deepEqual([error.status, error.errors[0].field], [409, 'Title'])
})

test('it is under 5 KB minified and gzipped, also with signedFetch', async () => {
  assert.ok(gzipSync(await bundle('createClient, signedFetch')).length < 5000)
})

test('in a browser it reads, pages, streams, signs an upload and aborts', WITH_BROWSER, async (t) => {
  const script = await bundle('createClient, signedFetch')
  const host = (app) => app.get('/client.js', (_, reply) => reply.type('text/javascript').send(script))
  const { page, faults } = await openPage(t, `${await (await serve(t, OPTIONS, host)).listen()}/page`)
  const seen = await page.evaluate(`(async () => {
    const { createClient, signedFetch } = await import('/client.js')
    const api = createClient()
    const seen = [(await api.get('/things/{name}', { params: { name: 'ž' } })).data.name]
    for await (const page of api.pages('/numbers', { query: { limit: 2, offset: 4 } })) seen.push(page.data ?? page.error.status)
    for await (const { text } of (await api.stream('/ticks/clean')).data) seen.push(text)
    const body = { photos: [new File(['1'], 'a.png')], about: { tags: ['x', 'y'], stars: 3 } }
    seen.push((await createClient({ fetch: signedFetch(${JSON.stringify(KEY)}) }).post('/photos', { body })).data)
    seen.push(await api.get('/logo', { signal: AbortSignal.abort() }).catch(({ name }) => name))
    return seen
  })()`)
  assert.deepEqual([seen, faults], [['ž', [4, 5], 409, 'a\n\nž', 'b', uploaded, 'AbortError'], []])
})
