import assert from 'node:assert/strict'
import { hash } from 'node:crypto'
import { describe, test } from 'node:test'
import { setTimeout as delay } from 'node:timers/promises'
import { CamelCasePlugin, Kysely, PostgresDialect, sql } from 'kysely'
import { GET, HttpError, POST } from 'restful-kit'
import { Cacheable } from 'restful-kit/cache'
import { SqlStore } from 'restful-kit/sql'
import { TablePresenter } from 'restful-kit/tables'
import { articles, createBlog, serveBlog } from '../support/blog.js'
import { ENGINES, POSTGRES, postgresPool, SQLITE, startPostgres } from '../support/databases.js'
import { serveExample } from '../support/example.js'
import { scratchFolder } from '../support/projects.js'

const rowsIn = async (db) =>
  Number((await sql`select count(*) as n from restful_store`.execute(db)).rows[0].n)

for (const engine of ENGINES)
  describe(engine.name, engine.needed, () => {
    test('servers that start together share one table, and of their races one wins', async (t) => {
      const { url } = await engine.create(t)
      const stores = [1, 2, 3, 4].map(
        () => new SqlStore(engine.connect(t, url, { plugins: [new CamelCasePlugin()] })),
      )
      const race = (work) => Promise.all(Array.from({ length: 40 }, (_, index) => work(stores[index % 4])))
      const winners = async (work) => (await race(work)).filter(Boolean).length
      assert.equal(await winners((it) => it.add('new', 'a', 60)), 1)
      await stores[0].set('old', 'text', 0.01)
      await stores[0].set('count', 'text', 0.01)
      await delay(30)
      assert.equal(await winners((it) => it.add('old', 'a', 60)), 1)
      assert.equal(await winners((it) => it.compareAndSet('old', 'a', 'A', 60)), 1)
      assert.equal(await winners((it) => it.take('old')), 1)
      assert.equal(new Set(await race((it) => it.increment('count', 60))).size, 40)
      assert.equal(await stores[1].compareAndSet('count', '40', '040', 60), true)
      assert.equal(await stores[2].compareAndSet('count', '040', '040', 60), true)
      const [key, value] = ['k'.repeat(5000), 'ž'.repeat(1_000_000)]
      await stores[0].set(key, value, 1e9)
      assert.deepEqual(await stores[3].getMany(['count', 'NEW', key]), ['040', undefined, value])
    })

    test('it sweeps what has expired, and refuses a table of a later format', async (t) => {
      const { db } = await engine.create(t)
      const store = new SqlStore(db, { sweepEvery: 0.02 })
      await store.set('kept', 'a', 600)
      for (const key of 'abc') await store.set(key, 'a', 0.01)
      for (let tries = 0; tries < 500 && (await rowsIn(db)) > 2; tries++) await delay(20)
      await store.close()
      assert.deepEqual([await rowsIn(db), await store.get('kept')], [2, 'a'])
      await sql`update restful_store set counter = 2 where key_hash = 'format'`.execute(db)
      await assert.rejects(new SqlStore(db).ready(), /later restful-kit/)
    })

    test('it stays out of an action’s transaction, and can hold the cache of the tables', async (t) => {
      const blog = await createBlog(t, engine)
      if (engine === SQLITE) await assert.rejects(new SqlStore(blog.db).ready(), /a file of its own/)
      const store = new SqlStore(engine === SQLITE ? (await engine.create(t)).db : blog.db)
      let runs = 0
      class ItPresenter extends TablePresenter(articles) {
        @Cacheable() @GET('my-tags') names() {
          runs++
          return blog.db.selectFrom('tags').select('name').execute()
        }
        @POST('my-tags') async add() {
          await blog.db.insertInto('tags').values({ name: 'new' }).execute()
          if ((await store.increment('tries', 60)) === 1) throw new HttpError(400, 'Rolled back')
        }
      }
      const api = await serveBlog(t, engine, { blog, presenters: () => [ItPresenter], store })
      const seen = async () => [(await api.get('/my-tags')).json().length, runs]
      assert.equal((await api.post('/my-tags')).statusCode, 400)
      assert.deepEqual([await store.get('tries'), await seen(), await seen()], ['1', [3, 1], [3, 1]])
      await api.post('/my-tags')
      assert.deepEqual(await seen(), [4, 2])
    })
  })

test('an outage or an exhausted pool is a 503, after which service resumes', POSTGRES.needed, async (t) => {
  const server = await startPostgres()
  const db = new Kysely({ dialect: new PostgresDialect({ pool: postgresPool(server.url, { max: 1 }) }) })
  t.after(() => db.destroy())
  const store = await new SqlStore(db).ready()
  await store.set('a', 'kept', 600)
  const hasty = await new SqlStore(db, { timeout: 1 }).ready()
  await db.transaction().execute(() => assert.rejects(hasty.set('a', 'late', 600), { statusCode: 503 }))
  assert.equal(await store.get('a'), 'kept')
  await server.stop()
  await assert.rejects(store.get('a'), { statusCode: 503 })
  await server.restart()
  assert.equal(await store.get('a'), 'kept')
})

test('a table in its first format is read', async (t) => {
  const { db } = await SQLITE.create(t)
  const [text, count] = ['text', 'count'].map((key) => hash('sha256', key, 'base64url'))
  await sql`create table restful_store
    (key_hash text not null primary key, content blob, counter bigint, expires_at bigint not null)`.execute(
    db,
  )
  await sql`insert into restful_store values
    ('format', null, 1, 9007199254740991), (${text}, x'c5be', null, 4e12), (${count}, null, 7, 4e12)`.execute(
    db,
  )
  assert.deepEqual(await new SqlStore(db).getMany(['text', 'count']), ['ž', '7'])
})

test('what is no Kysely instance, or no name for a table, is refused', async (t) => {
  const { db } = await SQLITE.create(t)
  assert.throws(() => new SqlStore('sqlite.db'), /Kysely instance/)
  assert.throws(() => new SqlStore(db, { table: 'a"b' }), /table/)
})

test('a token of the example survives a restart', async (t) => {
  const settings = { DATABASE_FILE: `${scratchFolder(t)}/test.db` }
  const first = await serveExample(t, undefined, settings)
  const authorization = `Bearer ${await first.tokenFor('read write')}`
  await first.app.close()
  const { stranger } = await serveExample(t, undefined, settings)
  const created = await stranger.post(
    '/api/v1/articles',
    { title: 'Later', author_name: 'Me' },
    { authorization },
  )
  assert.equal(created.statusCode, 201, created.body)
})
