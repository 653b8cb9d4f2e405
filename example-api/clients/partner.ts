// A partner's program: it submits an article to the running example, and lists its own.
import { paginate, signedFetch } from 'restful-kit/client'
import { loadSecrets } from '../auth/secrets.js'
import { loadConfig, originOf } from '../config.js'

const config = loadConfig()
const url = `${originOf(config)}/partner/articles`
const send = signedFetch({ keyId: 'example-partner', secret: (await loadSecrets(config)).PARTNER_SECRET })

const response = await send(url, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ title: process.argv[2] ?? 'News from a partner' }),
}).catch((error) => {
  console.error(
    `${url} did not answer (${error.cause?.code ?? error.message}). Start the example with: npm start`,
  )
  process.exit(1)
})
console.log(response.status, await response.text())
if (!response.ok) process.exit(1)

for await (const { id, title } of paginate<{ id: number; title: string }>(send, `${url}?limit=2`)) {
  console.log(`${id}: ${title}`)
}
