import { XMLBuilder } from 'fast-xml-parser'
import Fastify from 'fastify'
import { GREETING, NEW_USER, ROWS } from '../data.js'
import { signedRoutes } from './fastify-signed.js'
import { ROUTE_COUNT, report } from './report.js'

const app = Fastify()

app.get('/hello', () => GREETING)

for (let route = 0; route < ROUTE_COUNT; route++) {
  app.get<{ Params: { id: string } }>(`/things${route}/:id`, ({ params }) => ({ route, id: params.id }))
}

app.post('/users', { schema: { body: NEW_USER }, attachValidation: true }, (request, reply) => {
  reply.code(request.validationError ? 422 : 201).send(request.validationError?.validation ?? request.body)
})

const rowsOnWire = (): object[] =>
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
  }))
app.get('/rows', rowsOnWire)

const xml = new XMLBuilder({ suppressEmptyNode: true })
app.get('/rows.xml', (_request, reply) => {
  reply
    .type('application/xml; charset=utf-8')
    .send(`<?xml version="1.0" encoding="UTF-8"?>\n${xml.build({ root: { item: rowsOnWire() } })}\n`)
})

app.register(signedRoutes)

await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
