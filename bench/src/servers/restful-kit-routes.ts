import Fastify from 'fastify'
import { restful } from '../../../dist/index.js'
import { report } from './report.js'
import { THINGS } from './things.js'

const app = Fastify()
await app.register(restful, { presenters: THINGS, prettyPrint: false })
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
