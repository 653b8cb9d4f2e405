import { join } from 'node:path'
import Fastify from 'fastify'
import { publishingApi } from '../../example-api/api.js'
import { readConfig } from '../../example-api/config.js'
import { clientOf } from './api.js'
import { freePort, scratchFolder, start } from './projects.js'

/** The example in this process, on a new database. */
export async function serveExample(t, host = async (_app) => {}) {
  const app = Fastify()
  t.after(() => app.close())
  await host(app)
  await app.register(publishingApi, readConfig({ DATABASE_FILE: join(scratchFolder(t), 'test.db') }))
  return clientOf(app)
}

/** The example as a program of its own. */
export async function startExample(t, settings = {}) {
  const port = await freePort()
  const env = { HOST: '127.0.0.1', PORT: port, DATABASE_FILE: join(scratchFolder(t), 'test.db'), ...settings }
  const program = await start(t, process.execPath, ['--import', 'tsx', 'example-api/main.ts'], {
    env,
    ready: /Try these[\s\S]*\n\n/,
  })
  return { ...program, port, origin: `http://127.0.0.1:${port}`, credentials: async () => ({}) }
}
