import Fastify from 'fastify'
import { GREETING, ROLES, ROUTE_COUNT, ROWS } from '../data.js'
import { report } from './report.js'

const app = Fastify()

app.get('/hello', () => GREETING)

for (let route = 0; route < ROUTE_COUNT; route++) {
  app.get<{ Params: { id: string } }>(`/things${route}/:id`, ({ params }) => ({ route, id: params.id }))
}

const body = {
  type: 'object',
  required: ['name'],
  additionalProperties: false,
  properties: {
    name: { type: 'string', minLength: 3 },
    email: { type: 'string', format: 'email' },
    age: { type: 'number', minimum: 0, maximum: 150 },
    role: { enum: ROLES },
  },
}
app.post('/users', { schema: { body }, attachValidation: true }, (request, reply) => {
  reply.code(request.validationError ? 422 : 201).send(request.validationError?.validation ?? request.body)
})

app.get('/rows', () =>
  ROWS.map((row) => ({
    id: row.id,
    article_title: row.articleTitle,
    is_published: row.isPublished,
    view_count: row.viewCount,
    created_at: row.createdAt,
    main_author: {
      author_id: row.mainAuthor.authorId,
      first_name: row.mainAuthor.firstName,
      last_name: row.mainAuthor.lastName,
      home_page: row.mainAuthor.homePage,
    },
    tag_list: row.tagList.map((tag) => ({ tag_id: tag.tagId, display_name: tag.displayName })),
  })),
)

await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
