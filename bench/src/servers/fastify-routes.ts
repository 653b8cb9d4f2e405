import Fastify from 'fastify'
import { ROUTE_COUNT, report } from './report.js'

const app = Fastify()
for (let route = 0; route < ROUTE_COUNT; route++)
  app.get<{ Params: { id: string } }>(`/things${route}/:id`, ({ params }) => ({ route, id: params.id }))
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
