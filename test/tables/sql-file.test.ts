import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { describe, test } from 'node:test'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { Kysely, PostgresDialect } from 'kysely'
import Cursor from 'pg-cursor'
import { GET, HttpError, POST, ResourcePresenter } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { sqlFile, TablePresenter } from 'restful-kit/tables'
import * as v from 'valibot'
import { z } from 'zod'
import { serve } from '../support/api.js'
import { articles, createBlog, serveBlog } from '../support/blog.js'
import { ENGINES, MARIADB, POSTGRES, postgresPool, SQLITE } from '../support/databases.js'
import { scratchFolder, tsconfig } from '../support/projects.js'
import { assertMarkedLinesFail, typeErrors } from '../support/type-errors.js'

const SCORES = new URL('../fixtures/sql/scores.sql', import.meta.url)
const Score = z.object({
  authorName: z.string(),
  articles: z.int(),
  score: z.number().nullable(),
  isHidden: z.boolean(),
})
const scores = sqlFile(SCORES, {
  input: z.object({ statuses: z.array(z.string()).default(['published']) }),
  row: Score,
})
const [SPY, BOB, ANN] = [
  { authorName: 'Spy', articles: 1, score: 5, isHidden: true },
  { authorName: 'Bob', articles: 1, score: null, isHidden: false },
  { authorName: 'Ann', articles: 1, score: 5, isHidden: false },
]
const Any = z.object({ value: z.any(), other: z.any() }).partial()
const query = (text, options = {}) => sqlFile({ text }, { input: Any, ...options })
const addTag = query('insert into tags (name) values (:value)', { tables: ['tags'] })
const tagCount = query('with it as (select id from tags) select count(*) as total from it', {
  row: z.object({ total: z.int() }),
  tables: ['tags'],
})

for (const engine of ENGINES)
  describe(engine.name, engine.needed, () => {
    test('a list, one row and a page have the declared columns in the declared types', async (t) => {
      const { db } = await createBlog(t, engine)
      assert.deepEqual(await scores(db), [SPY, BOB, ANN])
      assert.deepEqual(await scores.list(db, { statuses: [] }), [])
      assert.deepEqual(await scores.one(db, { statuses: ['draft', 'x'] }), { ...ANN, score: 7 })
      assert.equal(await scores.one(db, { statuses: ['x'] }), undefined)
      await assert.rejects(scores.one(db), /scores\.sql gave 3 rows/)
      await assert.rejects(scores(db, { statuses: [1] }), /input of the SQL file scores\.sql\. statuses\.0/)
      for (const [range, rows] of [
        [{ limit: 1, offset: 1 }, [BOB]],
        [{ limit: 2, offset: 2 }, [ANN]],
        [{ limit: 2, offset: 9 }, []],
      ])
        assert.deepEqual(await scores.page(db, {}, range), { rows, total: 3 })
      await assert.rejects(scores.page(db, {}, { limit: '1; drop table tags' }), TypeError)
      await assert.rejects(
        query('select id from tags limit 1').page(db, {}, { limit: 1 }),
        /LIMIT of its own/,
      )

      const input = type({ statuses: 'string[]' })
      for (const row of [
        toStandardJsonSchema(v.object({ articles: v.number() })),
        type({ articles: 'number' }),
        { type: 'object', properties: { articles: { type: 'integer' } } },
      ])
        assert.deepEqual(await sqlFile(SCORES, { input, row })(db, { statuses: ['draft'] }), [
          { articles: 1 },
        ])
    })

    test('a value is only ever a value', async (t) => {
      const { db } = await createBlog(t, engine)
      const named = query("select name from tags where name <> 'why?' and name = :value")
      for (const value of ["' or 1=1 --", '\\', ':other ? $1', { id: 1 }]) {
        assert.deepEqual(await named(db, { value }), [])
        assert.equal((await addTag.write(db, { value })).count, 1)
        assert.deepEqual(await named(db, { value }), [{ name: value.id ? '{"id":1}' : value }])
      }
      assert.deepEqual(await query("select 'a?b:c' as text").one(db), { text: 'a?b:c' })
      const others = query('select id from tags where id < 4 and id not in ( :value ) order by id')
      assert.deepEqual(await others(db, { value: [1, 3] }), [{ id: 2 }])
      assert.equal((await others(db, { value: [] })).length, 3)
      await assert.rejects(query('select 1 from tags where id in (1, :value)')(db, { value: [2] }), /alone/)
      const hidden = query(
        'select name from users where is_hidden = :value and (id = :other or :other is null)',
      )
      assert.deepEqual(await hidden(db, { value: true }), [{ name: 'Spy' }])
    })

    test('a write reports its rows, and a broken constraint has its status', async (t) => {
      const { db } = await createBlog(t, engine)
      const rename = query('update users set email = :value where id in (:other)')
      assert.equal((await rename.write(db, { value: null, other: [1, 2] })).count, 2)
      await assert.rejects(rename.write(db, { value: 'a', other: [1, 2] }), { statusCode: 409 })
      const added = await query('insert into tags (name) values (:value) returning id').write(db, {
        value: 'a',
      })
      assert.deepEqual([added.count, added.rows], [1, [{ id: 4 }]])
    })

    test('a stream gives each row, and its connection back when it is left', async (t) => {
      const blog = await createBlog(t, engine)
      const pool = engine === POSTGRES && postgresPool(blog.url, { max: 1 })
      const db = pool ? new Kysely({ dialect: new PostgresDialect({ pool, cursor: Cursor }) }) : blog.db
      if (pool) t.after(() => db.destroy())
      await blog.db
        .insertInto('tags')
        .values(Array(1200).fill({ name: 'x' }))
        .execute()
      const all = query('select id from tags order by id', { row: z.object({ id: z.string() }) })
      const ids = []
      for await (const { id } of all.stream(db)) ids.push(id)
      assert.deepEqual(
        ids,
        Array.from({ length: 1203 }, (_, index) => String(index + 1)),
      )
      for await (const _ of all.stream(db)) break
      assert.deepEqual(await tagCount.one(db), { total: 1203 })
    })

    test('in an API, it pages, joins the running write, and names its tables for the cache', async (t) => {
      let runs = 0
      const presenters = (db) => {
        class ReportsPresenter extends TablePresenter(articles) {
          @GET('scores') async scores() {
            return (await scores.page(db, {}, this.requestFilter)).rows
          }
          @Cacheable() @GET('count') count() {
            runs++
            return tagCount.one(db)
          }
          @POST('add/<value>') async add({ value }) {
            await addTag.write(db, { value })
            if (value === 'bad') throw new HttpError(400, `Saw ${(await tagCount.one(db)).total}`)
          }
        }
        return [ReportsPresenter]
      }
      const api = await serveBlog(t, engine, { presenters })
      const page = await api.get('/scores?limit=1&offset=1')
      assert.deepEqual([page.json(), page.headers['x-total-count']], [[BOB], '3'])

      const counted = async () => [(await api.get('/count')).json().total, runs]
      assert.match((await api.post('/add/bad')).body, /Saw 4/)
      assert.deepEqual(await counted(), [3, 1])
      await query('update users set name = :value', { tables: ['users'] }).write(api.db, { value: 'a' })
      await tagCount(api.db)
      assert.deepEqual(await counted(), [3, 1])
      await api.post('/add/good')
      assert.deepEqual(await counted(), [4, 2])
      await query("insert into tags (name) values ('unnamed')")(api.db)
      assert.deepEqual(await counted(), [5, 3])
    })
  })

for (const [engine, text] of [
  [
    POSTGRES,
    "select /* a /* :b */ :c */ :value::text || $q$':d$q$ || E'\\':e' || (array['x'])[1:1]::text as it",
  ],
  [MARIADB, "select concat(:value, '\\':d', \"':e\", '{x}') as it # :f '"],
  [SQLITE, "select :value || ''':d' || ''':e{x}' as [it] from (select '\\' as [:f])"],
])
  test(`${engine.name}: its own strings, casts and comments hold no parameters`, engine.needed, async (t) => {
    const { db } = await engine.create(t)
    assert.deepEqual(await query(text).one(db, { value: 'a' }), { it: "a':d':e{x}" })
  })

test('times, JSON and large integers are read as declared, or refused', async (t) => {
  const { db } = await SQLITE.create(t)
  const row = z.object({ at: z.date(), stored: z.date(), data: z.object({ a: z.int() }), big: z.bigint() })
  const values = query(
    "select :value as at, '2024-05-01 10:00:00' as stored, :other as data, '9007199254740993' as big",
    { row },
  )
  const at = new Date('2024-05-01T10:00:00Z')
  assert.deepEqual(await values.one(db, { value: at, other: { a: 1 } }), {
    at,
    stored: at,
    data: { a: 1 },
    big: 9007199254740993n,
  })
  for (const [value, big] of [
    ["'9007199254740993'", z.number()],
    ['9007199254740993', z.string()],
  ])
    await assert.rejects(query(`select ${value} as big`, { row: z.object({ big }) })(db), RangeError)
})

test('on PostgreSQL, a list is JSON unless the SQL asks for an array', POSTGRES.needed, async (t) => {
  const { db } = await POSTGRES.create(t)
  const lists = query(
    "select :value::jsonb as json, cast(:value as text[]) as list, 'a' = any(:value) as has",
  )
  assert.deepEqual(await lists.one(db, { value: [] }), { json: [], list: [], has: false })
  assert.deepEqual(await lists.one(db, { value: ['a'] }), { json: ['a'], list: ['a'], has: true })
  const row = z.object({ userId: z.int().optional() })
  await assert.rejects(query('select 1 as userId', { row })(db), /"userId", and the column is "userid"/)
})

test('on SQLite, times are not compared as text, and insertId is never another statement’s', async (t) => {
  const { db } = await createBlog(t, SQLITE)
  const value = new Date('2024-05-01T09:00:00Z')
  await assert.rejects(query("select '2024-05-01 10:00:00' >= :value")(db, { value }), /datetime\(:value\)/)
  const later = query("select datetime('2024-05-01 10:00:00') >= datetime(:value) as later")
  assert.deepEqual(await later.one(db, { value }), { later: 1 })
  assert.equal((await addTag.write(db, { value: 'a' })).insertId, 4n)
  const upsert = "insert into tags values (1, 'a') on conflict do"
  for (const text of ["update tags set name = 'b'", `${upsert} nothing`, `${upsert} update set name = 'c'`])
    assert.equal((await query(text).write(db)).insertId, undefined)
})

test('a wrong file fails where it is declared', () => {
  assert.throws(() => query('select 1', { row: v.object({ a: v.number() }) }), /toStandardJsonSchema/)
  for (const [source, message] of [
    [new URL('absent.sql', SCORES), /absent\.sql cannot be read/],
    [SCORES, /scores\.sql has the parameter :statuses\. Declare it in "input"/],
    ['select 1', /new URL/],
    [{ text: 'select 1; select 2' }, /several statements/],
    [{ text: "select 'a" }, /never closes a '/],
    [{ text: '-- nothing\n;' }, /is empty/],
  ])
    assert.throws(() => sqlFile(source, { input: Any }), { code: 'RK_SQL_FILE_INVALID', message })
})

test('a row is what its schema makes of the columns', async (t) => {
  const { db } = await SQLITE.create(t)
  const row = z.object({
    tags: z.string().transform((it) => it.split(',')),
    n: z.int().transform((it) => `#${it}`),
  })
  assert.deepEqual(await query("select 'a,b' as tags, '7' as n", { row })(db), [
    { tags: ['a', 'b'], n: '#7' },
  ])
})

test('a test can replace it', async (t) => {
  class ReportsPresenter extends ResourcePresenter {
    @GET('scores') read() {
      return scores(undefined)
    }
  }
  t.mock.method(scores, 'list', async () => [ANN])
  assert.deepEqual((await (await serve(t, { presenters: [ReportsPresenter] })).get('/scores')).json(), [ANN])
})

test('its input and its rows are typed', async (t) => {
  const source = readFileSync(new URL('../fixtures/types/sql-file.ts', import.meta.url), 'utf8')
  const files = { 'use.ts': source, 'tsconfig.json': tsconfig({ noEmit: true }) }
  assertMarkedLinesFail(source, await typeErrors(scratchFolder(t, files, { insideProject: true })))
})
