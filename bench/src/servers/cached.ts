import Fastify from 'fastify'
import { Cacheable } from '../../../dist/cache/index.js'
import { GET, ResourcePresenter, restful } from '../../../dist/index.js'
import { ROWS } from '../data.js'
import { report } from './report.js'
import { THINGS } from './things.js'

class RowsPresenter extends ResourcePresenter {
  @Cacheable()
  @GET('rows')
  rows(): object {
    return ROWS
  }
}

const app = Fastify()
await app.register(restful, {
  presenters: [RowsPresenter, ...THINGS],
  convention: 'snake_case',
  prettyPrint: false,
})
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
