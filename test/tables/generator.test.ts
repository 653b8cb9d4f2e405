import assert from 'node:assert/strict'
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { ENGINES, MARIADB, POSTGRES, SQLITE } from '../support/databases.js'
import { freePort } from '../support/projects.js'
import { awkwardSchema, CODE_LIKE, execute, newProject } from './generator-support.js'

const NOTES = 'create table notes (id integer primary key, body text)'

async function databaseWith(t, engine, script) {
  const { url, db } = await engine.create(t)
  await execute(db, script)
  return { url, db }
}

function edit(project, file, before, after) {
  const text = project.read(file)
  assert.ok(text.includes(before), `${file} lacks ${before}`)
  writeFileSync(
    join(project.cwd, file),
    text.replace(before, () => after),
  )
}

for (const engine of ENGINES) {
  test(`${engine.name}: a schema with awkward names`, engine.needed, async (t) => {
    const { url } = await databaseWith(t, engine, awkwardSchema(engine))
    const project = newProject(t, url)
    const report = JSON.parse((await project.restful('tables', url, '--json')).stdout)

    await t.test('each table gets a URL of its own, except for bare join tables', () => {
      const urls = `/accounts /countries /index /it-s1-x /kinds /names /order-items /order-items2 /posts /proto
        /table /table2024 /tags /users /заказы ${engine === POSTGRES ? '/extras /logs' : ''}`
      assert.deepEqual(report.tables.map((it) => it.url).sort(), urls.trim().split(/\s+/).sort())
    })

    await t.test('what is not served is reported, with what to do', () => {
      const expected = [
        /'keyless' is not served: it has no key. Add a primary key/,
        /'titles' is not served: .* --key 'titles=<column>'/,
        /'sessions' is not served: its key 'token' looks like a secret/,
        /'..\/up' is not served: .* Rename it/,
        /'kinds'.'spot' is left out: its type, 'point', is not known. Add it/,
        /'users'.'apiToken' is left out: it looks like a secret/,
        /'__proto__'.'__proto__' is left out/,
        /'accounts' has no POST or PUT: a new row needs \['password'\]/,
        /\['a', 'b'\] of 'order_items' is no relation: it has several columns/,
        ...(engine === POSTGRES ? [/The schema 'other' has tables outside the search path/] : []),
      ]
      for (const note of expected) assert.match(report.notes.join('\n'), note)
      assert.match(project.read('src/database/tables/users.ts'), /\/\/ 'password_hash' is left out/)
    })

    await t.test('all access is denied by default', async () => {
      const { call, stop } = await project.serve()
      for (const { url } of report.tables) {
        const { status, body } = await call('GET', url)
        assert.ok(status === 403 || (status === 200 && body.length === 0), `${url}: ${status}`)
      }
      assert.equal((await call('GET', '/users/1')).status, 404)
      assert.equal((await call('POST', '/tags', { slug: 'new' })).status, 403)
      await stop()
    })

    await project.restful('tables', '--public-read', '--key', 'titles=title,author_id')
    const writable = ['kinds', 'it-s1-x', 'proto', 'order-items2', 'users', 'table', 'extras']
    for (const { file } of report.tables.filter((it) => writable.includes(it.url.slice(1))))
      edit(project, file, 'read: true,', 'read: true, create: true, update: true,')
    await t.test('the code type-checks', async () => assert.equal(await project.typeErrors(), ''))
    const { call } = await project.serve()
    const get = async (path) => (await call('GET', path)).body

    await t.test('--public-read opens reads, and no writes', async () => {
      for (const { url } of report.tables) assert.equal((await call('GET', url)).status, 200, url)
      assert.deepEqual(await get('/users/2'), {
        id: 2,
        name: 'Bob',
        password_changed_at: null,
        manager_id: 1,
      })
      assert.equal((await call('POST', '/tags', { slug: 'new' })).status, 403)
      assert.equal((await call('DELETE', '/countries/cz')).status, 403)
    })

    await t.test('composite, unique and given keys find a row', async () => {
      assert.deepEqual(await get('/order-items2/1,7'), { Order: 7, 'Line No': 1, price: 21, doubled: 42 })
      assert.equal((await get('/countries/cz')).name, 'Czechia')
      assert.deepEqual(await get('/titles/Hello,1'), { title: 'Hello', author_id: 1 })
    })

    await t.test('a view is read-only', async () => {
      assert.deepEqual(await get('/names/1'), { id: 1, name: 'Ann' })
      assert.equal((await call('DELETE', '/names/1')).status, 405)
    })

    await t.test('foreign keys and join tables are relations', async () => {
      const post = await get('/posts/1?include=author,editorRow,tags')
      assert.deepEqual([post.author.name, post.editorRow.name, post.tags[0].slug], ['Ann', 'Bob', 'news'])
      const ann = await get('/users/1?include=usersByManager,postsByAuthor,postsByEditor,followsByFollowed')
      assert.deepEqual(
        [
          ann.usersByManager[0].name,
          ann.postsByAuthor.length,
          ann.postsByEditor,
          ann.followsByFollowed[0].name,
        ],
        ['Bob', 1, [], 'Bob'],
      )
      assert.equal((await get('/заказы/1/users')).name, 'Bob')
    })

    await t.test('values and names come back as they were written', async () => {
      const rows = {
        '/kinds': {
          flag: true,
          big: '9007199254740993',
          exact: '12.34',
          ratio: 0.5,
          moment: '2024-02-29T23:30:00.123Z',
          day: '2024-02-29',
          clock: '12:30:00',
          uid: '123e4567-e89b-12d3-a456-426614174000',
          mood: "it's, (bad)",
          bytes: 'AAH/',
          doc: { a: [1] },
        },
        '/it-s1-x': { [CODE_LIKE]: 'a', 'a.b': 'b', 'x as y': 'c', '-a,b[]': 'd', 'say "hi"': 'e' },
        '/proto': { constructor: 'a', class: 'b' },
        '/table': {},
        ...(engine === POSTGRES && {
          '/extras': { tags: ['a,b'], moods: ['ok'], code: 'abc', ip: '10.0.0.1' },
        }),
      }
      for (const [path, row] of Object.entries(rows))
        assert.deepEqual(await call('POST', path, row), { status: 201, body: { id: 1, ...row } })
      assert.equal((await call('PATCH', '/proto/1', { class: 'c' })).body.constructor, 'a')
    })

    await t.test('input is held to lengths, enums and nullability', async () => {
      const refused = [
        ['/users', { name: 'Too long' }],
        ['/users', {}],
        ['/users', { name: null }],
        ['/kinds', { mood: 'other' }],
        ['/kinds', { big: '1.5' }],
      ]
      for (const [path, body] of refused)
        assert.equal((await call('POST', path, body)).status, 422, JSON.stringify(body))
      assert.equal((await call('POST', '/accounts', { email: 'a' })).status, 405)
      assert.equal((await call('PATCH', '/order-items2/1,7', { price: 5 })).body.doubled, 10)
    })
  })

  test(`${engine.name}: an empty database gets advice, and no files`, engine.needed, async (t) => {
    const { url } = await databaseWith(t, engine, `${NOTES};\ndrop table notes`)
    const project = newProject(t, url)
    const { status, output } = await project.restful('tables')
    assert.match(output, /has no tables. Create them or run your migrations/)
    assert.deepEqual([status, existsSync(join(project.cwd, 'src'))], [2, false])
  })
}

test('the password is in no file and no message', POSTGRES.needed, async (t) => {
  const url = (await databaseWith(t, POSTGRES, NOTES)).url.replace('@', ':hunter2@')
  const project = newProject(t, url)
  const { status, output } = await project.restful('tables', url)
  assert.equal(status, 0)
  assert.doesNotMatch([output, ...project.sources()].join(), /hunter2/)
})

test('a wrong password gets advice', MARIADB.needed, async (t) => {
  const url = (await MARIADB.create(t)).url.replace('@', ':hunter2@')
  const { output } = await newProject(t, url).restful('tables')
  assert.match(output, /Access denied.*\nCheck that the server runs, and the host, port, user, password/)
  assert.doesNotMatch(output, /hunter2/)
})

test('wrong usage gets advice, without the password', async (t) => {
  const { url } = await databaseWith(t, SQLITE, NOTES)
  const project = newProject(t, '', { files: { 'text.db': 'This is no database. '.repeat(20) } })
  const closed = `me:hunter2@127.0.0.1:${await freePort()}`
  const cases = [
    [[], /Name the database, as an argument or in DATABASE_URL/],
    [[`postgres://${closed}/a`], /ECONNREFUSED.*\nCheck that the server runs/],
    [[`mysql://${closed}`], /names no database/],
    [[`mongodb://${closed}/a`], /mongodb:\/\/ is not supported/],
    [[`postgres//${closed}/a`], /no URL and no file/],
    [[`postgres://${closed.replace('@', '/x@')}/a`], /percent-encode/],
    [['missing.db'], /There is no file missing.db/],
    [['text.db'], /Check that it is a SQLite file/],
    [[url, `postgres://${closed}`], /Give one URL/],
    [[url, '--key', 'nope=id'], /names no table/],
    [[url, '--key', 'notes=nope'], /has no column 'nope'. It has \['id', 'body'\]/],
    [[url, '--out', 'text.db'], /cannot be written/],
  ]
  for (const [args, advice] of cases) {
    const { status, output } = await project.restful('tables', ...args)
    assert.match(output, advice)
    assert.doesNotMatch(output, /hunter2/)
    assert.equal(status, 2)
  }
  assert.equal(existsSync(join(project.cwd, 'missing.db')), false)
})

test('a missing driver is named, with the command that installs it', async (t) => {
  const { url } = await databaseWith(t, SQLITE, NOTES)
  const { output } = await newProject(t, url, { drivers: [] }).restful('tables')
  assert.match(output, /no driver for SQLite. Run npm install better-sqlite3, or npm install libsql/)
})

test('a later run renews untouched files, and overwrites an edited one only with --force', async (t) => {
  const { url, db } = await databaseWith(t, SQLITE, `${NOTES};\ncreate table old (id integer primary key)`)
  const project = newProject(t, url)
  const file = 'src/database/tables/notes.ts'
  assert.match(
    (await project.restful('tables')).output,
    /denied until you write the `policy` in .*database.tables/,
  )
  edit(project, file, 'policy: {', 'policy: { delete: true,')
  edit(project, 'src/server.ts', '3000', '4000')
  await execute(db, 'alter table notes add added text;\ndrop table old')

  const { output } = await project.restful('tables')
  assert.match(output, /Kept, since you have edited them.*\n.*notes.ts\n\nNo longer served.*\n.*old.ts/)
  assert.match(project.read(file), /delete: true/)
  assert.match(project.read('src/database/types.ts'), /added: string \| null/)

  await project.restful('tables', '--force')
  assert.doesNotMatch(project.read(file), /delete: true/)
  assert.match(project.read('src/server.ts'), /4000/)
})

test('an existing entry file and the database stay as they are', async (t) => {
  const { url } = await databaseWith(t, SQLITE, NOTES)
  const before = readFileSync(url)
  const project = newProject(t, `sqlite:${url}`, { files: { 'app.ts': '// Mine' } })
  const { output } = await project.restful('tables', '--out', 'db')
  assert.match(output, /Add these imports and options of restful to app.ts:[\s\S]* from '.\/db\/index.js'/)
  assert.deepEqual([project.read('app.ts'), existsSync(join(project.cwd, 'src'))], ['// Mine', false])
  assert.deepEqual(readFileSync(url), before)
})

test('SQLite: foreign keys may omit or respell their target, and a broken view is reported', async (t) => {
  const script = `${NOTES};
    create table marks (id integer primary key, a_id references NOTES, b_id integer references Notes (ID),
      c_id integer references notes, d_id integer references gone);
    create view broken as select id from gone`
  const project = newProject(t, (await databaseWith(t, SQLITE, script)).url)
  const { output } = await project.restful('tables')
  assert.match(
    output,
    /'broken' is not served[\s\S]*'a_id' is left out: it has no declared type[\s\S]*'gone' is not/,
  )
  assert.match(
    project.read('src/database/tables/marks.ts'),
    /b: { one: 'notes', by: 'b_id' },\s+c: { one: 'notes'/,
  )
})

test('a project without the package is pointed at the install page, and not at the registry', async (t) => {
  const { url } = await databaseWith(t, SQLITE, NOTES)
  const project = newProject(t, url)
  for (const name of ['restful-kit', 'zod']) rmSync(join(project.cwd, 'node_modules', name))
  const { output } = await project.restful('tables')
  assert.match(output, /Install restful-kit, as .*docs.install\.md describes\n +npm install zod\n/)
})
