import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { serveAction } from '../../support/api.js'

/** Gives the type and the bytes that an action gets, or `null` for a 400. */
async function serveReader(t) {
  const api = await serveAction(t, ({ input: { body } }) => [body.contentType, [...body.content]])
  return async (url) => {
    const response = await api.post('/it', url, { 'content-type': 'application/x-data-url' })
    if (response.statusCode < 300) return response.json()
    assert.equal(response.statusCode, 400, response.body)
    assert.match(response.json().message, /^Malformed data URL/)
    return null
  }
}

function testEach(name, rows) {
  test(name, async (t) => {
    const read = await serveReader(t)
    for (const [url, type, content] of rows)
      assert.deepEqual(await read(url), type ? [type, [...Buffer.from(content)]] : null, url)
  })
}

testEach('a type may have spaces, quotes and parameters without a value', [
  ['data:audio/ogg; codecs=vorbis;base64,b2s=', 'audio/ogg;codecs=vorbis', 'ok'],
  ['data:text/csv;charset="utf-8",a,b', 'text/csv;charset=utf-8', 'a,b'],
  ['data:image/svg+xml;utf8,<svg/>', 'image/svg+xml', '<svg/>'],
  ['DATA: Text/CSV ;Header=Present ; BASE64 ,b2s', 'text/csv;header=Present', 'ok'],
  ['data:text/csv;title="May; June",ok', 'text/csv;title="May; June"', 'ok'],
])

testEach('a missing or unreadable type is text/plain, with no charset unless one is given', [
  ['data:,ok', 'text/plain', 'ok'],
  ['data:picture;base64,b2s=', 'text/plain', 'ok'],
  ['data:;charset=utf-8,ok', 'text/plain;charset=utf-8', 'ok'],
])

testEach('only a last ";base64" marks base64', [
  ['data:text/csv;base64;header=absent,b2s=', 'text/csv;header=absent', 'b2s='],
  ['data:text/csv,a;base64,b2s=', 'text/csv', 'a;base64,b2s='],
])

testEach('content keeps what a URL parser would drop', [
  ['data:image/svg+xml,<g fill="#f00"/>', 'image/svg+xml', '<g fill="#f00"/>'],
  ['data:text/csv,a\tb\r\nc\td\r\n', 'text/csv', 'a\tb\r\nc\td'],
  ['data:,100%\u00a0', 'text/plain', '100%\u00a0'],
])

testEach('a quoted parameter may hold a comma', [
  ['data:video/webm;codecs="vp9, opus";base64,b2s=', 'video/webm;codecs="vp9, opus"', 'ok'],
  ['data:video/webm;codecs="vp9%2C opus",ok', 'video/webm;codecs="vp9, opus"', 'ok'],
])

testEach('an escape cannot end a quoted parameter, or put a line break in the type', [
  ['data:text/csv;title="a%22;b=c",ok', 'text/csv;title="a\\";b=c"', 'ok'],
  ['data:text/csv;title="a%0D%0Ab",ok', 'text/csv;title=a%0D%0Ab', 'ok'],
])

testEach(
  'damaged base64 is 400',
  ['b2s==', 'bw=', 'b2th=', '==', 'b=2s', 'b2th#b2s=', 'b2%A0s', 'b2-_'].map((it) => [`data:;base64,${it}`]),
)

testEach('what is no data URL is 400', [
  ['data:text/csv'],
  ['https://example.com/a,b'],
  ['a,b'],
  [`data:text/csv;title=${'a'.repeat(8192)},ok`],
])

test('a data URL is read as fetch() reads it', async (t) => {
  const read = await serveReader(t)
  const textOf = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((it) => it.join(''))
  const urls = fc
    .tuple(
      fc.constantFrom('', 'image/png', ' Text/HTML ', 'font', 'a /b', 'ž/ř'),
      textOf(';', ';a=b', '; A=c', ';c="d e"', ';f="g;\\"h"', ';utf8', ';i=%2C', ';j=k?l', ';m=é', ';base64'),
      fc.constantFrom('', ';base64', '; Base64 ', ';base64;'),
      textOf('QQ', 'QUI', 'QUJD', '=', '==', ' ', '%20', '%3D', '%ff', '%', '+/', ',', '?', 'ř'),
    )
    .map(([type, parameters, mark, content]) => `data:${type}${parameters}${mark},${content}`)

  const agrees = async (url) => {
    const response = await fetch(url).catch(() => null)
    const type = response?.headers.get('content-type').replace(';charset=US-ASCII', '')
    assert.deepEqual(await read(url), response && [type, [...Buffer.from(await response.arrayBuffer())]])
  }
  await fc.assert(fc.asyncProperty(urls, agrees), { seed: 1, numRuns: 1000 })
})
