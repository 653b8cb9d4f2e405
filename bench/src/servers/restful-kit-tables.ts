import Fastify from 'fastify'
import { z } from 'zod'
import { CrudRoute, restful } from '../../../dist/index.js'
import { defineTable, TablePresenter, tablesModule } from '../../../dist/tables/index.js'
import { type DB, db } from './database.js'
import { report } from './report.js'

const table = defineTable<DB>()
const NewPost = z.object({ title: z.string(), status: z.string(), score: z.int() })

const authors = table('bench_authors', {
  key: 'id',
  row: z.object({ id: z.int(), name: z.string() }),
  policy: { read: true },
})
const posts = table('bench_posts', {
  key: 'id',
  row: z.object({ id: z.int(), ...NewPost.shape, author_id: z.int() }),
  create: NewPost,
  patch: NewPost.partial(),
  list: { filter: ['author_id'], sort: ['score'], paging: 'cursor' },
  relations: { author: { one: 'bench_authors', by: 'author_id' } },
  policy: { read: (eb) => eb('status', '=', 'published'), create: true },
  onCreate: () => ({ author_id: 1 }),
})

class PostsPresenter extends TablePresenter(posts) {}

const app = Fastify()
await app.register(restful, {
  presenters: [PostsPresenter],
  routes: [new CrudRoute('<presenter>[/<id>]')],
  modules: [tablesModule({ db, tables: [posts, authors] })],
  prettyPrint: false,
})
// Before Node 24, the first write's AsyncLocalStorage slows every later promise. A real server has had one.
await app.inject({ method: 'PATCH', url: '/posts/0', payload: {} })
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
