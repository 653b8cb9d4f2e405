import assert from 'node:assert/strict'
import { test } from 'node:test'
import Fastify from 'fastify'
import {
  ApiKeyAuthentication,
  Auth,
  CrudRoute,
  GET,
  POST,
  Presenter,
  ResourcePresenter,
  SecuredAuthentication,
  SignatureAuthentication,
} from 'restful-kit'
import { TablePresenter, tablesModule } from 'restful-kit/tables'
import { z } from 'zod'
import { serve } from '../support/api.js'
import { passwords } from '../support/auth.js'
import { articles, comments, createBlog, tags, users } from '../support/blog.js'
import { openPage, WITH_BROWSER } from '../support/browser.js'
import { SQLITE } from '../support/databases.js'
import { serveExample } from '../support/example.js'
import { run } from '../support/projects.js'
import { read } from '../support/sources.js'

const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)>'
const bearer = {
  name: 'bearer',
  authenticate: ({ headers }) => (headers.authorization === 'Bearer abc' ? { id: 'bearer' } : undefined),
}

class NotesPresenter extends ResourcePresenter {
  @GET('notes', { summary: MARKUP })
  list() {
    const page = Object.assign(this.requestFilter.getPaginator(), { itemCount: 30 })
    return [`from ${page.offset}`, MARKUP]
  }

  @Auth([
    new SignatureAuthentication({ keys: { acme: 'secret' } }),
    new SecuredAuthentication({ privateKey: 'key' }),
    passwords(),
    bearer,
  ])
  @POST('notes/<id \\d+>', { input: z.object({ id: z.int(), noteText: z.string().min(6) }) })
  write({ id, noteText }) {
    return `${this.identity.id} wrote ${noteText} in ${id}`
  }
}

async function openPanel(t, options = {}, pageOptions = {}) {
  const api = await serve(t, {
    presenters: [NotesPresenter],
    convention: { wire: 'snake_case', code: 'camelCase' },
    panel: true,
    ...options,
  })
  const { page, faults } = await openPage(t, `${await api.listen()}/_routes`, pageOptions)
  const field = (name) => page.getByLabel(name, { exact: true })
  const press = (name) => page.getByRole('button', { name, exact: true }).click()
  const sees = (text) => page.getByText(text).first().waitFor({ timeout: 10_000 })
  await page.locator('.route').first().waitFor()
  return { page, faults, field, press, sees }
}

test(
  'search, the method filter, matching a URL and paging work, and markup stays text',
  WITH_BROWSER,
  async (t) => {
    const { page, faults, field, press, sees } = await openPanel(t)
    await field('Filter by method').selectOption('POST')
    assert.deepEqual(await page.locator('#route-list code').allTextContents(), ['/notes/<id \\d+>'])
    await field('Filter by method').selectOption('')
    await field('URL to match').fill('/notes/7')
    await sees('405: this path allows only POST')
    await field('Method to match').selectOption('POST')
    await sees('Reaches Notes:write')

    await page.locator('h1').click()
    await page.keyboard.type('/list')
    assert.deepEqual(await page.locator('#route-list .muted').allTextContents(), [`list · ${MARKUP}`])
    for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key)
    await field('limit').fill('10')
    await page.keyboard.press('Enter')
    await sees('from 0')
    await press('next')
    await sees('from 10')
    assert.ok((await field('Response body').textContent()).includes(MARKUP))
    assert.deepEqual([faults, await page.locator('img').count()], [[], 0])
  },
)

test(
  'the console sends every kind of credentials, reads a 422, and copies a command that works',
  WITH_BROWSER,
  async (t) => {
    const { page, faults, field, press, sees } = await openPanel(
      t,
      {},
      { viewport: { width: 375, height: 700 } },
    )
    await page.getByRole('button', { name: /^POST/ }).click()
    assert.deepEqual(JSON.parse(await field('Body').inputValue()), { note_text: 'textxx' })

    const kinds = [
      ['basic', { User: 'ann', Password: 'secret' }, 'ann'],
      ['bearer', { Token: 'abc' }, 'bearer'],
      ['token', { 'Private key': 'key' }, 'private-key'],
      ['signature', { 'Key id': 'acme', Secret: 'secret' }, 'acme'],
    ]
    for (const [kind, values, id] of kinds) {
      await field('Credentials').selectOption(kind)
      for (const [name, value] of Object.entries(values)) await field(name).fill(value)
      await press('Send')
      await sees(`${id} wrote textxx in 1`)
    }

    await field('Body').fill(`{"note_text": "it's $(echo ů)"}`)
    await press('Copy as curl')
    assert.equal(
      (await run('sh', ['-c', await field('curl command').textContent()])).stdout,
      `"acme wrote it's $(echo ů) in 1"`,
    )

    await field('Body format').selectOption('application/xml')
    await field('Body').fill('<root><note_text>x</note_text></root>')
    await press('Send')
    assert.match(await page.locator('.result tr').first().innerText(), /^note_text\s+Too small/)
    assert.ok(await page.evaluate('document.documentElement.scrollWidth <= 375'))
    await press('Recent requests')
    await page.locator('summary').filter({ hasText: '422' }).click()
    await page.getByRole('rowheader', { name: 'note_text' }).waitFor()
    assert.deepEqual(faults, [])
  },
)

test('2,000 routes are drawn a part at a time, and all are searched', WITH_BROWSER, async (t) => {
  const presenters = Array.from({ length: 2000 }, (_, index) => {
    @Presenter({ name: `Things${index}` })
    class ThingsPresenter extends ResourcePresenter {
      @GET('<presenter>') read() {}
    }
    return ThingsPresenter
  })
  const { page, field, sees } = await openPanel(t, { presenters })
  assert.equal(await page.locator('.route').count(), 200)
  await field('Search routes').fill('things1999')
  await sees('1 of 2000')
})

test('jQuery on another port reads a JSONP resource and a JSONP error', WITH_BROWSER, async (t) => {
  const api = await (await serveExample(t)).listen()
  const site = Fastify({ forceCloseConnections: true })
    .get('/', (_, reply) => reply.type('text/html').send('<script src="/jquery.js"></script>'))
    .get('/jquery.js', (_, reply) =>
      reply.type('text/javascript').send(read('node_modules/jquery/dist/jquery.js')),
    )
  t.after(() => site.close())
  const { page } = await openPage(t, await site.listen({ host: '127.0.0.1', port: 0 }))
  const load = (id) =>
    page.evaluate(`$.ajax({ url: '${api}/api/v1/articles/${id}', dataType: 'jsonp', jsonp: 'jsonp' })`)
  const [found, missing] = [await load(1), await load(99)]
  assert.deepEqual(
    [found.status, found.response.title, missing.status, missing.response.message],
    [200, 'Hello, REST', 404, 'No such article'],
  )
})

test(
  'the console shows a table’s filters, sorts and includes, and sends an API key',
  WITH_BROWSER,
  async (t) => {
    const { db } = await createBlog(t, SQLITE)
    @Auth(new ApiKeyAuthentication({ header: 'Shop-Key', keys: { secret: { id: 1 } } }))
    class ArticlesPresenter extends TablePresenter(articles) {}
    const { page, faults, field, press, sees } = await openPanel(t, {
      presenters: [ArticlesPresenter],
      routes: [new CrudRoute('<presenter>[/<id>]')],
      modules: [tablesModule({ db, tables: [articles, users, comments, tags] })],
    })
    await page.getByRole('button', { name: /^GET/ }).click()
    await sees('score, title')
    await sees('comments.author')
    await field('filter[author.name]').fill('Ann')
    await field('filter[status]').fill('draft')
    await field('Key').fill('secret')
    await press('Send')
    await sees('Draft of Ann')
    assert.doesNotMatch(await field('Response body').textContent(), /Open/)
    assert.deepEqual(faults, [])
  },
)
