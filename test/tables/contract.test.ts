import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { sql } from 'kysely'
import { Auth, GET, HttpError, NullAuthentication, POST, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { applyList, TablePresenter, tablesModule } from 'restful-kit/tables'
import { z } from 'zod'
import { assertError, assertStartupError, failuresOf, serve } from '../support/api.js'
import {
  allPages,
  articleOptions,
  articles,
  BY_HEADER,
  CRUD,
  comments,
  createBlog,
  idsOf,
  nextOf,
  presenterOf,
  run,
  serveBlog,
  table,
  tags,
  users,
} from '../support/blog.js'
import { ENGINES } from '../support/databases.js'

const titlesIn = async (db) =>
  (await db.selectFrom('articles').select('title').orderBy('id').execute()).map((it) => it.title)
const TITLES = ['Open', 'Draft of Ann', '100% a_b', 'By a spy']

for (const engine of ENGINES)
  describe(engine.name, engine.needed, () => {
    const serveOne = (t, db, definition, options = {}) =>
      serve(t, {
        presenters: [presenterOf(definition)],
        routes: [CRUD],
        modules: [tablesModule({ db, tables: [definition] })],
        ...options,
      })

    test('a row is created, read, replaced, patched and deleted', async (t) => {
      const { ann, editor, get } = await serveBlog(t, engine, {
        convention: { wire: 'snake_case', code: 'camelCase' },
      })
      const created = await ann.post('/articles', {
        title: 'New',
        score: 3,
        status: 'published',
        author_id: 2,
        id: 77,
      })
      const row = { id: 5, title: 'New', status: 'published', score: 3, author_id: 1 }
      assert.deepEqual(
        [created.statusCode, created.headers.location, created.json()],
        [201, '/articles/5', row],
      )
      assert.deepEqual((await get('/articles/5')).json(), row)
      assert.deepEqual((await ann.patch('/articles/5', { title: 'Newer' })).json(), {
        ...row,
        title: 'Newer',
      })
      assert.equal((await ann.patch('/articles/5', { score: null })).json().score, null)
      assert.equal((await ann.patch('/articles/5', {})).statusCode, 200)
      assert.deepEqual((await ann.put('/articles/5', { title: 'Put' })).json(), {
        ...row,
        title: 'Put',
        status: 'draft',
        score: null,
      })
      assert.equal((await editor.delete('/articles/1')).statusCode, 204)
      assertError(await get('/articles/1'), 404)
      for (const id of ['abc', '1.5', '9'.repeat(30), '3000000000'])
        assertError(await get(`/articles/${id}`), 404)
      assertError(await ann.put('/articles/99', { title: 'Lost' }), 404)
      assertError(await ann.post('/articles/3', { title: 'x' }), 405)
      assertError(await editor.delete('/articles'), 405)
      assertError(await ann.post('/tags', { name: 'x' }), 405)
    })

    test('the read policy and the row schema hold on every way to a row', async (t) => {
      const { ann, bob, get, queries } = await serveBlog(t, engine)
      assert.deepEqual(idsOf(await ann.get('/articles')), [1, 2, 3, 4])
      for (const client of [bob, { get }]) {
        assert.deepEqual(idsOf(await client.get('/articles')), [1, 3, 4])
        assert.equal((await client.get('/articles?limit=1')).headers['x-total-count'], '3')
        for (const query of [
          'q=draft',
          'filter[status]=draft',
          'filter[author.name]=Spy',
          'filter[comments.body]=Spam',
          'filter[tags.name]=secret',
          'filter[tags.name]=blue',
        ])
          assert.deepEqual(idsOf(await client.get(`/articles?${query}`)), [], query)
        for (const url of [
          'articles/2',
          'articles/2/comments',
          'articles/2/comments/3',
          'articles/2/author',
          'articles/2/tags',
          'articles/2/tags/2',
          'articles/4/author',
          'articles/1/comments/2',
          'articles/3/comments/1',
          'articles/1/tags/3',
          'comments/3',
          'users/3/articles',
        ])
          assertError(await client.get(`/${url}`), 404)
        assert.deepEqual(idsOf(await client.get('/users/1/articles')), [1])
        assert.deepEqual(idsOf(await client.get('/articles/1/comments')), [1, 4])
        assert.deepEqual(idsOf(await client.get('/articles/1/tags')), [1])
        assert.deepEqual((await client.get('/users/1?fields=articles.id')).json(), { articles: [{ id: 1 }] })
      }
      assert.deepEqual((await get('/articles/1/author')).json(), { id: 1, name: 'Ann', email: 'a@*8' })
      assert.deepEqual((await get('/users/1?fields=email')).json(), { email: 'a@*8' })
      assertError(await get('/users?fields=password'), 400, /password/)
      assertError(await get('/users?sort=password'), 400, /password/)
      assertError(await get('/users?filter[password]=secret'), 400, /password/)
      assertError(await get('/users?q=secret'), 400, /"q"/)
      assert.deepEqual(
        queries.filter((it) => /^select.*password/.test(it)),
        [],
      )
    })

    test('include nests relations with one query each, and says what it cut off', async (t) => {
      const { get, queries } = await serveBlog(t, engine, { module: { maxChildren: 1 } })
      queries.length = 0
      const response = await get('/articles?include=tags,comments.author&fields=id,author.name,comments.id')
      assert.deepEqual(response.json(), [
        {
          id: 1,
          author: { name: 'Ann' },
          comments: [{ id: 1, author: { id: 2, name: 'Bob', email: 'b@*8' } }],
          tags: [{ id: 1, name: 'red' }],
          truncatedRelations: ['comments'],
        },
        { id: 3, author: { name: 'Bob' }, comments: [], tags: [{ id: 1, name: 'red' }] },
        { id: 4, author: null, comments: [], tags: [] },
      ])
      assert.equal(queries.length, 5)
      assertError(await get('/articles?include=author.articles.author'), 400, /author.articles.author/)
    })

    test('filters take each operator, and wildcards are text', async (t) => {
      const { ann } = await serveBlog(t, engine)
      for (const [query, ids] of [
        ['filter[score][null]=true', [3]],
        ['filter[score][null]=false&filter[score][gt]=5', [2]],
        ['filter[score][ne]=5', [2, 3]],
        ['filter[score][in]=5,6', [1, 4]],
        ['filter[score][nin]=5,6', [2, 3]],
        ['filter[title][contains]=%25', [3]],
        ['filter[title][contains]=!', []],
        ['filter[title][startsWith]=b', [4]],
        ['q=_', [3]],
        ['q=DRAFT', [2]],
        ["q=' or 1=1 --", []],
        ['filter[author.name]=Ann&filter[tags.name][in]=red', [1]],
        ['sort=score', [1, 4, 2, 3]],
        ['sort=-score', [3, 2, 4, 1]],
      ])
        assert.deepEqual(idsOf(await ann.get(`/articles?${query}`)), ids, query)
      for (const [query, message] of [
        ['filter[score]=abc', /filter\[score\] takes a whole number/],
        ['filter[score][contains]=1', /filter\[score\] is not text/],
        ['filter[score][null]=maybe', /true or false/],
        ['filter[title]=%00', /filter\[title\]/],
        ['filter[id]=1', /"id" is not allowed/],
        [`filter[score][in]=${Array(101).fill(1)}`, /at most 100/],
        ['cursor=e30', /"offset"/],
      ])
        assertError(await ann.get(`/articles?${query}`), 400, message)
    })

    test('a denied write stores nothing, whether the policy fails before or after', async (t) => {
      const { ann, bob, post, db } = await serveBlog(t, engine)
      assertError(await post('/articles', { title: 'Stranger' }), 403)
      assertError(await ann.post('/articles', { title: 'Banned', status: 'banned' }), 403)
      assertError(await ann.patch('/articles/1', { title: 'Banned', status: 'banned' }), 403)
      assertError(await bob.patch('/articles/1', { title: 'Not mine' }), 403)
      assertError(await bob.patch('/articles/2', { title: 'Hidden' }), 404)
      assertError(await ann.delete('/articles/1'), 403)
      assertError(await ann.post('/users/2/articles', { title: 'As Bob' }), 403)
      assert.deepEqual(await titlesIn(db), TITLES)
    })

    test('a relation’s URL writes under its parent, and a foreign key needs a readable target', async (t) => {
      const { ann, bob, get } = await serveBlog(t, engine)
      const created = await bob.post('/articles/3/comments', { body: 'Hi' })
      assert.deepEqual(
        [created.headers.location, created.json()],
        ['/articles/3/comments/5', { id: 5, body: 'Hi', articleId: 3 }],
      )
      assert.equal(
        (await bob.patch('/articles/3/comments/5', { body: 'Ho', articleId: 1 })).json().articleId,
        3,
      )
      assertError(await bob.patch('/articles/1/comments/5', { body: 'Elsewhere' }), 404)
      assertError(await bob.delete('/articles/1/comments/5'), 404)
      assertError(await bob.post('/articles/2/comments', { body: 'On a draft' }), 404)
      assertError(await bob.post('/articles/abc/comments', { body: 'Nowhere' }), 404)
      for (const articleId of [2, 99]) {
        assert.deepEqual(failuresOf(await bob.post('/comments', { body: 'x', articleId })), [
          'articleId:reference',
        ])
        assert.deepEqual(failuresOf(await bob.patch('/comments/5', { articleId })), ['articleId:reference'])
      }
      assert.equal((await bob.delete('/articles/3/comments/5')).statusCode, 204)

      for (const _ of [1, 2]) assert.equal((await ann.put('/articles/1/tags/2')).statusCode, 204)
      assertError(await bob.delete('/articles/1/tags/2'), 403)
      assertError(await ann.delete('/articles/1/tags/3'), 404)
      assert.equal((await ann.delete('/articles/1/tags/1')).statusCode, 204)
      assert.deepEqual(idsOf(await get('/articles/1/tags')), [2])
    })

    test('the database’s refusals name the field, and show no SQL', async (t) => {
      const { ann } = await serveBlog(t, engine)
      const duplicate = await ann.post('/articles', { title: 'Open' })
      assertError(duplicate, 409, /^The field "title" is already taken$/)
      assert.equal(duplicate.json().errors[0].field, 'title')
      assertError(await ann.delete('/users/2'), 409, /^Other rows still need this one$/)
      assertError(
        await ann.post('/articles', { title: 'High', score: 100 }),
        422,
        /^A value breaks a rule of the table$/,
      )
      assert.deepEqual(failuresOf(await ann.post('/articles', { title: 'x'.repeat(21) })), ['title:column'])
      assert.deepEqual(failuresOf(await ann.post('/articles', { title: 'Half', score: 1.5 })), [
        'score:column',
      ])
      if (engine.name !== 'SQLite')
        assertError(await ann.post('/articles', { title: 'Low', score: -1e12 }), 422, /does not fit/)
    })

    test('a policy that throws, or compares with undefined, lets nobody in', async (t) => {
      const { db } = await createBlog(t, engine)
      const listBy = async (read) =>
        (
          await serveOne(
            t,
            db,
            table('tags', { key: 'id', row: z.object({ id: z.int() }), policy: { read } }),
          )
        ).get('/tags')
      for (const read of [
        undefined,
        () => undefined,
        (eb) => eb('id', 'in', []),
        (eb, caller) => eb.not(eb('id', '=', caller?.id)),
        (eb, caller) => eb('id', 'not in', [caller?.id]),
        (eb, caller) => eb.and({ id: caller?.id }),
        (eb, caller) =>
          eb.exists(
            eb
              .selectFrom('users')
              .select('id')
              .where((it) => it.and({ id: caller?.id })),
          ),
      ])
        assert.deepEqual(idsOf(await listBy(read)), [], String(read))
      for (const read of [(_, caller) => caller.id > 0, async () => false])
        assertError(await listBy(read), 500)
    })

    test('a write is one transaction, with the action’s own queries and its internal calls', async (t) => {
      const presenters = (db) => {
        @Auth([BY_HEADER, NullAuthentication])
        class ArticlesPresenter extends TablePresenter(articles) {
          @POST('articles/<id>/publication')
          async publish({ id }) {
            const { end } = this.input.data
            await db.updateTable('articles').set({ title: 'Own query' }).where('id', '=', 3).execute()
            await this.rows.patch(1, { status: 'banned', title: 'Denied' }).catch(() => {})
            await db
              .transaction()
              .execute(async (inner) => {
                await inner.updateTable('articles').set({ title: 'Undone' }).where('id', '=', 4).execute()
                await db.withoutPlugins().selectFrom('tags').selectAll().execute()
                throw new Error('Undo')
              })
              .catch(() => {})
            await Promise.allSettled([
              this.client.post('/articles', { title: 'Refused', status: 'banned' }),
              this.client.post('/articles', { title: 'Inner' }),
            ])
            const row = await this.rows.patch(id, { title: 'Published' })
            if (end === 'throw') throw new HttpError(400, 'Changed my mind')
            return row
          }

          async actionPatch(input) {
            return { ...(await super.actionPatch(input)), title: 5 }
          }
        }
        return [ArticlesPresenter]
      }
      const { ann, db } = await serveBlog(t, engine, { presenters })
      assertError(await ann.post('/articles/2/publication', { end: 'throw' }), 400)
      assertError(await ann.patch('/articles/2', { title: 'Bad output' }), 500)
      assert.deepEqual(await titlesIn(db), TITLES)
      assert.equal((await ann.post('/articles/2/publication', {})).json().title, 'Published')
      assert.deepEqual(await titlesIn(db), ['Open', 'Published', 'Own query', 'By a spy', 'Inner'])
    })

    test('a write is acknowledged only if it was kept, even after an error that the action caught', async (t) => {
      const presenters = (db) => {
        @Auth(BY_HEADER)
        class ArticlesPresenter extends TablePresenter(articles) {
          async actionCreate(input) {
            const row = await super.actionCreate(input)
            await sql`insert into missing values (1)`.execute(db).catch(() => {})
            return row
          }
        }
        return [ArticlesPresenter]
      }
      const { ann, db } = await serveBlog(t, engine, { presenters })
      const { statusCode } = await ann.post('/articles', { title: 'Kept?' })
      assert.deepEqual(
        [statusCode, (await titlesIn(db)).length],
        engine.name === 'PostgreSQL' ? [500, 4] : [201, 5],
      )
    })

    test('nothing within a transaction waits for itself', async (t) => {
      const presenters = (db) => {
        @Auth(BY_HEADER)
        class ArticlesPresenter extends TablePresenter(articles) {
          @POST('streamed')
          async streamed() {
            for await (const { id } of db
              .selectFrom('articles')
              .select('id')
              .where('authorId', '=', 1)
              .stream())
              await this.rows.patch(id, { title: `Row ${id}` })
            assert.throws(() => db.startTransaction(), /db.transaction\(\)/)
            if (engine.name === 'SQLite') return
            const strict = db.transaction().setIsolationLevel('serializable')
            await assert.rejects(
              strict.execute(async () => {}),
              /isolation level/,
            )
          }
        }
        @Auth(BY_HEADER)
        class OtherPresenter extends ResourcePresenter {
          @POST('undone')
          undone() {
            return db.transaction().execute(async () => {
              await this.client.patch('/articles/1', { title: 'Undone' })
              throw new HttpError(400, (await this.client.get('/articles/1')).body.title)
            })
          }
        }
        return [ArticlesPresenter, OtherPresenter]
      }
      const { ann, db, errors } = await serveBlog(t, engine, { presenters })
      assertError(await ann.post('/undone'), 400, /^Undone$/)
      assert.deepEqual(await titlesIn(db), TITLES)
      assert.equal((await ann.post('/streamed')).statusCode, 204, errors().join())
      assert.deepEqual((await titlesIn(db)).slice(0, 2), ['Row 1', 'Row 2'])
    })

    test('a link table’s own policy and onCreate hold, and long text pages whole', async (t) => {
      const { db } = await engine.create(t)
      const long = (end) => `('${'x'.repeat(300)}${end}')`
      await run(
        engine,
        db,
        `create table items (id SERIAL, body varchar(600) not null); create table pairs (a integer, b integer, tenant integer);
        insert into items (body) values ${[3, 2, 1].map(long)}; insert into pairs values (1, 2, 7)`,
      )
      const items = table('items', {
        key: 'id',
        row: z.object({ id: z.int(), body: z.string() }),
        list: { sort: ['body'], paging: 'cursor' },
        relations: { others: { many: 'items', through: 'pairs', by: 'a', to: 'b' } },
        policy: { read: true, update: true },
      })
      const pairs = table('pairs', {
        key: ['a', 'b'],
        row: z.object({ a: z.int(), b: z.int() }),
        policy: { read: (eb) => eb('tenant', '=', 1) },
        onCreate: () => ({ tenant: 1 }),
      })
      const api = await serveOne(t, db, items, { modules: [tablesModule({ db, tables: [items, pairs] })] })
      assertError(await api.delete('/items/1/others/2'), 404)
      await api.put('/items/1/others/3')
      assert.deepEqual(idsOf(await api.get('/items/1/others')), [3])
      assert.deepEqual((await allPages(api, '/items?sort=body&limit=1')).map((it) => it.id).sort(), [1, 2, 3])
    })

    test('the cache follows tables: other URLs, policies, cascades and queries from elsewhere', async (t) => {
      const { ann, editor, get, db, queries } = await serveBlog(t, engine, { decorators: [Cacheable()] })
      const isHit = async (url) => {
        queries.length = 0
        await get(url)
        return queries.length === 0
      }
      for (const url of ['/comments', '/users/1/articles', '/tags', '/users']) await get(url)
      assert.ok(await isHit('/comments'))
      await ann.patch('/articles/2', { status: 'published' })
      assert.ok(await isHit('/tags'))
      assert.deepEqual(idsOf(await get('/users/1/articles')), [1, 2])
      assert.deepEqual(idsOf(await get('/comments')), [1, 3, 4])
      await editor.delete('/articles/1')
      assert.deepEqual(idsOf(await get('/comments')), [3])
      assert.deepEqual(idsOf(await get('/users')), [1, 2])
      await db.transaction().execute((it) =>
        it
          .updateTable('users')
          .set({ isHidden: sql.lit(true) })
          .where('id', '=', 2)
          .execute(),
      )
      assert.deepEqual(idsOf(await get('/users')), [1])
    })

    test('values give the same JSON on each database, and cursors hold microseconds', async (t) => {
      const { db } = await engine.create(t)
      const [time, instant, json, uuid, exact] = {
        SQLite: ['datetime', 'datetime', 'json', 'text', 'text'],
        PostgreSQL: ['timestamp', 'timestamptz', 'jsonb', 'uuid', 'decimal(30, 2)'],
        MariaDB: ['datetime(6)', 'timestamp(6) null', 'json', 'uuid', 'decimal(30, 2)'],
      }[engine.name]
      await run(
        engine,
        db,
        `create table things (id bigint primary key, flag boolean, price decimal(10, 2), exact ${exact}, ratio float, born date, plain ${time}, instant ${instant}, extra ${json}, code ${uuid})`,
      )
      const moment = z.iso.datetime({ offset: true })
      const Thing = z.object({
        id: z.string(),
        flag: z.boolean(),
        price: z.string(),
        exact: z.string(),
        ratio: z.number(),
        born: z.iso.date(),
        plain: moment,
        instant: moment,
        extra: z.unknown(),
        code: z.guid(),
      })
      const names = Object.keys(Thing.shape).filter((it) => it !== 'extra')
      const things = table('things', {
        key: 'id',
        row: Thing,
        create: Thing,
        list: { filter: names, sort: names, paging: 'cursor' },
        policy: { read: true, create: true, update: true },
      })
      const api = await serveOne(t, db, things, {
        convention: { wire: 'snake_case', code: 'camelCase', freeForm: 'keep' },
      })
      const thingOf = (digit) => ({
        id: `900719925474099${digit}`,
        flag: digit === 3,
        price: `${digit}.50`,
        exact: `1234567890123456789012.0${digit}`,
        ratio: digit / 10,
        born: `2024-01-0${digit}`,
        plain: `2024-01-01T00:00:00.12345${digit}Z`,
        instant: `2024-01-01T00:00:0${digit}.000001Z`,
        extra: { someKey: [{ other_key: digit }, null, 'text'] },
        code: `0000000${digit}-0000-4000-8000-000000000000`,
      })
      const all = [3, 5, 7].map(thingOf)
      for (const thing of all) assert.deepEqual((await api.post('/things', thing)).json(), thing)
      assert.deepEqual((await api.get('/things/9007199254740993')).json(), all[0])
      for (const name of names) {
        const sorted = name === 'flag' ? [all[1], all[2], all[0]] : all
        assert.deepEqual(await allPages(api, `/things?limit=1&sort=${name}`), sorted, name)
        if (name !== 'plain' || engine.name !== 'SQLite')
          assert.deepEqual(idsOf(await api.get(`/things?filter[${name}]=${all[0][name]}`)), [all[0].id], name)
      }
      assert.deepEqual(idsOf(await api.get('/things?filter[instant][gt]=2024-01-01T02:00:06%2B02:00')), [
        all[2].id,
      ])
      assertError(await api.get('/things?filter[born]=2024-02-30'), 400, /filter\[born\] takes a date/)
      const next = nextOf(await api.get('/things?limit=1&sort=born'))
      assertError(await api.get(next.replace('sort=born', 'sort=-born')), 400, /another "sort"/)
    })

    test('a composite key, a view and a table that points to itself', async (t) => {
      const { db } = await engine.create(t)
      await run(
        engine,
        db,
        `create table seats (hall varchar(9), place integer, note text, primary key (hall, place));
        create table nodes (id SERIAL, parent integer); insert into nodes (parent) values (null), (1), (2);
        create view leaves as select id from nodes where parent = 2`,
      )
      const Seat = z.object({ hall: z.string(), place: z.int(), note: z.string().nullable() })
      const policy = { read: true, create: true, update: true }
      const tables = [
        table('seats', { key: ['hall', 'place'], row: Seat, create: Seat, policy }),
        table('leaves', { key: 'id', row: z.object({ id: z.int() }), policy }),
        table('nodes', {
          key: 'id',
          row: z.object({ id: z.int() }),
          create: z.object({}),
          list: { filter: ['above.id'] },
          relations: { above: { one: 'nodes', by: 'parent' }, below: { many: 'nodes', by: 'parent' } },
          policy,
        }),
      ]
      const api = await serve(t, {
        presenters: tables.map((it) => presenterOf(it, Cacheable())),
        routes: [CRUD],
        modules: [tablesModule({ db, tables })],
      })
      const seat = { hall: 'a,%2C/', place: 1, note: null }
      const { location } = (await api.post('/seats', seat)).headers
      assert.deepEqual((await api.put(location, { ...seat, note: 'x' })).json(), { ...seat, note: 'x' })
      assert.deepEqual(failuresOf(await api.put(location, { ...seat, place: 2 })), ['place:key'])
      assertError(await api.get('/seats/a'), 404)
      assert.deepEqual((await api.get('/nodes/2?include=above,below')).json(), {
        id: 2,
        above: { id: 1 },
        below: [{ id: 3 }],
      })
      assert.deepEqual(idsOf(await api.get('/nodes?filter[above.id]=1')), [2])
      assert.deepEqual(idsOf(await api.get('/leaves')), [3])
      await api.post('/nodes/2/below', {})
      assert.deepEqual(idsOf(await api.get('/leaves')), [3, 4])
      assert.equal((await api.post('/nodes', {})).json().id, 5)
    })

    test('applyList filters, sorts and pages a query of the user’s', async (t) => {
      const { db } = await createBlog(t, engine)
      const output = z.array(z.object({ authorId: z.int(), total: z.coerce.number(), lastTitle: z.string() }))
      const list = { filter: ['total'], sort: ['total'], search: ['lastTitle'] }
      const query = db
        .selectFrom('articles')
        .select(({ fn }) => ['authorId', fn.countAll().as('total'), fn.max('title').as('lastTitle')])
        .groupBy('authorId')
      class ReportsPresenter extends ResourcePresenter {
        @GET('reports', { list, output })
        @GET('feed', { list: { ...list, paging: 'cursor' }, output })
        list() {
          return applyList(this.requestFilter, { db, query, key: 'authorId' })
        }
      }
      const api = await serve(t, { presenters: [ReportsPresenter] })
      const authorsAt = async (url) => (await allPages(api, url)).map((it) => it.authorId)
      for (const path of ['/reports', '/feed'])
        assert.deepEqual(await authorsAt(`${path}?sort=-total&limit=1`), [1, 3, 2])
      assert.deepEqual((await api.get('/reports?filter[total][gt]=1&fields=total')).json(), [{ total: 2 }])
      assert.deepEqual(await authorsAt('/reports?q=spy'), [3])
      assert.equal((await api.get('/reports?limit=1')).headers['x-total-count'], '3')
      assertError(await api.get('/reports?filter[total]=many'), 400, /filter\[total\]/)
      assertError(await api.get('/reports?sort=lastTitle'), 400, /Use one of: total/)
    })

    test('start-up names what the database lacks, and what would reveal a hidden value', async (t) => {
      const { db } = await createBlog(t, engine)
      for (const [name, changes, message] of [
        ['posts', {}, /"posts" is not in the database/],
        [
          'articles',
          { patch: z.object({ subTitle: z.string() }) },
          /has no column "sub_title". It has: .*author_id/,
        ],
        [
          'articles',
          { list: { filter: ['author.password'] } },
          /"author.password" in "filter", which would reveal/,
        ],
        ['articles', { create: z.looseObject({}) }, /open "create" schema/],
        ['articles', { list: { filter: ['author.email'] } }, /"author.email".*schema transforms/],
        ['articles', { list: { search: ['score'] } }, /"score" in "search", which cannot be used/],
        ['articles', { relations: { likes: { many: 'likes', by: 'id' } } }, /Add that to "tables"/],
      ]) {
        const modules = [
          tablesModule({
            db,
            tables: [table(name, { ...articleOptions, ...changes }), users, comments, tags],
          }),
        ]
        await assertStartupError(
          t,
          { presenters: [presenterOf(tags)], routes: [CRUD], modules },
          'RK_TABLE_INVALID',
          message,
        )
      }
    })
  })
