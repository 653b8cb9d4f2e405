import type { AddressInfo } from 'node:net'
import Fastify from 'fastify'
import { publishingApi } from './api.js'
import { secretsFileOf } from './auth/secrets.js'
import { loadConfig, originOf } from './config.js'

const PATHS_TO_TRY = [
  '/',
  '/sample',
  '/sample.xml',
  '/api/v1/articles?limit=3&sort=-created_at&fields=id,title',
  '/api/v1/articles?q=paging&filter%5Bstatus%5D=published',
  '/api/v1/articles/1/comments',
  '/api/v1/articles/1?jsonp=show',
]

async function main(): Promise<void> {
  const config = loadConfig()
  const app = Fastify({ logger: { level: config.LOG_LEVEL } })

  // close() lets accepted requests finish, and then closes the database. It also waits for their
  // connections, which would be kept alive for over a minute.
  let isClosing = false
  app.addHook('onSend', async (_request, reply) => void (isClosing && reply.header('connection', 'close')))
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => {
      app.log.info({ signal }, 'Shutting down')
      isClosing = true
      app.close().catch(fail)
    })
  }

  await app.register(publishingApi, config)
  await app.listen({ host: config.HOST, port: config.PORT })

  const origin = originOf({ ...config, PORT: (app.server.address() as AddressInfo).port })
  console.log(
    `\nWrites need credentials, which are in ${secretsFileOf(config)} unless you have set your own.`,
  )
  console.log(
    '"npm run example:login" gets a token in the browser, and "npm run example:partner" signs requests.',
  )
  console.log(
    `The docs are at ${origin}/docs, the admin page is at ${origin}/admin, and outside production the routes panel is at ${origin}/_routes`,
  )
  console.log(`\nTry these:\n${PATHS_TO_TRY.map((path) => `  curl '${origin}${path}'`).join('\n')}\n`)
}

function fail(error: NodeJS.ErrnoException): never {
  console.error(error.code === 'EADDRINUSE' ? `${error.message}. Set PORT to a free one.` : error)
  process.exit(1)
}

main().catch(fail)
