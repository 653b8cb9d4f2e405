import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createVerifier, httpbis } from 'http-message-signatures'
import { SecuredAuthentication, SignatureAuthentication } from 'restful-kit'
import { paginate, signedFetch } from 'restful-kit/client'
import { JSON_BODY, serveAction, XML_BODY } from '../support/api.js'
import { needs } from '../support/programs.js'
import { run, scratchFolder } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

const PROTOCOLS = { token: { privateKey: 'kůň' }, signature: { keyId: 'acme', secret: 'kůň' } }

async function listen(t, action, mask = 'it') {
  const auth = [
    new SecuredAuthentication({ privateKey: 'kůň' }),
    new SignatureAuthentication({ keys: { acme: 'kůň' } }),
  ]
  return `${await (await serveAction(t, action, { auth, mask })).listen()}/${mask}`
}

async function collect(items) {
  const all = []
  for await (const item of items) all.push(item)
  return all
}

for (const [name, credentials] of Object.entries(PROTOCOLS)) {
  const send = signedFetch(credentials)

  test(`${name}: any mix of query and body is accepted, and arrives whole`, async (t) => {
    const url = await listen(t, (it) => ({ ...it.input.data, timestamp: undefined }))
    const post = (body, headers = undefined) => ({ method: 'POST', body, headers })
    const cases = [
      ['#part', {}, {}],
      ['?', { headers: JSON_BODY }, {}],
      ['?a=ž ~*&b[]=1&b[]=2&c=1&c=2', {}, { a: 'ž ~*', b: ['1', '2'], c: ['1', '2'] }],
      ['?a=1', { headers: XML_BODY }, { a: '1' }],
      ['?q=1', post('{ "2": 10.0, "a": {"b": []} }', JSON_BODY), { q: '1', 2: 10, a: { b: [] } }],
      ['', post('["x"]', JSON_BODY), { 0: 'x' }],
      ['?q=1', post(new URLSearchParams('a[b]=ů+x')), { q: '1', a: { b: 'ů x' } }],
      ['', post('<root><a>ů</a></root>', XML_BODY), { a: 'ů' }],
      ['', post('<r><e><timestamp>1</timestamp></e></r>', XML_BODY), { e: { timestamp: '1' } }],
      [
        '',
        post(Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><r><a>é</a></r>', 'latin1'), XML_BODY),
        { a: 'é' },
      ],
      ['', post(undefined, { 'idempotency-key': 'café' }), {}],
      ['', post(undefined, { 'x-http-method-override': 'GET' }), {}],
    ]
    for (const [query, init, data] of cases) {
      assert.deepEqual(await (await send(url + query, init)).json(), data, query)
      assert.deepEqual(await (await send(new Request(url + query, init))).json(), data, query)
    }
  })

  test(`${name}: paginate yields each item, signing each page`, async (t) => {
    const url = await listen(t, ({ requestFilter }) => {
      const page = Object.assign(requestFilter.getPaginator(), { itemCount: 5 })
      return [1, 2, 3, 4, 5].slice(page.offset, page.offset + page.limit)
    })
    assert.deepEqual(await collect(paginate(send, `${url}?limit=2&sort=a,b`)), [1, 2, 3, 4, 5])
    await assert.rejects(collect(paginate(fetch, url)), { status: 401, message: /missing/ })
  })
}

test('a third party’s library verifies our signature, which can cover an upload', async (t) => {
  const url = await listen(t, async ({ request, input }) => {
    const keyLookup = async ({ keyid }) => ({
      id: keyid,
      algs: ['hmac-sha256'],
      verify: createVerifier('kůň', 'hmac-sha256'),
    })
    const message = {
      method: request.method,
      url: `http://${request.headers.host}${request.url}`,
      headers: request.headers,
    }
    return [
      await httpbis.verifyMessage(
        { keyLookup, requiredFields: ['@method', '@target-uri', 'content-digest'] },
        message,
      ),
      input.files[0].size,
    ]
  })
  const body = new FormData()
  body.set('file', new Blob(['12345']), 'a.txt')
  assert.deepEqual(
    await (await signedFetch(PROTOCOLS.signature)(`${url}?a=1`, { method: 'POST', body })).json(),
    [true, 5],
  )
  await assert.rejects(signedFetch(PROTOCOLS.token)(url, { method: 'POST', body }), /JSON, XML or a form/)
})

test('credentials follow neither a redirect nor a link to another origin', async (t) => {
  const visits = []
  const other = await listen(t, () => visits.push(1))
  const url = await listen(t, ({ response, input }) => {
    response.headers = {
      location: other,
      link: `<${input.query.to ?? other}>; title="a, b; rel=x"; rel="last NEXT"`,
    }
    if (input.query.redirect) response.status = 307
    return { rows: [] }
  })
  const send = signedFetch(PROTOCOLS.token)
  const items = (page) => page.rows
  assert.equal((await send(`${url}?redirect=1`)).status, 307)
  await assert.rejects(collect(paginate(send, url, { items })), /next page is at/)
  await assert.rejects(collect(paginate(send, `${url}?to=`, { items })), /circle/)
  await assert.rejects(collect(paginate(send, url)), /not a list/)
  assert.deepEqual(visits, [])
})

test('empty or partial credentials are refused at once', () => {
  for (const options of [{}, { privateKey: '' }, { keyId: 'a' }, { keyId: 'a\nb', secret: 's' }])
    assert.throws(() => signedFetch(options), TypeError)
})

for (const [language, program] of [
  ['sh', 'sh'],
  ['php', 'php'],
]) {
  test(
    `the docs’ ${language} samples sign for both protocols`,
    needs(language === 'sh' ? 'openssl' : 'php'),
    async (t) => {
      const url = await listen(
        t,
        ({ identity, input }) => `${identity.id} sent ${input.get('title')}`,
        'partner/articles',
      )
      const answers = []
      for (const sample of samplesOf('docs/signing.md', language)) {
        const cwd = scratchFolder(t, { sample })
        answers.push(
          (
            await run(program, ['sample'], { cwd, env: { URL: url, KEY_ID: 'acme', SECRET: 'kůň' } })
          ).stdout.trim(),
        )
      }
      assert.deepEqual(answers, ['"acme sent Hello"', '"private-key sent Hello"'])
    },
  )
}
