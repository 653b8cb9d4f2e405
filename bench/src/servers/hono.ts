import { serve } from '@hono/node-server'
import { zValidator } from '@hono/zod-validator'
import { Hono } from 'hono'
import snakecaseKeys from 'snakecase-keys'
import { z } from 'zod'
import { GREETING, ROLES, ROWS } from '../data.js'
import { ROUTE_COUNT, report } from './report.js'

const app = new Hono()

app.get('/hello', (context) => context.json(GREETING))

for (let route = 0; route < ROUTE_COUNT; route++) {
  app.get(`/things${route}/:id`, (context) => context.json({ route, id: context.req.param('id') }))
}

const NewUser = z.object({
  name: z.string().min(3),
  email: z.email().optional(),
  age: z.number().min(0).max(150).optional(),
  role: z.enum(ROLES).optional(),
})
app.post(
  '/users',
  zValidator('json', NewUser, (result, context) =>
    result.success ? undefined : context.json(result.error, 422),
  ),
  (context) => context.json(context.req.valid('json'), 201),
)

app.get('/rows', (context) => context.json(snakecaseKeys(ROWS)))

const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, () => report(server))
