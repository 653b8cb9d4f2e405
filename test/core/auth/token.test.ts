import assert from 'node:assert/strict'
import { test } from 'node:test'
import { SecuredAuthentication } from 'restful-kit'
import { z } from 'zod'
import { assertError, FORM_BODY, JSON_BODY, serveAction, vectors, XML_BODY } from '../../support/api.js'
import { hmacHex, secondsNow } from '../../support/auth.js'
import { needs } from '../../support/programs.js'
import { run } from '../../support/projects.js'

const KEY = 'my-secret-api-key'
const over = (text, key = KEY) => ({ 'x-http-auth-token': hmacHex(key, text) })
const serveSecured = (t, own = {}, options = {}) =>
  serveAction(t, (it) => it.input.data, {
    auth: new SecuredAuthentication({ privateKey: KEY, ...own }),
    ...options,
  })

function assertRefused(response, check) {
  assertError(response, 401, new RegExp(check))
  assert.match(response.headers['www-authenticate'], /^HMAC-Token/)
}

test('every request that PHP signed is accepted, and refused once a value is changed or added', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_700_000_000_000 })
  const api = await serveSecured(t, {}, { convention: { wire: 'snake_case', code: 'PascalCase' } })
  for (const { contentType, query, body, token } of vectors('signatures')) {
    const send = (query, body) =>
      api.post(`/it?${query}`, body, { 'content-type': contentType, 'x-http-auth-token': token })
    assert.equal((await send(query, body)).statusCode, 201, `${query} ${body}`)

    const changed = (text) =>
      [...text.matchAll(/Hello|1700000000|=1|0\.25|"a"|false/g)].map(
        ({ 0: found, index }) =>
          text.slice(0, index) +
          (found === 'false' ? 'true' : found.replace(/\w(?="?$)/, '7')) +
          text.slice(index + found.length),
      )
    const additions = {
      json: (body || '{"a":1}').replace('{', '{"admin":true,'),
      xml: body.replace('<root>', '<root><admin/>'),
    }
    const forgeries = [
      ...changed(query).map((it) => [it, body]),
      ...changed(body).map((it) => [query, it]),
      [`${query}&admin=1`, body],
      [`${query}&admin`, body],
      [`${query}&draft=false`, body],
      [`timestamp=1&${query}`, body],
      [query, additions[contentType.split('/')[1]] ?? `${body}&admin=1`],
    ]
    for (const forgery of forgeries) assertRefused(await send(...forgery), 'mismatch')
  }
})

test('JSON is written out exactly as PHP does', needs('php'), async (t) => {
  const api = await serveSecured(t)
  const body = `{"z":1,"10":[1e25,1E2,0.00001,-0,-0.0,1e16,1e17,9223372036854775807,9223372036854775808],"2":{"0":"a","1":{}},"z":2,
    "":{"1":1,"0":0},"text":"\\u2028\\u007f\\u001f\\b\\"\\\\/<>&'🐴 [{,:","timestamp":${secondsNow()}}`
  for (const pretty of ['0', 'JSON_PRETTY_PRINT']) {
    const flags = `JSON_UNESCAPED_UNICODE | JSON_UNESCAPED_SLASHES | JSON_PRESERVE_ZERO_FRACTION | ${pretty}`
    const { stdout } = await run('php', [
      '-r',
      `echo json_encode(json_decode($argv[1], true, 512, JSON_BIGINT_AS_STRING), ${flags});`,
      body,
    ])
    assert.equal((await api.post('/it', body, { ...JSON_BODY, ...over(stdout) })).statusCode, 201, stdout)
  }
})

test('the raw body or the raw query may be signed, but only alone', async (t) => {
  const api = await serveSecured(t)
  const [body, query] = [`{ "timestamp" : ${secondsNow()} }`, `a=%7e&timestamp=${secondsNow()}`]
  assert.equal((await api.post('/it', body, { ...JSON_BODY, ...over(body) })).statusCode, 201)
  assert.equal((await api.get(`/it?${query}`, over(query))).statusCode, 200)
  assertRefused(await api.post('/it?a=1', body, { ...JSON_BODY, ...over(body) }), 'mismatch')
  for (const [payload, type] of [
    ['{"a":1}', JSON_BODY],
    ['"text"', JSON_BODY],
    ['{', JSON_BODY],
    ['bytes', { 'content-type': 'application/octet-stream' }],
    ['<a>text</a>', XML_BODY],
  ]) {
    assertRefused(await api.post(`/it?${query}`, payload, { ...type, ...over(query) }), 'mismatch')
  }
  assertError(await api.post('/it', '{', { ...JSON_BODY, ...over('{') }), 400, /Malformed/)
})

test('signed text cannot be read as other data', async (t) => {
  const api = await serveSecured(t)
  const smuggled = `&admin=1&timestamp=${secondsNow()}&`
  for (const text of [
    `{"a":"${smuggled}"}`,
    `\r\n ["${smuggled}"]`,
    `\ufeff<a>${smuggled}</a>`,
    `--b${smuggled}`,
  ]) {
    assertRefused(await api.post('/it', text, { ...FORM_BODY, ...over(text) }), 'mismatch')
  }
  const origin = await api.listen()
  assert.equal((await fetch(`${origin}/it?[1${smuggled}]`, { headers: over(`[1${smuggled}]`) })).status, 401)

  const legacy = { 'content-type': `${FORM_BODY['content-type']}; charset=ISO-8859-1` }
  const [accented, plain] = [`a=%C5%AF&timestamp=${secondsNow()}`, `a=%20&timestamp=${secondsNow()}`]
  assertRefused(await api.post('/it', accented, { ...legacy, ...over(accented) }), 'mismatch')
  assert.equal((await api.post('/it', plain, { ...legacy, ...over(plain) })).statusCode, 201)
})

test('a key in both query and body must have one value, and a file is refused', async (t) => {
  const api = await serveSecured(t)
  const body = `a=1&timestamp=${secondsNow()}`
  assert.equal((await api.post('/it?a=1', body, { ...FORM_BODY, ...over(body) })).statusCode, 201)
  assertRefused(await api.post('/it?a=2', body, { ...FORM_BODY, ...over(body) }), 'mismatch')

  const part = (disposition, value) =>
    `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${value}\r\n`
  const fields = part('name="a"', 1) + part('name="timestamp"', body.split('=')[2])
  const send = (parts, signed) =>
    api.post('/it', `${parts}--b--`, {
      'content-type': 'multipart/form-data; boundary=b',
      ...over(signed ?? `${parts}--b--`),
    })
  for (const signed of [body, undefined]) {
    assert.equal((await send(fields, signed)).statusCode, 201)
    assertRefused(await send(fields + part('name="f"; filename="f.txt"', 'x'), signed), 'file')
  }
})

test('the time must be there and near, and the empty string is never signed', async (t) => {
  const api = await serveSecured(
    t,
    { requestTimeKey: 'signed_at' },
    { security: { requestTimeout: 60, header: 'X-Sig' } },
  )
  const send = (query) => api.get(`/it?${query}`, { 'x-sig': hmacHex(KEY, query) })
  for (const offset of [-50, 50])
    assert.equal((await send(`signed_at=${secondsNow() + offset}`)).statusCode, 200)
  for (const time of [secondsNow() - 70, secondsNow() + 70, Date.now(), 'now', ''])
    assertRefused(await send(`signed_at=${time}`), 'stale')
  assertRefused(await send(`signed_at[]=${secondsNow()}`), 'stale')
  assertRefused(await send('a=1'), 'missing')
  assertRefused(await send(''), 'mismatch')
  assertRefused(await api.get('/it'), 'missing')
  assertRefused(await api.get('/it', { 'x-sig': 'zz' }), 'mismatch')
})

test('keys rotate, and singleUse refuses a second use in any letter case', async (t) => {
  const api = await serveAction(t, () => 'in', {
    auth: new SecuredAuthentication({ singleUse: true }),
    security: { privateKey: ['new', 'old'] },
  })
  const query = `timestamp=${secondsNow()}`
  for (const key of ['new', 'old'])
    assert.equal((await api.get(`/it?${query}`, over(query, key))).statusCode, 200)
  assertRefused(await api.get(`/it?${query}`, over(query, 'older')), 'mismatch')
  assertRefused(
    await api.get(`/it?${query}`, { 'x-http-auth-token': hmacHex('new', query).toUpperCase() }),
    'replay',
  )
})

test('the time does not trouble a strict schema', async (t) => {
  const api = await serveAction(t, (_, input) => input, {
    auth: new SecuredAuthentication({ privateKey: KEY }),
    route: { input: z.strictObject({ a: z.int() }) },
  })
  const body = `{"a":1,"timestamp":${secondsNow()}}`
  assert.deepEqual((await api.post('/it', body, { ...JSON_BODY, ...over(body) })).json(), { a: 1 })
})

test('a mismatch logs the shape of the text, and neither its values nor the right token', async (t) => {
  const api = await serveSecured(t)
  const body = '{"password":"hunter2"}'
  const response = await api.post('/it', body, { ...JSON_BODY, ...over('other') })
  assert.deepEqual(api.logs.find(({ tried }) => tried).tried[0], { bytes: 22, shape: '{"‹8›":"‹7›"}' })
  assert.doesNotMatch(
    JSON.stringify([api.logs, response.body]),
    new RegExp(`hunter2|${KEY}|${hmacHex(KEY, body)}`),
  )
})
