// Streams a million rows to a reader that is slower than the server, and prints the server's memory on the way.

import { once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { setTimeout as delay } from 'node:timers/promises'
import Fastify from 'fastify'
import { GET, ResourcePresenter, restful } from '../../dist/index.js'

const ROW_COUNT = 1_000_000
const MARK = ROW_COUNT / 5
let made = 0

class RowsPresenter extends ResourcePresenter {
  @GET('rows')
  async *rows(): AsyncGenerator<object> {
    for (made = 0; made < ROW_COUNT; made++)
      yield { id: made, articleTitle: `Article ${made}`, bodyText: 'x'.repeat(100) }
  }
}

const app = Fastify()
await app.register(restful, { presenters: [RowsPresenter], convention: 'snake_case' })
const origin = await app.listen({ host: '127.0.0.1', port: 0 })
const [response] = (await once(
  get(`${origin}/rows`, { headers: { accept: 'application/x-ndjson' } }),
  'response',
)) as [IncomingMessage]

console.log('| Rows read | MiB read | Rows made ahead | Live memory, MiB |\n|---|---|---|---|')
let [rows, bytes, nextMark] = [0, 0, MARK]
for await (const chunk of response as AsyncIterable<Buffer>) {
  for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) rows++
  bytes += chunk.length
  await delay(5)
  if (rows < nextMark) continue
  globalThis.gc?.()
  const { heapUsed, external } = process.memoryUsage()
  console.log(
    `| ${nextMark.toLocaleString('en')} | ${(bytes / 2 ** 20).toFixed(0)} | ${(made - rows).toLocaleString('en')} | ${((heapUsed + external) / 2 ** 20).toFixed(1)} |`,
  )
  nextMark += MARK
}
await app.close()
if (rows !== ROW_COUNT) throw new Error(`${rows} rows arrived`)
