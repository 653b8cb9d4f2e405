import assert from 'node:assert/strict'
import { test } from 'node:test'
import { runInNewContext } from 'node:vm'
import { HttpError, Mime } from 'restful-kit'
import { assertError, serveAction } from '../../support/api.js'

const jsonpKey = 'jsonp'

function envelopeOf(response) {
  assert.equal(response.statusCode, 200)
  return JSON.parse(runInNewContext(response.body, { cb: JSON.stringify }))
}

test('JSONP is off until jsonpKey is set, but sendResource works regardless', async (t) => {
  assert.deepEqual((await (await serveAction(t, () => [1])).get('/it?jsonp=cb')).json(), [1])
  const api = await serveAction(t, (it) => it.sendResource(Mime.JSONP) ?? [1])
  assert.deepEqual(envelopeOf(await api.get('/it?jsonp=cb')).response, [1])
  assertError(await api.get('/it?jsonp=cb', { cookie: 'a=1' }), 403)
})

test('JSONP overrides any other format, on GET only', async (t) => {
  const api = await serveAction(t, (it) => it.sendResource(Mime.XML) ?? { a: 1 }, { jsonpKey })
  const response = await api.get('/it?jsonp=cb&pretty=false', { accept: 'image/png' })
  assert.equal(response.body, '/**/cb({"response":{"a":1},"status":200,"headers":{}});')
  assert.equal(response.headers['content-type'], 'application/javascript; charset=utf-8')
  assert.equal(response.headers['x-content-type-options'], 'nosniff')
  assert.match((await api.post('/it?jsonp=cb')).body, /^<\?xml/)
})

test('the real status and the headers are in the envelope, but never Set-Cookie', async (t) => {
  const action = ({ input, response, requestFilter }) => {
    response.headers['SET-COOKIE'] = 'session=1'
    requestFilter.getPaginator().itemCount = 3
    if (input.get('fail')) throw new HttpError(404, 'Gone')
  }
  const api = await serveAction(t, action, { jsonpKey, prefix: 'api' })
  const { status, response, headers } = envelopeOf(await api.get('/api/it?jsonp=cb'))
  assert.deepEqual([status, response, Object.keys(headers)], [204, null, ['Link', 'X-Total-Count']])
  assert.deepEqual(envelopeOf(await api.get('/api/it?jsonp=cb&fail=1')), {
    response: { code: 404, status: 'error', message: 'Gone' },
    status: 404,
    headers: {},
  })
  assert.equal(envelopeOf(await api.get('/api/nothing?jsonp=cb')).status, 404)
})

test('a dotted identifier is kept as it is, and any other callback is 400', async (t) => {
  const api = await serveAction(t, () => '\u2028\u2029', { jsonpKey })
  for (const callback of ['jQuery1_2', '$.app.on_data']) {
    const { body } = await api.get(`/it?jsonp=${callback}&pretty=0`)
    assert.ok(body.startsWith(`/**/${callback}({"response":"\\u2028\\u2029"`), body)
  }
  for (const callback of ['', 'alert(1)//', 'a-b', '1a', 'a..b', 'a[0]', 'a\n', '<script>']) {
    assertError(await api.get(`/it?jsonp=${encodeURIComponent(callback)}`), 400, /identifier/)
  }
})

test('JSONP with cookies or Basic credentials is 403, and the action does not run', async (t) => {
  const api = await serveAction(t, () => assert.fail('ran'), { jsonpKey })
  for (const headers of [{ cookie: 'a=1' }, { authorization: 'basic YTpi' }]) {
    assertError(await api.get('/it?jsonp=cb', headers), 403)
  }
})
