import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { Agent, request } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import Fastify from 'fastify'
import { Cacheable, cacheModule } from '../../dist/cache/index.js'
import { Auth, GET, POST, ResourcePresenter, restful, SignatureAuthentication } from '../../dist/index.js'
import { digestOf, KEY_ID, SECRET, signatureHeaders } from './signing.js'

const SECONDS = Math.min(Number(process.argv[2] ?? 240), 3600)
let openStreams = 0

class SoakPresenter extends ResourcePresenter {
  @Cacheable()
  @GET('items/<id>')
  read({ id }: { id: string }): object {
    return { [id]: true }
  }

  // A nonce is kept for this timeout and a minute, so memory can be flat only after that.
  @Auth(new SignatureAuthentication({ keys: { [KEY_ID]: SECRET }, requestTimeout: 2 }))
  @POST('items/<id>')
  write(): object {
    return this.input.data
  }

  @POST('uploads')
  upload(): void {}

  @GET('events')
  async *events(): AsyncGenerator<object> {
    openStreams++
    try {
      for (;;) yield await delay(1, { at: Date.now() })
    } finally {
      openStreams--
    }
  }
}

const app = Fastify()
await app.register(restful, {
  presenters: [SoakPresenter],
  modules: [cacheModule({ maxBytes: 4 * 2 ** 20 })],
  convention: { wire: 'snake_case', code: 'camelCase' },
  prettyPrint: false,
})
const origin = await app.listen({ host: '127.0.0.1', port: 0 })
const target = { host: '127.0.0.1', port: (app.server.address() as AddressInfo).port }
const agent = new Agent({ keepAlive: true })

function send(path: string, headers: Record<string, string>, body?: string): Promise<void> {
  return new Promise((resolve, reject) => {
    request({ ...target, agent, path, headers, method: body ? 'POST' : 'GET' }, (response) => {
      assert.equal(response.statusCode, body ? 201 : 200)
      response.resume().on('end', resolve)
    })
      .on('error', reject)
      .end(body)
  })
}

function leaveEarly(): void {
  const headers = { 'content-type': 'multipart/form-data; boundary=b', 'content-length': 10 ** 6 }
  const upload = request({ ...target, agent: false, method: 'POST', path: '/uploads', headers }).on(
    'error',
    () => {},
  )
  upload.write(
    `--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n${'x'.repeat(50_000)}`,
    () => setTimeout(() => upload.destroy(), 5),
  )
  request({ ...target, agent: false, path: '/events' }, (response) =>
    response.once('data', () => response.destroy()),
  )
    .on('error', () => {})
    .end()
}

async function burst(): Promise<void> {
  leaveEarly()
  for (let pair = 0; pair < 10; pair++) {
    const [id, key] = [randomUUID(), randomUUID()]
    const body = JSON.stringify({ [`key_${key}`]: 1 })
    await send(`/items/${id}?${key}=1`, { accept: `application/x-${id}, */*` })
    await send(
      `/items/${key}`,
      { 'content-type': 'application/json', ...signatureHeaders(`${origin}/items/${key}`, digestOf(body)) },
      body,
    )
  }
}

// At a steady pace, so that the number of live nonces is steady too.
const start = performance.now()
const samples: string[] = []
for (let bursts = 0; bursts < SECONDS * 50; ) {
  await burst()
  await delay(Math.max(0, start + ++bursts * 20 - performance.now()))
  if (bursts % 1000 > 0) continue
  gc?.()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  samples.push(((heapUsed + arrayBuffers) / 2 ** 20).toFixed(0))
}
agent.destroy()
await delay(500)
console.log(`MiB alive, every 20 seconds: ${samples.join(' ')}. Streams left open: ${openStreams}`)
await app.close()
