import type { FastifyInstance } from 'fastify'
import type { Store } from 'restful-kit'
import { RedisStore } from 'restful-kit/redis'
import { SqlStore } from 'restful-kit/sql'
import type { Config } from '../config.js'
import { connectPostgres } from './postgres.js'
import { connectSqlite } from './sqlite.js'

/** Where tokens, nonces and the cache are kept. */
export async function openStore(app: FastifyInstance, config: Config): Promise<Store> {
  const { REDIS_URL, DATABASE_URL, DATABASE_FILE } = config
  if (REDIS_URL) return new RedisStore(REDIS_URL)
  // A pool or a file of its own, so that it never waits for the actions that wait for it.
  const db = await (DATABASE_URL ? connectPostgres(DATABASE_URL) : connectSqlite(`${DATABASE_FILE}.store`))
  app.addHook('onClose', () => db.destroy())
  return new SqlStore(db).ready()
}
