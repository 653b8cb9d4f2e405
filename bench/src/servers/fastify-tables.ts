import Fastify, { type FastifyReply } from 'fastify'
import { db } from './database.js'
import { report } from './report.js'

const [text, integer] = [{ type: 'string' }, { type: 'integer' }]
const FIELDS = { title: text, status: text, score: integer }
const author = { type: 'object', properties: { id: integer, name: text } }
const POST = { type: 'object', properties: { id: integer, ...FIELDS, author_id: integer, author } }
const published = db.selectFrom('bench_posts').selectAll().where('status', '=', 'published')

const app = Fastify()

app.get<{ Params: { id: string } }>('/posts/:id', { schema: { response: { 200: POST } } }, ({ params }) =>
  published.where('id', '=', Number(params.id)).executeTakeFirstOrThrow(),
)

app.get<{ Querystring: Record<string, string | undefined> }>(
  '/posts',
  { schema: { response: { 200: { type: 'array', items: POST } } } },
  async ({ query }, reply) => {
    const authorId = query['filter[author_id]']
    const chosen = authorId ? published.where('author_id', '=', Number(authorId)) : published
    const posts = (await chosen.orderBy('id').limit(21).execute()).slice(0, 20)
    reply.header('link', `</posts?after=${posts.at(-1)?.id}>; rel="next"`)
    if (!query.include) return posts
    const ids = [...new Set(posts.map((it) => it.author_id))]
    const authors = await db.selectFrom('bench_authors').selectAll().where('id', 'in', ids).execute()
    return posts.map((post) => ({ ...post, author: authors.find(({ id }) => id === post.author_id) }))
  },
)

type NewPost = { title: string; status: string; score: number }
const creating = {
  schema: {
    body: { type: 'object', properties: FIELDS, required: Object.keys(FIELDS) },
    response: { 201: POST },
  },
}

async function create(
  on: typeof db,
  { title, status, score }: NewPost,
  reply: FastifyReply,
): Promise<object> {
  const insert = on.insertInto('bench_posts').values({ title, status, score, author_id: 1 })
  const post = await insert.returningAll().executeTakeFirstOrThrow()
  reply.code(201).header('location', `/posts/${post.id}`)
  return post
}

app.post<{ Body: NewPost }>('/posts', creating, ({ body }, reply) => create(db, body, reply))

app.post<{ Body: NewPost }>('/posts-in-transaction', creating, ({ body }, reply) =>
  db.transaction().execute((transaction) => create(transaction, body, reply)),
)

await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
