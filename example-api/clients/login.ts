// An app's side of the login: it sends you to the consent page, and trades the code for tokens.
import { createHash, randomBytes } from 'node:crypto'
import { createServer } from 'node:http'
import { secretsFileOf } from '../auth/secrets.js'
import { loadConfig, originOf } from '../config.js'

const config = loadConfig()
const callback = new URL(config.REDIRECT_URI)
const client = { client_id: 'example-app', redirect_uri: config.REDIRECT_URI }
const [verifier, state] = [randomBytes(32).toString('base64url'), randomBytes(16).toString('base64url')]

const server = createServer(async (request, response) => {
  const answer = new URL(request.url ?? '', callback).searchParams
  if (answer.get('state') !== state) return void response.writeHead(404).end()
  response.writeHead(200, { connection: 'close' }).end('You can go back to the terminal.')
  server.close()

  const code = answer.get('code')
  const body = new URLSearchParams({
    ...client,
    grant_type: 'authorization_code',
    code: code ?? '',
    code_verifier: verifier,
  })
  const tokens = code ? await fetch(`${originOf(config)}/oauth/token`, { method: 'POST', body }) : undefined
  console.log(tokens ? await tokens.text() : answer.get('error_description'))
  process.exit(tokens?.ok ? 0 : 1)
})

server.listen(Number(callback.port), callback.hostname, () => {
  const challenge = createHash('sha256').update(verifier).digest('base64url')
  const query = new URLSearchParams({
    ...client,
    response_type: 'code',
    state,
    code_challenge: challenge,
    code_challenge_method: 'S256',
  })
  console.log(`Log in as "editor", with the EDITOR_PASSWORD of your settings or of ${secretsFileOf(config)}:`)
  console.log(`${originOf(config)}/oauth/authorize?${query}`)
})
