import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { sql } from 'kysely'
import type { Store } from '../../dist/index.js'
import { RedisStore } from '../../dist/redis/index.js'
import { SqlStore } from '../../dist/sql/index.js'
import { median, printTable } from './figures.js'
import { db } from './servers/database.js'

const CALLERS = 10
const ROUND_MS = 2000
const VALUE = 'x'.repeat(200)
const OPERATIONS: Record<string, (store: Store) => Promise<void>> = {
  get: async (store) => assert.equal(await store.get('token'), VALUE),
  add: async (store) => assert.ok(await store.add(randomUUID(), '1', 60)),
  increment: async (store) =>
    assert.ok(await store.increment(`count${Math.floor(Math.random() * 1000)}`, 60)),
}

const { DATABASE_URL, REDIS_URL } = process.env
assert.ok(
  DATABASE_URL && REDIS_URL,
  'Set DATABASE_URL and REDIS_URL to a PostgreSQL and a Redis on this machine',
)
const stores: Record<string, Store> = {
  RedisStore: new RedisStore(REDIS_URL, { prefix: 'bench:' }),
  SqlStore: await new SqlStore(db, { table: 'bench_store' }).ready(),
}
const rows: string[][] = []
for (const [name, store] of Object.entries(stores)) {
  await store.set('token', VALUE, 600)
  const row = [name]
  for (const operation of Object.values(OPERATIONS)) {
    const rates: number[] = []
    while (rates.length < 4) rates.push(await rateOf(() => operation(store)))
    // The first round is the warm-up.
    row.push(Math.round(median(rates.slice(1))).toLocaleString('en'))
  }
  rows.push(row)
  await store.close?.()
}
printTable(['Calls a second', ...Object.keys(OPERATIONS)], rows)
await sql`drop table bench_store`.execute(db)
await db.destroy()

async function rateOf(call: () => Promise<void>): Promise<number> {
  const start = performance.now()
  let calls = 0
  const repeat = async (): Promise<void> => {
    for (; performance.now() - start < ROUND_MS; calls++) await call()
  }
  await Promise.all(Array.from({ length: CALLERS }, repeat))
  return (calls / (performance.now() - start)) * 1000
}
