import assert from 'node:assert/strict'
import { createHmac } from 'node:crypto'
import { test } from 'node:test'
import fc from 'fast-check'
import {
  Auth,
  Mime,
  POST,
  PUT,
  ResourcePresenter,
  SecuredAuthentication,
  SignatureAuthentication,
} from 'restful-kit'
import { signedFetch } from 'restful-kit/client'
import { z } from 'zod'
import { serve, serveAction } from '../support/api.js'

const RUNS = { seed: 9, numRuns: 200 }
const CONVENTION = { wire: 'snake_case', code: 'camelCase' }
const plain = (value) => JSON.parse(JSON.stringify(value))

test('JSON reads back what it wrote, and compact output is pretty output without the blanks', async (t) => {
  let data
  const api = await serveAction(t, ({ request, input }) => (request.method === 'GET' ? { data } : input.body))
  const isExact = (it) => !/__proto__|\d{16}/.test(JSON.stringify(it))
  const readsBack = async (value) => {
    data = plain(value)
    const { body } = await api.get('/it?pretty=false')
    assert.equal(body, JSON.stringify((await api.get('/it?pretty')).json()))
    assert.deepEqual((await api.post('/it', body, { 'content-type': Mime.JSON })).json(), { data })
  }
  await fc.assert(fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary' }).filter(isExact), readsBack), RUNS)
})

for (const type of [Mime.XML, Mime.QUERY]) {
  test(`${type} reads back what it wrote, under a schema`, async (t) => {
    const Row = z.object({ userName: z.string(), isDone: z.boolean(), tagList: z.array(z.int()) })
    const input = z.object({
      mainRow: Row,
      otherRows: z.array(Row),
      share: z.number(),
      limit2: z.int().nullable(),
    })
    const text = fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'<>&"\' \n\r\t=+%[]0'),
        fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
      ),
    })
    const row = fc.record({ userName: text, isDone: fc.boolean(), tagList: fc.array(fc.integer()) })
    const share = fc.double({ min: -1e12, max: 1e12, noNaN: true })
    const whole = fc.record({
      mainRow: row,
      otherRows: fc.array(row, { maxLength: 3 }),
      share,
      limit2: fc.option(fc.integer()),
    })

    let [sent, received] = []
    class ItPresenter extends ResourcePresenter {
      @PUT('it') write() {
        return sent
      }
      @POST('it', { input }) read(argument) {
        received = argument
      }
    }
    const api = await serve(t, { presenters: [ItPresenter], convention: CONVENTION })
    const readsBack = async (value, pretty) => {
      sent = plain(value)
      const { body } = await api.put(`/it?pretty=${pretty}`, undefined, { accept: type })
      const response = await api.post('/it', body, { 'content-type': type })
      assert.equal(response.statusCode, 204, response.body)
      assert.deepEqual(received, sent)
    }
    await fc.assert(fc.asyncProperty(whole, fc.boolean(), readsBack), RUNS)
  })
}

test('key conversion keeps every value, or refuses keys that would merge', async (t) => {
  let data
  const api = await serveAction(
    t,
    ({ request, input }) => (request.method === 'GET' ? data : Object.values(input.body)),
    { convention: CONVENTION },
  )
  const keys = fc.uniqueArray(fc.string({ unit: fc.constantFrom(...'aAbB_-1 éÉ$'), maxLength: 4 }), {
    minLength: 1,
  })
  const outcomes = new Set()
  const losesNothing = async (names) => {
    data = Object.fromEntries(names.map((name, index) => [name, index]))
    for (const response of [await api.get('/it?pretty=false'), await api.post('/it', data)]) {
      outcomes.add(response.statusCode)
      if (response.statusCode < 300)
        assert.deepEqual(Object.values(response.json()).sort(), Object.values(data).sort())
      else
        assert.match(
          response.statusCode === 500 ? api.errors().at(-1) : response.body,
          /would both be sent as|name the same field/,
        )
    }
  }
  await fc.assert(fc.asyncProperty(keys, losesNothing), RUNS)
  assert.deepEqual([...outcomes].sort(), [200, 201, 400, 500])
})

// The token protocol covers neither method nor path, and reads its hexadecimal digits in any case.
for (const [name, process, credentials, parts] of [
  [
    'RFC 9421',
    new SignatureAuthentication({ keys: { a: 'key' } }),
    { keyId: 'a', secret: 'key' },
    ['url', 'body', 'host', 'content-type', 'content-digest', 'signature-input', 'signature'],
  ],
  [
    'a token',
    new SecuredAuthentication({ privateKey: 'key' }),
    { privateKey: 'key' },
    ['query', 'body', 'x-http-auth-token'],
  ],
]) {
  test(`any change to a request signed by ${name} is refused`, async (t) => {
    let runs = 0
    @Auth(process)
    class ItPresenter extends ResourcePresenter {
      @POST('<path .+>') run() {
        runs++
      }
    }
    const api = await serve(t, { presenters: [ItPresenter] })
    const send = ({ url, query, body, ...headers }) =>
      api.post(query ? `${url.split('?')[0]}?${query}` : url, body, headers)

    const isRefused = async (part, place, character, removes) => {
      let signed
      const fetch = async (url, { headers, body }) => {
        const { pathname, search, host } = new URL(url)
        signed = {
          ...Object.fromEntries(headers),
          host,
          url: pathname + search,
          body: Buffer.from(body).toString(),
        }
        if (part === 'query') signed.query = search.slice(1)
      }
      const init = { method: 'POST', headers: { 'content-type': Mime.JSON }, body: '{"to":"ann","sum":12}' }
      await signedFetch({ ...credentials, fetch })('http://api.test/pay/7?note=rent', init)
      const text = signed[part]
      // The last digit of Base64 has bits to spare, and a label is not signed, but must match the other header's.
      const index = 1 + (place % (text.length - (part === 'signature' ? 4 : 1)))
      fc.pre(text[index] !== character)
      runs = 0
      const changed = await send({
        ...signed,
        [part]: text.slice(0, index) + character + text.slice(index + removes),
      })
      assert.deepEqual([Math.floor(changed.statusCode / 100), runs], [4, 0])
      assert.equal((await send(signed)).statusCode, 204)
    }
    const change = [fc.constantFrom(...parts), fc.nat(), fc.constantFrom(...'xyz1379'), fc.constantFrom(0, 1)]
    await fc.assert(fc.asyncProperty(...change, isRefused), { ...RUNS, numRuns: 400 })
  })
}

test('a token is the HMAC that Node makes, for keys and texts of any length', async (t) => {
  const keys = [1, 63, 64, 65, 200].flatMap((length) => ['ž'.repeat(length), Buffer.alloc(length, length)])
  for (const privateKey of keys) {
    const api = await serveAction(t, () => 'in', { auth: new SecuredAuthentication({ privateKey }) })
    for (const length of [2048, 2049, 40, 55, 56, 64, 5000]) {
      const body = `{"timestamp":${Math.floor(Date.now() / 1000)}}`.padEnd(length)
      const statusFor = async (text) => {
        const token = createHmac('sha256', privateKey).update(text).digest('hex')
        return (
          await api.post('/it', body, { 'content-type': 'application/json', 'x-http-auth-token': token })
        ).statusCode
      }
      assert.deepEqual([await statusFor(body), await statusFor(`${body.slice(0, -1)}\t`)], [201, 401])
    }
  }
})
