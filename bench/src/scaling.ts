import assert from 'node:assert/strict'
import Fastify, { type InjectOptions } from 'fastify'
import { GET, POST, ResourcePresenter, Rule, restful } from '../../dist/index.js'
import { median, printTable } from './figures.js'

let heapInAction = 0

class InputPresenter extends ResourcePresenter {
  validateEcho(): void {
    this.input.field('rows.*.userName').addRule(Rule.MAX_LENGTH, null, 50)
  }

  @POST('echo')
  echo(): unknown {
    heapInAction = process.memoryUsage().heapUsed
    return this.input.data
  }

  @GET('m/<a>-<b>-<c \\d+>-<d>-<e>.json')
  masked(): void {}
}

const rows = (count: number, row: (index: number) => string, separator = ''): string =>
  Array.from({ length: count }, (_, index) => row(index)).join(separator)
const post = (type: string, payload: string): InjectOptions => ({
  method: 'POST',
  url: '/echo',
  payload,
  headers: { 'content-type': type, accept: `${type}, */*;q=0.1` },
})

/** At a scale of 10, each is near its limit. */
const INPUTS: Record<string, (scale: number) => InjectOptions> = {
  JSON: (n) =>
    post('application/json', `{"rows":[${rows(2500 * n, (i) => `{"user_name":"u${i}","id":${i}}`, ',')}]}`),
  XML: (n) =>
    post('application/xml', `<r>${rows(2000 * n, (i) => `<rows><user_name>u${i}</user_name></rows>`)}</r>`),
  Form: (n) =>
    post(
      'application/x-www-form-urlencoded',
      rows(1000 * n, (i) => `rows[${i}][user_name]=u${i}`, '&'),
    ),
  'Form, one name': (n) =>
    post(
      'application/x-www-form-urlencoded',
      rows(1000 * n, (i) => `a=${i}`, '&'),
    ),
  Multipart: (n) =>
    post(
      'multipart/form-data; boundary=b',
      `${rows(1000 * n, (i) => `--b\r\nContent-Disposition: form-data; name="k${i}"\r\n\r\nv\r\n`)}--b--`,
    ),
  'URL of dashes': (n) => ({ url: `/m/${'-'.repeat(1600 * n)}` }),
  'URL of near misses': (n) => ({ url: `/m/${'-1x'.repeat(533 * n)}.json` }),
}

const app = Fastify()
await app.register(restful, {
  presenters: [InputPresenter],
  convention: { wire: 'snake_case', code: 'camelCase' },
})

async function costOf(request: InjectOptions): Promise<{ ms: number; kib: number }> {
  const runs = []
  for (let run = 0; run < 15; run++) {
    gc?.()
    const [start, heap] = [performance.now(), process.memoryUsage().heapUsed]
    heapInAction = 0
    const { statusCode, body } = await app.inject(request)
    assert.ok((request.method ? [201] : [404, 414]).includes(statusCode), body.slice(0, 200))
    runs.push({
      ms: performance.now() - start,
      kib: (Math.max(heapInAction, process.memoryUsage().heapUsed) - heap) / 1024,
    })
  }
  return { ms: median(runs.map(({ ms }) => ms)), kib: median(runs.map(({ kib }) => kib)) }
}

const table: string[][] = []
for (const [name, inputAt] of Object.entries(INPUTS)) {
  const large = await costOf(inputAt(10))
  const small = await costOf(inputAt(1))
  table.push([
    name,
    large.ms.toFixed(1),
    (large.ms / small.ms).toFixed(1),
    (large.kib / 1024).toFixed(1),
    (large.kib / small.kib).toFixed(1),
  ])
}
printTable(['Input', 'ms', 'Times that of a tenth', 'MiB', 'Times that of a tenth'], table)
