// Sends a gigabyte to each kind of large upload, exports a million rows as CSV, and prints the server's resident memory.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { type IncomingMessage, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { printTable } from './figures.js'
import { ServerProcess } from './server-process.js'

const MIB = 2 ** 20
const CHUNK = Buffer.alloc(MIB, 'x')
const UPLOAD_MIB = 1024
const ROW_COUNT = 1_000_000
const MARKS = 4
const FORM = {
  type: 'multipart/form-data; boundary=b',
  start: '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n',
  end: '\r\n--b--\r\n',
}
const BARE = { type: 'video/mp4', start: '', end: '' }

type Work = (port: number, mark: () => Promise<void>) => Promise<void>

const WORKS: Record<string, Work> = {
  '1 GiB in a form, onto the disk': upload('/disk', FORM),
  '1 GiB in a form, as a stream': upload('/stream', FORM),
  '1 GiB as the body, onto the disk': upload('/disk', BARE),
  '1 GiB as the body, as a stream': upload('/stream', BARE),
  'A million rows as CSV': download,
}

process.env.NODE_OPTIONS = '--max-old-space-size=256'
const rows: string[][] = []
for (const [name, work] of Object.entries(WORKS)) {
  const server = await ServerProcess.start('large-files')
  const sizes: string[] = []
  const mark = async (): Promise<void> => void sizes.push(((await server.usage()).rss / MIB).toFixed(0))
  await mark()
  await work(server.port, mark)
  await server.stop()
  rows.push([name, ...sizes])
}
printTable(['Resident MiB', 'At start', '25%', '50%', '75%', '100%'], rows)

function upload(path: string, { type, start, end }: typeof FORM): Work {
  return async (port, mark) => {
    const sending = request({
      host: '127.0.0.1',
      port,
      path,
      method: 'POST',
      headers: { 'content-type': type },
    })
    const answer = once(sending, 'response')
    sending.write(start)
    for (let sent = 1; sent <= UPLOAD_MIB; sent++) {
      if (!sending.write(CHUNK)) await once(sending, 'drain')
      if (sent % (UPLOAD_MIB / MARKS) === 0) await mark()
    }
    sending.end(end)
    assert.deepEqual(JSON.parse(await text((await answer)[0])), { size: UPLOAD_MIB * MIB })
  }
}

async function download(port: number, mark: () => Promise<void>): Promise<void> {
  const [response] = await once(
    request({ host: '127.0.0.1', port, path: `/rows/${ROW_COUNT}` }).end(),
    'response',
  )
  // The header is no row.
  let count = -1
  for await (const chunk of response as IncomingMessage)
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1))
      if (++count > 0 && count % (ROW_COUNT / MARKS) === 0) await mark()
  assert.equal(count, ROW_COUNT)
}
