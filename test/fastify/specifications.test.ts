import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { GET, Media, POST, PUT, ResourcePresenter } from 'restful-kit'
import { Conditional } from 'restful-kit/cache'
import { paginate } from 'restful-kit/client'
import { assertError, FORM_BODY, JSON_BODY, serve, serveAction } from '../support/api.js'
import { serveExample } from '../support/example.js'

@Conditional()
class FilesPresenter extends ResourcePresenter {
  @GET('file') read() {
    this.response.headers.etag = 'W/"v1"'
    return new Media(Readable.from(['text']), 'text/plain')
  }
  @PUT('file') write() {}
  @PUT('part', { bind: { range: { header: 'Content-Range' } } }) append() {}
  @POST('inbox') send() {}
}

test('preconditions and partial writes go by RFC 9110', async (t) => {
  const api = await serve(t, { presenters: [FilesPresenter] })
  const range = { 'content-range': 'bytes 0-1/9' }
  const responses = [
    await api.get('/file', { 'if-none-match': '"v1"' }),
    await api.get('/file', { 'if-match': '"other"' }),
    await api.get('/file', { 'if-match': '*' }),
    await api.put('/file', {}, { 'if-none-match': 'W/"v1"' }),
    await api.post('/inbox', {}, { 'if-none-match': '*' }),
    await api.put('/file', {}, range),
    await api.put('/part', {}, range),
  ]
  assert.deepEqual(
    responses.map(({ statusCode }) => statusCode),
    [304, 412, 200, 412, 204, 400, 204],
  )
})

test('a 205 has no content', async (t) => {
  const api = await serveAction(t, () => ({ a: 1 }), { route: { status: 205 } })
  assert.equal((await api.get('/it')).body, '')
})

test('paginate leaves a link of another resource alone', async (t) => {
  const api = await serveAction(t, ({ response, input }) => {
    if (!input.get('other')) response.headers.link = '</it?other=1>; rel="next"; anchor="/other"'
    return [1]
  })
  assert.deepEqual(await Readable.from(paginate(fetch, `${await api.listen()}/it`)).toArray(), [1])
})

test('no token is issued for somebody else’s server', async (t) => {
  const { stranger, secrets } = await serveExample(t)
  const request = `grant_type=client_credentials&client_id=example-service&client_secret=${secrets.SERVICE_SECRET}`
  const ask = (resource) => stranger.post('/oauth/token', `${request}&resource=${resource}`, FORM_BODY)
  assert.equal((await ask('https://other.example/mcp')).json().error, 'invalid_target')
  assert.equal((await ask('http://localhost/mcp')).statusCode, 200)
})

test('paginate follows a relative link from where a redirect led', async (t) => {
  const host = (app) => {
    app.get('/old', (_request, reply) => reply.redirect('/new/1'))
    app.get('/new/1', (_request, reply) => reply.header('link', '<2>; rel="next"').send([1]))
    app.get('/new/2', async () => [2])
  }
  const api = await serveAction(t, () => {}, { host })
  assert.deepEqual(await Readable.from(paginate(fetch, `${await api.listen()}/old`)).toArray(), [1, 2])
})

test('a compressed body is refused by name, unless the server decompresses it', async (t) => {
  const post = (api, text) => api.post('/it', gzipSync(text), { ...JSON_BODY, 'content-encoding': 'gzip' })
  const echo = ({ input }) => input.get('a')
  assertError(await post(await serveAction(t, echo), '{"a":1}'), 415, /Content-Encoding "gzip"/)
  const inflating = await serveAction(t, echo, { host: (app) => app.register(compress) })
  assert.equal((await post(inflating, '{"a":1}')).body, '1')
  assertError(await post(inflating, '{'), 400, /JSON/)
})

test('the built-in body of an error has the status that the error presenter chose', async (t) => {
  class ErrorPresenter extends ResourcePresenter {
    actionDefault() {
      this.response.status = 422
    }
  }
  const api = await serveAction(t, () => assert.fail('secret'), { errorPresenter: ErrorPresenter })
  assert.deepEqual((await api.get('/it', { accept: 'application/problem+json' })).json(), {
    type: 'about:blank',
    title: 'Unprocessable Content',
    status: 422,
    detail: 'Unprocessable Entity',
  })
})
