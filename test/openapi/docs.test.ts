import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import { ApiKeyAuthentication, Auth, DELETE, GET, POST, PUT, ResourcePresenter, restful } from 'restful-kit'
import { Idempotent } from 'restful-kit/cache'
import { hypermediaModule, Link } from 'restful-kit/hypermedia'
import { openapi, writeDocs } from 'restful-kit/openapi'
import { RateLimit } from 'restful-kit/rate-limit'
import { z } from 'zod'
import { assertError, clientOf, serve } from '../support/api.js'
import { passwords } from '../support/auth.js'
import { openPage, WITH_BROWSER } from '../support/browser.js'
import { serveExample } from '../support/example.js'
import { needs } from '../support/programs.js'
import { run, scratchFolder } from '../support/projects.js'

const info = { title: 'Theatre', version: '1' }
const AWKWARD = 'it\'s $HOME `id` ``` \\ "</pre><img src=x>'
const Seat = z.object({ id: z.int(), row: z.string().regex(/^[A-Z]{2}-\d+$/) })
const Booking = z.object({
  guest: z.email(),
  note: z.literal(AWKWARD),
  share: z.number().gt(0).lt(1),
  minutes: z.int().min(20).multipleOf(15),
})

class SeatsPresenter extends ResourcePresenter {
  @GET('seats', {
    summary: 'List the seats',
    query: z.object({ day: z.iso.date(), kinds: z.array(z.enum(['a&b'])), page: z.int().optional() }),
    output: z.array(Seat),
  })
  list() {
    return [{ id: 1, row: 'AA-1' }]
  }

  @Auth(new ApiKeyAuthentication({ keys: { YOUR_KEY: { id: 'ann' } } }))
  @Idempotent({ required: true })
  @RateLimit({ limit: 100, window: 60 })
  @POST('seats/<id \\d+>/bookings', {
    name: 'book',
    status: 201,
    description: 'Reserves it for one evening.',
    body: Booking,
    output: Booking,
    errors: { 409: 'The seat is <taken>' },
  })
  book(booking) {
    return booking
  }

  @Auth(passwords({ verify: (id, password) => (password === 'YOUR_PASSWORD' ? { id } : undefined) }))
  @DELETE('staff/<badge [a-f]{3}\\d{2}>', { name: 'dismiss é', status: 204, tags: ['Staff <b>', 'Other'] })
  dismiss() {}

  @PUT('poster', { tags: ['Posters'], input: z.object({ title: z.string(), image: z.file() }), status: 204 })
  upload() {}
}

function serveDocs(t, presenters = [SeatsPresenter], options = {}) {
  return serve(t, { presenters, modules: [hypermediaModule()] }, undefined, {}, (app) =>
    app.register(openapi, { info, ...options }),
  )
}

async function written(t, app, options = {}) {
  const files = await writeDocs(app.restful, {
    info,
    folder: scratchFolder(t),
    format: 'markdown',
    ...options,
  })
  return files.map((file) => readFileSync(file, 'utf8'))
}

function samplesIn(markdown, language) {
  const fenced = new RegExp(`^(\`{3,})${language}\\n([^]*?)\\n\\1$`, 'gm')
  return [...markdown.matchAll(fenced)].map((it) => it[2])
}

const shown = (page, selector) => page.locator(`${selector}:visible`).allTextContents()
const isInView = (page, id) =>
  page.waitForFunction((id) => {
    const { top, height } = document.getElementById(id).getBoundingClientRect()
    return height > 0 && top > -1 && top < innerHeight
  }, id)

test('each sample request runs in a shell, and gets its sample response', needs('curl'), async (t) => {
  const { app, listen } = await serveDocs(t)
  const [markdown] = await written(t, app, { servers: [{ url: await listen() }] })
  const cwd = scratchFolder(t, { YOUR_FILE: 'bytes' })
  const answers = []
  for (const command of samplesIn(markdown, 'sh')) {
    const { stdout } = await run('sh', ['-c', `${command} -s --noproxy '*' -w '%{http_code}'`], { cwd })
    answers.push({ status: stdout.slice(-3), body: stdout.slice(0, -3) })
  }
  assert.deepEqual(
    answers.map(({ status }) => status),
    [...markdown.matchAll(/Sample response: (\d+)/g)].map((it) => it[1]),
    JSON.stringify(answers),
  )
  assert.equal(answers.length, 4)
  assert.deepEqual(
    answers.filter(({ body }) => body).map(({ body }) => JSON.parse(body)),
    samplesIn(markdown, 'json').map((it) => JSON.parse(it)),
  )
  assert.match(markdown, /\/seats\/1\/bookings'/)
  assert.doesNotMatch(markdown, /page=/)
})

test('a sample goes to the first server, else to baseUrl, else to where the page came from', async (t) => {
  const urlIn = ({ body }) => /curl -g -X GET &#39;([^?]*)/.exec(body)[1]
  const { get } = await serveDocs(t)
  assert.equal(urlIn(await get('/docs', { host: 'one.test:81' })), 'http://one.test:81/seats')
  assert.equal(urlIn(await get('/docs', { host: "a'b" })), 'http://localhost:3000/seats')

  const servers = [{ url: 'https://{region}.example.com/v1/', variables: { region: { default: 'eu' } } }]
  const listed = await serveDocs(t, undefined, { servers })
  assert.equal(urlIn(await listed.get('/docs')), 'https://eu.example.com/v1/seats')

  const app = Fastify()
  t.after(() => app.close())
  await app.register(
    async (inner) => {
      await inner.register(restful, { presenters: [SeatsPresenter], baseUrl: 'https://example.com' })
      await inner.register(openapi, { info })
    },
    { prefix: '/api' },
  )
  assert.equal(urlIn(await clientOf(app).get('/api/docs')), 'https://example.com/api/seats')
})

test('the sample of a recursive schema is small, and fits it', async (t) => {
  const Tree = z.object({
    slug: z
      .string()
      .regex(/^[a-z0-9]+(?:-[a-z0-9]+)*$/)
      .min(6),
    version: z.string().regex(/^(?!0)v(\d+\.){2}\d+(-rc|-beta)?$/),
    get parent() {
      return Tree.nullable()
    },
    get children() {
      return z.array(Tree)
    },
    get twin() {
      return Tree.optional()
    },
  })
  class TreesPresenter extends ResourcePresenter {
    @GET('tree', { output: Tree })
    read() {}
  }
  const [markdown] = await written(t, (await serveDocs(t, [TreesPresenter])).app)
  const sample = JSON.parse(samplesIn(markdown, 'json')[0])
  assert.deepEqual(Tree.parse(sample), { slug: 'textxx', version: 'v1.1.1', parent: null, children: [] })
  assert.doesNotMatch(markdown, /parent\.slug/)
})

test('an operation lists its own errors, and those of its features and guards', async (t) => {
  const { app, get } = await serveDocs(t)
  const [markdown] = await written(t, app)
  assert.match(markdown, /\| 401 Unauthorized .*\n\| 403 .*\n\| 409 Conflict \| The seat is &lt;taken&gt;/)
  assert.match(markdown, /\| 429 Too Many Requests \|.*`Retry-After`/)
  assert.match((await get('/docs')).body, /409 Conflict<\/td><td>The seat is &lt;taken&gt;/)
})

test('nothing of a hidden route is on any page', async (t) => {
  class DoorsPresenter extends ResourcePresenter {
    @Link({ rel: 'more', href: '/secret/{code}{?x}' })
    @Link({ rel: 'again', href: '/secret/abc' })
    @Link({ rel: 'home', href: '/door' })
    @GET('door')
    read() {}

    @Link({ rel: 'secretRel', href: '/door' })
    @GET('secret/<code [a-z]+>', { hidden: true, tags: ['Secret'], errors: { 409: 'Secret' } })
    readSecret() {}
  }
  const alps = { alps: { descriptor: [{ id: 'secretRel', type: 'safe' }] } }
  const { app, get } = await serveDocs(t, [DoorsPresenter], { alps })
  for (const format of ['html', 'markdown'])
    for (const text of await written(t, app, { alps, format })) assert.doesNotMatch(text, /secret/i)
  assertError(await get('/docs/rels/secretRel'), 404)
  assert.match((await get('/docs/rels/home')).body, /<code>\/door</)
})

test('a table shows its filters, sorts and includes, and its sample has no relation', async (t) => {
  const { body } = await (await serveExample(t)).get('/docs')
  const section = body
    .replaceAll('<wbr>', '')
    .split('<article')
    .findLast((it) => it.includes('GET</span> <code>/api/v1/articles</code>'))
  for (const line of [/Filter by: <code>/, /Sort by: <code>/, /Include: <code>comments/])
    assert.match(section, line)
  const [article] = JSON.parse(/<pre class="json">([^<]*)/.exec(section)[1].replaceAll('&quot;', '"'))
  assert.ok('title' in article)
  assert.deepEqual(
    Object.keys(article).filter((it) => /comments$|truncated/.test(it)),
    [],
  )
})

test('the search filters the navigation and the operations', WITH_BROWSER, async (t) => {
  const { page, faults } = await openPage(t, `${await (await serveDocs(t)).listen()}/docs`)
  assert.deepEqual(await shown(page, 'nav .resource .title'), ['Seats', 'Staff <b>', 'Posters'])
  const booking = ['POST /seats/{id}/bookings']
  for (const [text, expected] of [
    ['PUT', ['PUT /poster']],
    ['/staff', ['DELETE /staff/{badge}']],
    ['list THE', ['GET /seats']],
    ['evening', booking],
    ['guest', booking],
    ['<img src=x>', []],
  ]) {
    await page.getByRole('searchbox').fill(text)
    assert.deepEqual(await shown(page, 'h3'), expected)
    assert.deepEqual(await shown(page, 'nav li'), expected)
    assert.equal(await page.getByRole('status').textContent(), `${expected.length} of 4 operations`)
    assert.equal(await page.getByText('Nothing found').isVisible(), expected.length === 0)
  }
  assert.equal(await page.locator('img, b').count(), 0)
  assert.deepEqual(faults, [])
})

test('the keyboard runs the search, and a link reaches what the search hides', WITH_BROWSER, async (t) => {
  const url = `${await (await serveDocs(t)).listen()}/docs`
  const { page, faults } = await openPage(t, url)
  await page.keyboard.type('/guest\n')
  await page.waitForURL(`${url}#book`)
  assert.equal((await shown(page, 'h3')).length, 1)

  await page.goto(`${url}#dismiss%20%C3%A9`)
  await isInView(page, 'dismiss é')
  assert.equal(await page.getByRole('searchbox').inputValue(), '')

  await page.keyboard.type('/guest')
  await page.keyboard.press('Escape')
  assert.equal((await shown(page, 'h3')).length, 4)
  assert.deepEqual(faults, [])
})

for (const javaScriptEnabled of [true, false]) {
  test(
    `the menu works wide and narrow, ${javaScriptEnabled ? 'with' : 'without'} JavaScript`,
    WITH_BROWSER,
    async (t) => {
      const url = `${await (await serveDocs(t)).listen()}/docs`
      const { page, faults } = await openPage(t, url, { javaScriptEnabled })
      assert.equal((await shown(page, 'nav li')).length, 4)
      assert.equal(await page.getByRole('searchbox').isVisible(), javaScriptEnabled)

      await page.setViewportSize({ width: 375, height: 700 })
      await page.locator('nav').waitFor({ state: 'hidden' })
      await page.locator('summary').click()
      await page.locator('nav').getByText('/bookings').click()
      await page.waitForURL(`${url}#book`)
      assert.equal(await page.locator('nav').isVisible(), !javaScriptEnabled)
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth))
      assert.deepEqual(faults, [])
    },
  )
}

test('a written page searches with nothing beside it', WITH_BROWSER, async (t) => {
  const [index] = await writeDocs((await serveDocs(t)).app.restful, { info, folder: scratchFolder(t) })
  const { page, faults } = await openPage(t, pathToFileURL(index).href)
  await page.getByRole('searchbox').fill('poster')
  assert.deepEqual(await shown(page, 'h3'), ['PUT /poster'])
  assert.equal(await page.locator('[src], link').count(), 0)
  assert.deepEqual(faults, [])
})
