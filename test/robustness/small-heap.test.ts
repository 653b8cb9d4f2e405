import assert from 'node:assert/strict'
import { connect } from 'node:net'
import { test } from 'node:test'
import { freePort, start } from '../support/projects.js'

const MIB = 2 ** 20
// On Node 26, validating a body with 300,000 wrong items can exhaust 256 MB.
const HEAP = process.versions.node.startsWith('20.') ? 256 : 384
const [JSON_TYPE, XML, FORM, MULTIPART] = ['json', 'xml', 'x-www-form-urlencoded']
  .map((it) => `application/${it}`)
  .concat('multipart/form-data; boundary=b')
const files = (count, size) =>
  `${`--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n${'x'.repeat(size)}\r\n`.repeat(count)}--b--\r\n`
const keys = (count) => Array.from({ length: count }, (_, index) => `k${index}=`).join('&')
const filled = (start, item, end, size) =>
  start + item.repeat((size - start.length - end.length) / item.length) + end

/** What, its type, a body by size, the size just under the limit, one far over, and the refusal. */
const LIMITS = [
  ['body', JSON_TYPE, (size) => filled('[', '{},', '{}]', size), MIB, 100 * MIB, 413],
  ['body', XML, (size) => filled('<r>', '<a/>', '</r>', size), MIB, 100 * MIB, 413],
  ['fileSize', MULTIPART, (size) => files(1, size), 10 * MIB, 300 * MIB, 413],
  ['files', MULTIPART, (count) => files(count, count > 20 ? 1 : 10 * MIB), 20, 10_000, 413],
  ['depth', JSON_TYPE, (depth) => '['.repeat(depth) + ']'.repeat(depth), 64, 500_000, 400],
  ['depth', XML, (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth), 64, 140_000, 400],
  ['depth', FORM, (depth) => `a${'[a]'.repeat(depth - 1)}=`, 64, 300_000, 400],
  ['keys', FORM, keys, 10_000, 120_000, 400],
]

// A refusal closes the connection, and a write at that very moment loses the answer to a reset.
async function post(...request) {
  for (let attempt = 0; attempt < 20; attempt++) {
    const answer = await postOnce(...request)
    if (answer !== '') return answer
  }
  return ''
}

function postOnce(port, path, type, body) {
  return new Promise((resolve) => {
    let text = ''
    const socket = connect(port, '127.0.0.1').setEncoding('utf8')
    const head = `POST ${path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-type: ${type}\r\ntransfer-encoding: chunked\r\n\r\n`
    const send = (from) => {
      const chunk = body.slice(from, from + 65_536)
      if (text === '')
        socket.write(
          `${chunk.length.toString(16)}\r\n${chunk}\r\n`,
          () => chunk && setTimeout(send, 1, from + 65_536),
        )
    }
    socket.on('data', (chunk) => {
      text += chunk
    })
    socket.on('error', () => {}).on('close', () => resolve(text))
    socket.write(head, () => send(0))
  })
}

test(`with a heap of ${HEAP} MB, each limit admits what is just under it and refuses what is far over`, async (t) => {
  const port = await freePort()
  const program = `import('./test/robustness/intake.ts').then(async (it) => console.log(await (await it.createIntake()).listen({ port: ${port}, host: '127.0.0.1' })))`
  await start(t, process.execPath, [`--max-old-space-size=${HEAP}`, '--import', 'tsx', '-e', program], {
    ready: /http:/,
  })

  for (const [name, type, bodyOf, under, over, status] of LIMITS) {
    assert.match(await post(port, '/take', type, bodyOf(under)), /^HTTP\/1.1 201/, `${name} of ${type}`)
    assert.match(
      await post(port, '/take', type, bodyOf(over)),
      new RegExp(`^HTTP/1.1 ${status}.*limits.${name}\\)`, 's'),
    )
  }
  for (const [wrong, listed] of [
    [99, 99],
    [300_000, 100],
  ]) {
    const answer = await post(port, '/orders', JSON_TYPE, `{"lines":[${Array(wrong).fill('{}')}]}`)
    assert.equal(answer.match(/"field"/g)?.length, listed, answer.slice(0, 300))
  }
  for (const [length, embedded] of [
    [9, 8],
    [1_000_000, 8],
  ]) {
    const chain = await (await fetch(`http://127.0.0.1:${port}/chain/${length}`)).text()
    assert.equal(chain.match(/"left"/g).length - 1, embedded)
  }
})
