import assert from 'node:assert/strict'
import { sql } from 'kysely'
import { median, printTable, withRange } from './figures.js'
import { pinToCores, ServerProcess } from './server-process.js'
import { db } from './servers/database.js'
import { measureRound } from './throughput.js'
import type { Call } from './workloads.js'

const ROUNDS = Number(process.env.ROUNDS ?? 3)
// At a few thousand requests a second, the compiler takes this long to settle.
const WARM_UP_MS = 12_000
const SIZES = [10_000, 1_000_000]
const SET_UP = `
  create table bench_authors (id serial primary key, name text not null);
  create table bench_posts (id serial primary key, title text not null, status text not null, score int not null, author_id int not null);
  insert into bench_authors (name) select 'Author ' || n from generate_series(1, 100) n;
  create index on bench_posts (author_id, id);
  create index on bench_posts (score, id)`
const get = (path: string): Call => ({ method: 'GET', path, status: 200 })
const CREATE: Call = {
  method: 'POST',
  path: '/posts',
  status: 201,
  body: '{"title":"New","status":"published","score":1}',
}
// The third is the baseline's own path.
const WORKLOADS: [string, Call, string?][] = [
  ['An item', get('/posts/7')],
  ['A filtered page of 20', get('/posts?filter[author_id]=7')],
  ['A page of 20 with an include', get('/posts?include=author')],
  ['A create, against one in a transaction', CREATE, '/posts-in-transaction'],
  ['A create, against a bare INSERT', CREATE],
]

assert.ok(process.env.DATABASE_URL, 'Set DATABASE_URL to an empty PostgreSQL database on this machine')
await sql.raw(SET_UP).execute(db)
try {
  pinToCores()
  for (const [index, size] of SIZES.entries()) {
    await addPosts(SIZES[index - 1] ?? 0, size)
    await measureDeepPage(size)
  }
  await measureThroughput()
} finally {
  await sql`drop table bench_authors, bench_posts`.execute(db)
  await db.destroy()
}

async function addPosts(present: number, wanted: number): Promise<void> {
  await sql`insert into bench_posts (title, status, score, author_id)
    select 'Post ' || n, 'published', n % 1000, n % 100 + 1
    from generate_series(${present + 1}::int, ${wanted}::int) n`.execute(db)
  await sql`vacuum analyze bench_posts`.execute(db)
}

async function measureThroughput(): Promise<void> {
  const rows: string[][] = []
  for (const [name, call, path] of WORKLOADS) {
    const contenders = [
      { title: 'Fastify', server: 'fastify-tables', path },
      { title: 'restful-kit', server: 'restful-kit-tables' },
      { title: 'NestJS', server: 'nestjs-tables' },
    ]
    // Cursors are each server's own, and each create gets another id.
    const comparable = ([, data]: unknown[]): unknown => (call.body ? { ...(data as object), id: 0 } : data)
    const rounds: number[][] = []
    while (rounds.length < ROUNDS)
      rounds.push(
        await measureRound({ name, contenders, call: () => call, warmUpMs: WARM_UP_MS }, comparable),
      )
    const ratiosOf = (index: number): string => withRange(rounds.map((it) => (it[index] ?? 0) / (it[0] ?? 0)))
    rows.push([name, median(rounds.map(([plain = 0]) => plain)).toFixed(0), ratiosOf(1), ratiosOf(2)])
  }
  printTable(['Workload', 'Baseline', 'restful-kit', 'NestJS with TypeORM'], rows)
}

async function measureDeepPage(size: number): Promise<void> {
  const server = await ServerProcess.start('restful-kit-tables')
  const first = `http://127.0.0.1:${server.port}/posts?sort=score`
  const link = (await fetch(first)).headers.get('link') ?? ''
  const cursor = JSON.parse(Buffer.from(/cursor=([\w-]+)/.exec(link)?.[1] ?? '', 'base64url').toString())
  const sorted = db
    .selectFrom('bench_posts')
    .select(['score', 'id'])
    .orderBy('score', 'desc')
    .orderBy('id', 'desc')
  const { score, id } = await sorted.offset(20).limit(1).executeTakeFirstOrThrow()
  const beforeLast = JSON.stringify({ ...cursor, 0: String(score), 1: String(id) })
  const last = `${first}&cursor=${Buffer.from(beforeLast).toString('base64url')}`
  const times: number[][] = [[], []]
  for (let run = 0; run < 2000; run++) {
    for (const [index, url] of [first, last].entries()) {
      const start = performance.now()
      assert.equal(((await (await fetch(url)).json()) as unknown[]).length, 20)
      times[index]?.push(performance.now() - start)
    }
  }
  const [atFirst = 0, atLast = 0] = times.map(median)
  const memory = ((await server.usage()).rss / 2 ** 20).toFixed(0)
  console.log(
    `${size.toLocaleString('en')} rows: first page ${atFirst.toFixed(2)} ms, last ${atLast.toFixed(2)} ms, ${memory} MiB resident`,
  )
  await server.stop()
}
