import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import Fastify from 'fastify'
import { publishingApi } from '../../example-api/api.js'
import { readConfig } from '../../example-api/config.js'
import { clientOf, FORM_BODY } from './api.js'
import { freePort, scratchFolder, start } from './projects.js'

function secretsBeside(database) {
  return JSON.parse(readFileSync(join(dirname(database), 'secrets.json'), 'utf8'))
}

function tokenRequest({ SERVICE_SECRET }, scope = 'read write') {
  return `grant_type=client_credentials&client_id=example-service&client_secret=${SERVICE_SECRET}&scope=${scope}`
}

/** The example in this process, on a new database. Its client may write; `stranger` has no token. */
export async function serveExample(t, host = async (_app) => {}, settings = {}) {
  const app = Fastify({ forceCloseConnections: true })
  t.after(() => app.close())
  await host(app)
  const config = readConfig({ DATABASE_FILE: join(scratchFolder(t), 'test.db'), ...settings })
  await app.register(publishingApi, config)

  const stranger = clientOf(app)
  const secrets = secretsBeside(config.DATABASE_FILE)
  const tokenFor = async (scope) =>
    (await stranger.post('/oauth/token', tokenRequest(secrets, scope), FORM_BODY)).json().access_token
  return {
    ...clientOf(app, { authorization: `Bearer ${await tokenFor('read write')}` }),
    stranger,
    secrets,
    tokenFor,
  }
}

/** The example as a program of its own. */
export async function startExample(t, settings = {}) {
  const port = await freePort()
  const env = { HOST: '127.0.0.1', PORT: port, DATABASE_FILE: join(scratchFolder(t), 'test.db'), ...settings }
  const program = await start(t, process.execPath, ['--import', 'tsx', 'example-api/main.ts'], {
    env,
    ready: /Try these[\s\S]*\n\n/,
  })
  const origin = `http://127.0.0.1:${port}`
  const secrets = secretsBeside(env.DATABASE_FILE)
  const credentials = async () => {
    const response = await fetch(`${origin}/oauth/token`, {
      method: 'POST',
      headers: FORM_BODY,
      body: tokenRequest(secrets),
    })
    return { authorization: `Bearer ${(await response.json()).access_token}` }
  }
  return { ...program, env, port, origin, secrets, credentials }
}
