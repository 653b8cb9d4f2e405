import assert from 'node:assert/strict'
import { test } from 'node:test'
import { HttpError, ResourcePresenter, Rule } from 'restful-kit'
import { assertError, serveAction } from '../../support/api.js'

const throwing = (error) => () => {
  throw error
}
const convention = { wire: 'snake_case', code: 'camelCase' }
const validate = (input) => input.field('firstName').addRule(Rule.REQUIRED)

test('an error has code, status, message and errors', async (t) => {
  const api = await serveAction(t, () => {}, { validate, convention })
  assert.deepEqual((await api.get('/it')).json(), {
    code: 422,
    status: 'error',
    message: 'Validation Failed: check first_name',
    errors: [{ field: 'first_name', message: 'is required', code: 0, rule: 'required' }],
  })
})

test('an error comes in the negotiated format, else in JSON', async (t) => {
  const api = await serveAction(t, throwing(new HttpError(404, 'a < b')), {
    mask: 'it[.<type>]',
    prefix: 'api',
  })
  assert.match((await api.get('/api/it.xml')).body, /<code>404<\/code>[\s\S]*a &lt; b/)
  assert.match((await api.get('/api/gone', { accept: 'application/xml' })).body, /<code>404<\/code>/)
  assertError(await api.get('/api/it', { accept: 'image/png' }), 404)
})

test('application/problem+json gives RFC 9457, and successes stay JSON', async (t) => {
  const api = await serveAction(t, () => 'fine', { validate, convention: 'PascalCase' })
  const accept = 'application/problem+json'
  const response = await api.get('/it', { accept: `application/json, ${accept}` })
  assert.equal(response.headers['content-type'], `${accept}; charset=utf-8`)
  assert.deepEqual(response.json(), {
    type: 'about:blank',
    title: 'Unprocessable Content',
    status: 422,
    detail: 'Validation Failed: check firstName',
    errors: [{ field: 'firstName', message: 'is required', code: 0, rule: 'required' }],
  })
  assert.equal(
    (await api.get('/it?firstName=A', { accept })).headers['content-type'],
    'application/json; charset=utf-8',
  )
  assert.match((await api.get('/it', { accept: `application/xml, ${accept};q=0.1` })).body, /^<\?xml/)
})

test('application/vnd.error+json gives vnd.error', async (t) => {
  const api = await serveAction(t, () => {}, {
    validate: (input) => input.field('a.b').addRule(Rule.REQUIRED),
  })
  const response = await api.get('/it', { accept: 'application/vnd.error+json' })
  assert.match(response.headers['content-type'], /^application\/vnd\.error\+json/)
  assert.deepEqual(response.json()._embedded, { errors: [{ message: 'is required', path: '/a/b' }] })
})

test('any error with a 4xx statusCode keeps it', async (t) => {
  const api = await serveAction(t, throwing(Object.assign(new Error('Slow down'), { statusCode: 429 })))
  assertError(await api.get('/it'), 429, /Slow down/)
  assert.deepEqual(api.errors(), [])
})

for (const error of [
  new TypeError('secret'),
  Object.assign(new Error('secret'), { statusCode: 502 }),
  new HttpError(500, 'secret'),
  'secret',
]) {
  test(`${error.constructor.name} is logged, and sent as 500 with the request id alone`, async (t) => {
    const api = await serveAction(t, throwing(error))
    const response = await api.get('/it')
    const entry = api.logs.find(({ level }) => level === 50)
    assert.deepEqual(response.json(), {
      code: 500,
      status: 'error',
      message: 'Internal Server Error',
      requestId: entry.reqId,
    })
    assert.match(JSON.stringify(entry), /secret/)
  })
}

test('an error brings its headers, and drops those that spoke of the resource', async (t) => {
  const api = await serveAction(t, ({ response }) => {
    response.headers = { 'X-Api-Version': '2', 'Cache-Control': 'max-age=60', 'Content-Type': 'image/png' }
    throw new HttpError(503, 'Back soon', { headers: { 'Retry-After': '5' } })
  })
  const response = await api.get('/it')
  assertError(response, 503, /Back soon/)
  const {
    'retry-after': retry,
    'x-api-version': version,
    'cache-control': cache,
    'content-type': type,
  } = response.headers
  assert.deepEqual([retry, version, cache, type], ['5', '2', undefined, 'application/json; charset=utf-8'])
})

test('the error presenter gets every error, and may leave one to the built-in', async (t) => {
  class OutOfStock extends Error {}
  class ErrorPresenter extends ResourcePresenter {
    actionDefault({ error }) {
      if (error.statusCode === 405) return
      if (error instanceof OutOfStock) this.response.status = 409
      return { whatHappened: error.message, status: this.response.status }
    }
  }
  const api = await serveAction(t, throwing(new OutOfStock('gone')), {
    errorPresenter: ErrorPresenter,
    prefix: 'api',
    convention,
  })
  const response = await api.get('/api/it')
  assert.deepEqual([response.statusCode, response.json()], [409, { what_happened: 'gone', status: 409 }])
  assert.equal((await api.get('/api/nothing')).json().status, 404)
  assert.equal((await api.put('/api/it')).json().code, 405)
})

test('a broken error presenter or mapper still leaves an answer', async (t) => {
  class ErrorPresenter extends ResourcePresenter {
    async actionDefault() {
      throw new Error('presenter broke')
    }
  }
  const action = throwing(new HttpError(404, 'Gone'))
  const api = await serveAction(t, action, { errorPresenter: ErrorPresenter })
  assertError(await api.get('/it'), 404, /Gone/)
  assert.deepEqual(api.errors(), ['presenter broke'])

  const csv = await serveAction(t, action, {
    mappers: { 'text/csv': { stringify: (rows) => rows.join('\n') } },
  })
  assertError(await csv.get('/it', { accept: 'text/csv' }), 404, /Gone/)
})

test('an HttpError needs an error status', () => {
  assert.throws(() => new HttpError(200), RangeError)
})
