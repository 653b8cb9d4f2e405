import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { Auth, GET, NullAuthentication, POST, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { mcp } from 'restful-kit/mcp'
import { applyList, injectRows, tablesModule } from 'restful-kit/tables'
import { Tool } from 'restful-kit/tools'
import { z } from 'zod'
import { assertError, serve } from '../support/api.js'
import {
  allPages,
  articles,
  BY_HEADER,
  CRUD,
  idsOf,
  nextOf,
  presenterOf,
  run,
  serveBlog,
  table,
} from '../support/blog.js'
import { ENGINES, SQLITE } from '../support/databases.js'

for (const engine of ENGINES)
  describe(engine.name, engine.needed, () => {
    async function serveThings(t, statements, options, ...decorators) {
      const { db } = await engine.create(t)
      await run(engine, db, statements)
      const things = table('things', { key: 'id', policy: { read: true, create: true }, ...options })
      const api = await serve(t, {
        presenters: [presenterOf(things, ...decorators)],
        routes: [CRUD],
        modules: [tablesModule({ db, tables: [things] })],
      })
      return { ...api, db }
    }

    test('an id of 0, leading zeros, a fixed-length text and an exponent are read alike', async (t) => {
      const row = z.object({ id: z.int(), code: z.string(), price: z.string() })
      const api = await serveThings(
        t,
        'create table things (id integer primary key, code char(5) not null, price decimal(12, 8) not null)',
        { row, create: row, rowName: 'thing', list: { filter: ['id', 'code'] } },
      )
      const created = await api.post('/things', { id: 0, code: 'ab', price: '1e-7' })
      assert.deepEqual(
        [created.headers.location, created.json()],
        ['/things/0', { id: 0, code: 'ab', price: '0.00000010' }],
      )
      assert.equal((await api.get('/things/00')).json().id, 0)
      assert.deepEqual(idsOf(await api.get('/things?filter[id]=000&filter[code]=ab')), [0])
      assertError(await api.get('/things/1'), 404, /^No such thing$/)
    })

    test('a cursor pages a column of single precision whole', async (t) => {
      const api = await serveThings(
        t,
        `create table things (id SERIAL, weight ${engine.name === 'MariaDB' ? 'float' : 'real'} not null);
          insert into things (weight) values (0.1), (0.1), (0.3), (0.2)`,
        { row: z.object({ id: z.int(), weight: z.number() }), list: { sort: ['weight'], paging: 'cursor' } },
      )
      assert.deepEqual(
        (await allPages(api, '/things?sort=weight&limit=1')).map(({ id }) => id),
        [1, 2, 4, 3],
      )
    })
  })

test('in the key’s order, a cursor is the key, as in a list written by hand', async (t) => {
  const api = await serveBlog(t, SQLITE)
  const cursor = Buffer.from('{"id":1}').toString('base64url')
  assert.equal(nextOf(await api.get('/comments?limit=1')), `/comments?cursor=${cursor}&limit=1`)
  assert.deepEqual(idsOf(await api.get(`/comments?cursor=${cursor}`)), [4])
  assertError(await api.get(`/comments?cursor=${cursor}&sort=body`), 400, /another "sort"/)
  const sorted = nextOf(await api.get('/comments?limit=1&sort=body'))
  assertError(await api.get(sorted.replace('sort=body', '')), 400, /another "sort"/)
})

test('injectRows gives any presenter a table’s rows, under its policy and seen by the cache', async (t) => {
  @Auth([BY_HEADER, NullAuthentication])
  class DeskPresenter extends ResourcePresenter {
    rowsOf = injectRows(articles)

    @Cacheable()
    @GET('desk/<id>', { list: { include: ['author'], fields: ['title', 'author.name'] } })
    show({ id }) {
      return this.rowsOf(this).show(id)
    }

    @POST('desk/<id>')
    rename({ id }) {
      return this.rowsOf({ identity: this.identity }).patch(id, { title: 'Renamed' })
    }
  }
  const api = await serveBlog(t, SQLITE, { presenters: () => [DeskPresenter], routes: [] })
  const url = '/desk/2?fields=title,author.name'
  assert.deepEqual((await api.ann.get(url)).json(), { title: 'Draft of Ann', author: { name: 'Ann' } })
  assertError(await api.bob.get(url), 404)
  assertError(await api.bob.post('/desk/1'), 403)
  await api.ann.post('/desk/2')
  assert.equal((await api.ann.get(url)).json().title, 'Renamed')
})

test('a cached read that calls a SQL function is dropped at any write', async (t) => {
  let runs = 0
  const presenters = (db) => {
    class CountsPresenter extends ResourcePresenter {
      @Cacheable()
      @GET('counts')
      read() {
        runs++
        return db
          .selectFrom('tags')
          .select((eb) => eb.fn('upper', ['name']).as('name'))
          .execute()
      }
    }
    return [CountsPresenter]
  }
  const api = await serveBlog(t, SQLITE, { presenters, routes: [] })
  await api.get('/counts')
  await api.get('/counts')
  assert.equal(runs, 1)
  await api.db.updateTable('users').set({ name: 'Eve' }).execute()
  await api.get('/counts')
  assert.equal(runs, 2)
})

test('applyList refuses to guess the type of a name that the output schema lacks', async (t) => {
  const presenters = (db) => {
    class ReportsPresenter extends ResourcePresenter {
      @GET('reports', { list: { sort: ['score'] } })
      list() {
        const query = db.selectFrom('articles').select(['id', 'score'])
        return applyList(this.requestFilter, { db, query, key: 'id' }).catch(({ message }) => ({ message }))
      }
    }
    return [ReportsPresenter]
  }
  const api = await serveBlog(t, SQLITE, { presenters, routes: [] })
  assert.match((await api.get('/reports')).json().message, /needs the type of "score"/)
})

test('as a tool, a table shows its filters, sorts and includes, and keeps its policy', async (t) => {
  const afterwards = (app) => app.register(mcp, { name: 'blog' })
  const api = await serveBlog(t, SQLITE, { decorators: [Tool()], afterwards })
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', await api.listen())))
  t.after(() => client.close())
  const { inputSchema } = (await client.listTools()).tools.find(({ name }) => name === 'articles_read')
  assert.match(JSON.stringify(inputSchema.properties.filter), /author\.name/)
  assert.match(JSON.stringify(inputSchema.properties.sort), /score/)
  assert.match(JSON.stringify(inputSchema.properties.include), /comments\.author/)
  const result = JSON.stringify(
    await client.callTool({ name: 'articles_read', arguments: { include: 'author' } }),
  )
  assert.match(result, /Open.*Ann/)
  assert.doesNotMatch(result, /Draft of Ann|Spy/)
})
