import type { FastifyInstance } from 'fastify'
import { CrudRoute, defineModule, restful } from 'restful-kit'
import { hypermediaModule } from 'restful-kit/hypermedia'
import { mcp } from 'restful-kit/mcp'
import { oauth2Server } from 'restful-kit/oauth2'
import { openapi } from 'restful-kit/openapi'
import { tablesModule } from 'restful-kit/tables'
import { views } from 'restful-kit/views'
import { articles, comments } from './articles/tables.js'
import { accessModule, tokenModel } from './auth/access.js'
import { askForConsent } from './auth/consent.js'
import { EditorSession } from './auth/editor-session.js'
import { Editors } from './auth/editors.js'
import { loadSecrets } from './auth/secrets.js'
import type { Config } from './config.js'
import { Connection, databaseModule } from './database/database.js'
import { openStore } from './database/store.js'
import { WritesModule } from './writes.js'

declare module 'restful-kit' {
  interface RestfulTypes {
    identity: { id: string }
    strictOutput: true
  }
}

const PROFILE = new URL('profile.json', import.meta.url)

export async function publishingApi(app: FastifyInstance, config: Config): Promise<void> {
  const secrets = await loadSecrets(config)
  const store = await openStore(app, config)
  const model = tokenModel(store, secrets, config.REDIRECT_URI)
  const editors = new Editors(store, secrets.EDITOR_PASSWORD)

  await app.register(restful, {
    presenters: new URL('presenters', import.meta.url),
    routes: [new CrudRoute('api/v1/<presenter>[/<id \\d+>[/<relation>[/<relationId \\d+>]]]')],
    modules: [
      databaseModule(config),
      tablesModule({ db: Connection, tables: [articles, comments] }),
      accessModule(model, secrets),
      defineModule(({ bind }) => {
        bind(Editors).toInstance(editors)
        bind(EditorSession).toInstance(new EditorSession(store, /^https/.test(config.BASE_URL ?? '')))
      }),
      WritesModule,
      hypermediaModule({ curies: { pub: `${config.BASE_URL ?? ''}/docs/rels/{rel}` } }),
    ],
    convention: { wire: 'snake_case', code: 'camelCase', freeForm: 'keep' },
    jsonpKey: 'jsonp',
    baseUrl: config.BASE_URL,
    store,
    panel: true,
  })
  await app.register(oauth2Server, { model, issuer: config.BASE_URL, authorize: askForConsent(editors) })
  await app.register(views, {
    secret: secrets.VIEWS_SECRET,
    templates: new URL('templates', import.meta.url),
    login: '/admin/login',
  })
  await app.register(mcp, { name: 'publishing', instructions: 'Articles and their comments.', alps: PROFILE })
  await app.register(openapi, {
    info: {
      title: 'Publishing API',
      version: '1.0.0',
      description: 'Articles and their comments. Anyone may read what is published.',
    },
    alps: PROFILE,
  })
}
