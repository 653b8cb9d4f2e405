import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { CamelCasePlugin, sql } from 'kysely'
import { tablesModule } from 'restful-kit/tables'
import { z } from 'zod'
import { assertError, serve } from '../support/api.js'
import { CRUD, idsOf, presenterOf, run, serveBlog, table } from '../support/blog.js'
import { ENGINES, POSTGRES, SQLITE } from '../support/databases.js'

const NOTES = `create table notes (id SERIAL, team integer not null, body varchar(20) not null default '');
  insert into notes (team) values (1), (2), (3)`
const row = z.object({ id: z.int(), team: z.int(), body: z.string() })

function serveNotes(t, db, options) {
  const notes = table('notes', { key: 'id', row, create: row.pick({ team: true }), ...options })
  return serve(t, {
    presenters: [presenterOf(notes)],
    routes: [CRUD],
    modules: [tablesModule({ db, tables: [notes] })],
  })
}

for (const engine of ENGINES)
  describe(engine.name, engine.needed, () => {
    test('a reused statement has each caller’s own parameters, literals and raw text', async (t) => {
      const { db } = await engine.create(t)
      await run(engine, db, NOTES)
      const policies = {
        parameter: (eb, id) => eb('team', '=', id),
        literal: (eb, id) => eb('team', '=', eb.lit(id)),
        text: (_, id) => sql`team = ${sql.raw(String(id))}`,
        list: (eb, id) => eb('team', 'in', Array(id).fill(id)),
        operator: (eb, id) => eb('team', ['<', '=', '>'][id - 1], 2),
      }
      const read = (eb, caller) => policies[caller.roles[0]](eb, caller.id)
      const api = await serveNotes(t, db, { policy: { read } })
      for (const name of [...Object.keys(policies), ...Object.keys(policies)])
        for (const id of [1, 2, 3])
          assert.deepEqual(idsOf(await api.get('/notes', { 'x-user': `${id} ${name}` })), [id], name)
    })
  })

test('a plugin of the user’s sees each query and each result', async (t) => {
  let team = 1
  const results = []
  const tenancy = {
    transformQuery: ({ node }) =>
      node.kind === 'SelectQueryNode' && node.where
        ? {
            ...node,
            where: {
              ...node.where,
              where: sql`${{ toOperationNode: () => node.where.where }} and team = ${team}`.toOperationNode(),
            },
          }
        : node,
    async transformResult({ result }) {
      results.push(result.rows.length)
      return result
    },
  }
  const { db } = await SQLITE.create(t, { plugins: [tenancy, new CamelCasePlugin()] })
  await run(SQLITE, db, NOTES)
  const api = await serveNotes(t, db, { policy: { read: true, create: true } })
  results.length = 0
  for (team of [1, 2, 3]) assert.deepEqual(idsOf(await api.get('/notes')), [team])
  assert.deepEqual(results, [1, 1, 1])
  assert.equal((await api.post('/notes', { team: 3 })).json().id, 4)
})

test('answers stay right after more shapes of query than are remembered', async (t) => {
  const api = await serveBlog(t, SQLITE)
  for (let scores = 1; scores <= 100; scores += 3)
    for (let titles = 1; titles <= 20; titles++) {
      const query = `filter[score][in]=${Array(scores).fill(5)}&filter[title][in]=${Array(titles).fill('Open')}`
      assert.deepEqual(idsOf(await api.get(`/articles?${query}`)), [1])
    }
})

test(
  'on PostgreSQL a create is read back only where a trigger could change it',
  POSTGRES.needed,
  async (t) => {
    const queries = []
    const { db } = await POSTGRES.create(t, { log: ({ query }) => queries.push(query.sql.split(' ')[0]) })
    await run(POSTGRES, db, NOTES)
    const policy = { read: (eb) => eb('team', '!=', 5), create: (eb) => eb('team', '<', 10) }
    const plain = await serveNotes(t, db, { policy })
    queries.length = 0
    assert.deepEqual((await plain.post('/notes', { team: 4 })).json(), { id: 4, team: 4, body: '' })
    assert.deepEqual(queries, ['begin', 'insert', 'commit'])
    const hidden = await plain.post('/notes', { team: 5 })
    assert.deepEqual([hidden.statusCode, hidden.body], [201, ''])
    assertError(await plain.post('/notes', { team: 10 }), 403)

    await sql`create function doubled() returns trigger language plpgsql as
      'begin update notes set team = team * 2 where id = new.id; return null; end';
    create trigger doubling after insert on notes for each row execute function doubled()`.execute(db)
    const triggered = await serveNotes(t, db, { policy })
    assert.equal((await triggered.post('/notes', { team: 4 })).json().team, 8)
    assertError(await triggered.post('/notes', { team: 6 }), 403)
    const teams = await db.selectFrom('notes').select('team').orderBy('id').execute()
    assert.deepEqual(
      teams.map((it) => it.team),
      [1, 2, 3, 4, 5, 8],
    )
  },
)
