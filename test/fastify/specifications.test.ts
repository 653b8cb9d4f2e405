import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { GET, Media, POST, PUT, ResourcePresenter } from 'restful-kit'
import { Conditional } from 'restful-kit/cache'
import { paginate } from 'restful-kit/client'
import { FORM_BODY, serve, serveAction } from '../support/api.js'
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

test('no token is issued for the server of a stranger', async (t) => {
  const { stranger, secrets } = await serveExample(t)
  const request = `grant_type=client_credentials&client_id=example-service&client_secret=${secrets.SERVICE_SECRET}`
  const ask = (resource) => stranger.post('/oauth/token', `${request}&resource=${resource}`, FORM_BODY)
  assert.equal((await ask('https://other.example/mcp')).json().error, 'invalid_target')
  assert.equal((await ask('http://localhost/mcp')).statusCode, 200)
})
