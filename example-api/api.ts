import type { FastifyInstance } from 'fastify'
import { CrudRoute, restful } from 'restful-kit'
import type { Config } from './config.js'
import { databaseModule } from './database/database.js'

export async function publishingApi(app: FastifyInstance, config: Config): Promise<void> {
  await app.register(restful, {
    presenters: new URL('presenters', import.meta.url),
    routes: [new CrudRoute('api/v1/<presenter>[/<id \\d+>[/<relation>[/<relationId \\d+>]]]')],
    modules: [databaseModule(config.DATABASE_FILE)],
    convention: { wire: 'snake_case', code: 'camelCase' },
    jsonpKey: 'jsonp',
    baseUrl: config.BASE_URL,
  })
}
