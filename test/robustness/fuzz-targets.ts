import { createHmac } from 'node:crypto'
import Fastify from 'fastify'
import { GET, ResourcePresenter, restful } from 'restful-kit'

const base64 = (text) => Buffer.from(text).toString('base64url')
const asLatin1 = (bytes) => bytes.toString('latin1').replace(/[^ -~\x80-\xff]/g, '')
const asUrl = (bytes) =>
  bytes.toString('latin1').replace(/[^!-~]/g, (it) => `%${it.charCodeAt(0).toString(16).padStart(2, '0')}`)

const body = (type, seeds) => ({
  seeds,
  run: (app, payload, pick) =>
    app.inject({
      method: 'POST',
      url: pick(['/echo', '/orders']),
      payload,
      headers: {
        'content-type': type + pick(['', '', '', '; charset=utf-16', '; charset=shift_jis']),
        accept: pick([
          'application/json',
          'application/xml',
          'application/x-www-form-urlencoded',
          'application/hal+json',
        ]),
        ...pick([{}, {}, { 'x-http-auth-token': 'a'.repeat(64) }]),
      },
    }),
})
const url = (start, seeds, encode = asUrl) => ({
  seeds,
  run: (app, bytes) => app.inject({ url: start + encode(bytes), headers: { accept: 'text/html,*/*' } }),
})

const SIGNED = {
  'content-type': 'application/json',
  'signature-input':
    'a=("@method" "@target-uri" "content-type" "content-digest");created=1;keyid="a";nonce="n"',
  signature: `a=:${'A'.repeat(43)}=:`,
  'content-digest': 'sha-256=:AAAA:, sha-512=:AA==:',
}
const NOW = Math.floor(Date.now() / 1000)
const hmacOf = (text, encoding) => createHmac('sha256', 'key').update(text).digest(encoding)
const PART = (name, rest) => `--b\r\nContent-Disposition: form-data; name="${name}"${rest}\r\n`
const FORMS = [
  'note=a+b&lines[0][count]=1&lines[1][is_gift]=on&extra[a]=1.5&due_at=2026-01-01',
  'a[]=1&a[]=%C3%A9&b[c][]=',
]
const JSONS = [
  '{"note":"a\\u00e9","lines":[{"count":12345678901234567890}],"extra":{"a":1e3},"due_at":"2026-01-01"}',
]

/** Each takes mutated bytes, and gives a response. */
export const TARGETS = {
  json: body('application/json', JSONS),
  xml: body('application/xml', [
    '<?xml version="1.0" encoding="UTF-8"?><r><note>a&amp;&#233;<![CDATA[b]]></note><lines><count>1</count></lines><!-- c --><extra><item key="a">1</item></extra></r>',
    '<r xmlns:a="b" a:c="d"><item/><item>1</item>text</r>',
    '<a:r xmlns:a="b" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" note="x"><a:lines><line count="1"/></a:lines><due_at i:nil="true"/></a:r>',
  ]),
  csv: {
    seeds: [
      'note,due_at,lines,extra.a\r\n"a ""b"" c",2026-01-01,"[{""count"":1}]",1.5\r\n',
      "sep=;\nOrders\n\nNote; Due At\n'=1; \n",
    ],
    run: (app, payload, pick) =>
      app.inject({
        method: 'POST',
        url: pick(['/sheet', '/sheet/orders']),
        payload,
        headers: { 'content-type': 'text/csv' },
      }),
  },
  form: body('application/x-www-form-urlencoded', FORMS),
  multipart: body('multipart/form-data; boundary=b', [
    `${PART('lines[0][count]', '\r\n\r\n1')}${PART('f', '; filename="a.txt"\r\nContent-Type: text/plain\r\n\r\nx')}--b--\r\n`,
  ]),
  'data URL': body('application/x-data-url', ['data:text/plain;charset=utf-8;base64,aGk=', 'data:,a%20b']),
  filter: url('/list?', [
    'filter[id][in]=1,2&filter[created_at][gte]=x&sort=-id,created_at&fields=id&q=a&limit=5&pretty=0&jsonp=a.b',
    'offset=3',
  ]),
  cursor: url('/list?cursor=', ['{"id":1,"at":"2026-01-01"}'], base64),
  path: url('/m/', ['a-b-1.xml/c/d', '%C3%A9-%2F-22']),
  snapshot: url('/page?_state=', [
    `${base64('{"alg":"HS256"}')}.${base64('{"v":1,"states":{}}')}.${'A'.repeat(43)}&_once=a`,
  ]),
  signature: {
    seeds: [
      ...Object.values(SIGNED),
      'a=("@query-param";name="q" "@path" "@query" "@authority" "@method");expires=1.5, b=()',
    ],
    run: (app, bytes, pick) =>
      app.inject({
        method: 'POST',
        url: '/signed?q=1',
        payload: '{}',
        headers: { ...SIGNED, [pick(Object.keys(SIGNED))]: asLatin1(bytes) },
      }),
  },
  token: {
    seeds: [...FORMS, ...JSONS, '<r><a>1</a></r>'],
    run: (app, payload, pick) =>
      app.inject({
        method: 'POST',
        url: pick(['/signed', '/signed?note=a&lines[]=1']),
        payload,
        headers: {
          'x-http-auth-token': 'a'.repeat(64),
          'content-type': `application/${pick(['json', 'xml', 'x-www-form-urlencoded'])}`,
        },
      }),
  },
  'good signature': {
    seeds: [`;created=${NOW};keyid="a";expires=${NOW + 99};tag="a b";alg="hmac-sha256"`],
    run(app, bytes) {
      const parameters = `("@method" "@target-uri");nonce="${Math.random()}"${asLatin1(bytes)}`
      const base = `"@method": POST\n"@target-uri": http://localhost/signed\n"@signature-params": ${parameters}`
      const headers = { 'signature-input': `a=${parameters}`, signature: `a=:${hmacOf(base, 'base64')}:` }
      return app.inject({ method: 'POST', url: '/signed', headers })
    },
  },
  'good token': {
    seeds: [`timestamp=${NOW}&a[]=1`, `{"timestamp":${NOW},"a":[1]}`, `<r><timestamp>${NOW}</timestamp></r>`],
    run: (app, payload) =>
      app.inject({
        method: 'POST',
        url: '/signed',
        payload,
        headers: {
          'x-http-auth-token': hmacOf(payload, 'hex'),
          'content-type': `application/${{ '{': 'json', '<': 'xml' }[String(payload)[0]] ?? 'x-www-form-urlencoded'}`,
        },
      }),
  },
  mask: {
    seeds: [
      'a/<id \\d+>[.<type=json xml|json>][!/<rest .+>] ? q=<query>',
      '//<sub>.example.com/[<lang [a-z]{2}>/]x',
    ],
    weight: 0.05,
    async run(_app, bytes) {
      const app = Fastify()
      try {
        class ItPresenter extends ResourcePresenter {
          @GET(bytes.toString()) read() {}
        }
        await app.register(restful, { presenters: [ItPresenter] })
        return await app.inject('/a/1.xml/b?q=1')
      } catch (error) {
        if (!error.code?.startsWith('RK_')) throw error
        return { statusCode: 400 }
      } finally {
        await app.close()
      }
    },
  },
}
