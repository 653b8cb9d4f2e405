import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { Media } from 'restful-kit'
import { assertError, FORM_BODY, JSON_BODY, serveAction, XML_BODY } from '../../support/api.js'

const echo = (t, options) => serveAction(t, ({ input }) => input.body, options)
const typed = (type) => ({ 'content-type': type })

test('the mapper goes by Content-Type, in any letter case', async (t) => {
  const api = await echo(t)
  for (const [type, body] of [
    ['APPLICATION/JSON; Charset="UTF-8"', '{"a":"1"}'],
    ['application/merge-patch+json', '{"a":"1"}'],
    ['Application/XML', '<r><a>1</a></r>'],
    ['text/xml', '<r><a>1</a></r>'],
    ['application/atom+xml', '<r><a>1</a></r>'],
    ['application/x-www-form-urlencoded', 'a=1'],
    ['application/www-form-urlencoded', 'a=1'],
  ]) {
    assert.deepEqual((await api.post('/it', body, typed(type))).json(), { a: '1' }, type)
  }
})

test('another type is 415, naming those accepted', async (t) => {
  const api = await echo(t)
  assertError(
    await api.post('/it', 'a', typed('text/plain')),
    415,
    /"text\/plain".*application\/json, application\/xml/,
  )
  assertError(
    await api.post('/it', Readable.from(['a']), { 'transfer-encoding': 'chunked' }),
    415,
    /no Content-Type/,
  )
  assertError(await api.post('/it', 'a', typed('json')), 415, /application\/json, application\/xml/)
})

test('an empty body is empty input, whatever its type', async (t) => {
  const api = await serveAction(t, ({ input }) => input.data)
  for (const type of [
    'application/json',
    'text/xml',
    'text/plain',
    'multipart/form-data; boundary=x',
    'json',
  ]) {
    assert.deepEqual((await api.post('/it', '', typed(type))).json(), {}, type)
    const chunked = { ...typed(type), 'transfer-encoding': 'chunked' }
    assert.deepEqual((await api.post('/it', Readable.from([]), chunked)).json(), {}, type)
  }
})

test('data is the query overlaid by the body', async (t) => {
  const api = await serveAction(t, ({ input }) => [
    input.data,
    input.query,
    input.get('c.d'),
    input.get('constructor'),
    [...input],
  ])
  assert.deepEqual((await api.post('/it?a=1&b=1', { b: 2, c: { d: 3 } })).json(), [
    { a: '1', b: 2, c: { d: 3 } },
    { a: '1', b: '1' },
    3,
    null,
    [
      ['a', '1'],
      ['b', 2],
      ['c', { d: 3 }],
    ],
  ])
})

test('malformed JSON is 400, saying what and where, without quoting the body', async (t) => {
  const api = await echo(t)
  for (const [body, message] of [
    ['{"a": 1,\n "b": 2,}', /property name at line 2, column 9/],
    ['{"a":', /Unexpected end at line 1, column 6/],
    ['{"a": x}', /"x" at line 1, column 7/],
    [
      '{"first": "some long text",\n"password": hunter2, "last": "more long text"}',
      /"h" at line 2, column 13/,
    ],
    ['[1, x, "a text that is long enough to be cut short"]', /"x" at line 1, column 5/],
    ['undefined', /"u" at line 1, column 1/],
  ]) {
    const response = await api.post('/it', body, JSON_BODY)
    assertError(response, 400, message)
    assert.doesNotMatch(response.body, /hunter2/)
  }
})

test('a JSON integer past 2^53 arrives as exact text', async (t) => {
  const api = await echo(t)
  const body =
    '[9007199254740993,-12345678901234567890,9007199254740991,0.12345678901234568,"a \\" 12345678901234567890"]'
  assert.deepEqual((await api.post('/it', body, JSON_BODY)).json(), [
    '9007199254740993',
    '-12345678901234567890',
    9007199254740991,
    0.12345678901234568,
    'a " 12345678901234567890',
  ])
  assertError(await api.post('/it', '[1e400]', JSON_BODY), 400, /too large/)
})

test('no key reaches a prototype, and constructor is an ordinary key', async (t) => {
  const api = await echo(t)
  for (const [body, headers] of [
    ['{"a":[{"\\u005f_proto__":{"polluted":1}}]}', JSON_BODY],
    ['__proto__[polluted]=1', FORM_BODY],
    ['a[__proto__][polluted]=1', FORM_BODY],
    ['<r><__proto__><polluted>1</polluted></__proto__></r>', XML_BODY],
    ['<r><item key="__proto__"><polluted>1</polluted></item></r>', XML_BODY],
  ]) {
    assertError(await api.post('/it', body, headers), 400, /__proto__/)
  }
  const ordinary = { constructor: { prototype: { polluted: '1' } }, toString: 'x' }
  assert.deepEqual((await api.post('/it', JSON.stringify(ordinary), JSON_BODY)).json(), ordinary)
  assert.deepEqual(
    (await api.post('/it', 'constructor[prototype][polluted]=1&toString=x', FORM_BODY)).json(),
    ordinary,
  )
  assert.deepEqual((await api.post('/it', '<r><toString>x</toString></r>', XML_BODY)).json(), {
    toString: 'x',
  })
  assert.equal({}.polluted, undefined)
})

test('a byte-order mark, UTF-16, charset and XML’s encoding are honoured', async (t) => {
  const api = await echo(t)
  const utf16 = (text) => Buffer.from(text, 'utf16le')
  const bytes = (text) => Buffer.from(text, 'latin1')
  for (const [type, body] of [
    ['application/json', Buffer.from('\ufeff{"a":"ž€"}')],
    ['application/json; charset=iso-8859-1', Buffer.from('\ufeff{"a":"ž€"}')],
    ['application/json', utf16('\ufeff{"a":"ž€"}')],
    ['application/json', utf16('\ufeff{"a":"ž€"}').swap16()],
    ['application/json', utf16('{"a":"ž€"}')],
    ['application/json; charset=utf-16', utf16('{"a":"ž€"}').swap16()],
    ['application/json; charset=windows-1252', bytes('{"a":"\x9e\x80"}')],
    ['application/xml', bytes('<?xml version="1.0" encoding="windows-1250"?><r><a>\x9e\x80</a></r>')],
    ['application/xml', utf16('\ufeff<?xml version="1.0" encoding="UTF-16"?><r><a>ž€</a></r>')],
    ['application/xml', Buffer.from('<?xml version="1.0" encoding="utf-16"?><r><a>ž€</a></r>')],
    [
      'application/xml; charset=utf-8',
      Buffer.from('<?xml version="1.0" encoding="latin1"?><r><a>ž€</a></r>'),
    ],
    ['application/x-www-form-urlencoded; charset=windows-1250', 'a=%9E%80'],
    ['application/x-www-form-urlencoded', Buffer.from('\ufeffa=ž%E2%82%AC\r\n')],
    ['application/x-www-form-urlencoded', utf16('\ufeffa=ž%E2%82%AC')],
  ]) {
    assert.deepEqual((await api.post('/it', body, typed(type))).json(), { a: 'ž€' }, type)
  }
})

test('bytes that do not fit the encoding are refused, never replaced', async (t) => {
  const api = await echo(t)
  assertError(
    await api.post('/it', Buffer.from('{"a":"\xe9"}', 'latin1'), JSON_BODY),
    400,
    /UTF-8 \(at byte 7\).*charset/,
  )
  assertError(await api.post('/it', Buffer.from('<r>\xe9</r>', 'latin1'), XML_BODY), 400, /UTF-8/)
  assertError(await api.post('/it', 'a=%E9', FORM_BODY), 400, /UTF-8/)
  assertError(await api.post('/it', '"é"', typed('application/json; charset=us-ascii')), 400, /ASCII/)
  assertError(await api.post('/it', Buffer.from('\ufeff"\ud800"', 'utf16le'), JSON_BODY), 400, /utf-16le/)
  assertError(await api.post('/it', '{}', typed('application/json; charset=klingon')), 415, /"klingon"/)
  assertError(
    await (await serveAction(t, ({ input }) => input.query)).get('/it?a=%E9'),
    400,
    /query is not valid UTF-8/,
  )
})

for (const [form, data] of [
  ['user[name]=A&tags[]=x', { user: { name: 'A' }, tags: ['x'] }],
  ['user%5Bname%5D=A+B%2B', { user: { name: 'A B+' } }],
  ['a=1&a=2&a[]=3', { a: ['1', '2', '3'] }],
  ['a[1]=y&a[0]=x', { a: ['x', 'y'] }],
  ['a[5]=x&a[900]=y', { a: { 5: 'x', 900: 'y' } }],
  ['i[][a]=1&i[][a]=2', { i: [{ a: '1' }, { a: '2' }] }],
  ['zip=01001&code=4E21&flag&a.b=c=d', { zip: '01001', code: '4E21', flag: '', 'a.b': 'c=d' }],
  ['off=100%&a[b=1', { off: '100%', 'a[b': '1' }],
  ...[30, 3000].flatMap((length) => {
    const list = Array.from({ length }, (_, index) => String(index))
    return [list.map((it) => `a[]=${it}`), list.map((it) => `a[${it}]=${it}`)].map((pairs) => [
      pairs.join('&'),
      { a: list },
    ])
  }),
]) {
  test(`a form or query nests as in PHP: ${form.slice(0, 40)} (${form.length})`, async (t) => {
    const api = await serveAction(t, ({ input }) => input.data)
    assert.deepEqual((await api.post('/it', form, FORM_BODY)).json(), data)
    assert.deepEqual((await api.get(`/it?${form}`)).json(), data)
  })
}

test('a form key that is both a value and a group is 400, not lost', async (t) => {
  const api = await echo(t)
  for (const form of ['a=1&a[b]=2', 'a[b]=2&a=1'])
    assertError(await api.post('/it', form, FORM_BODY), 400, /both/)
})

for (const [xml, data] of [
  ['<r><zip>01001</zip><code>4E21</code><t> a </t><e/></r>', { zip: '01001', code: '4E21', t: ' a ', e: '' }],
  ['<r><a>&amp;gt;</a><b>&#x10D;&#65;&quot;</b></r>', { a: '&gt;', b: 'čA"' }],
  ['<r><a>x<![CDATA[<!DOCTYPE html>&amp;]]>y<![CDATA[]]></a></r>', { a: 'x<!DOCTYPE html>&amp;y' }],
  [
    '<?xml version="1.0"?>\r\n<!-- c --><r id="1">\r\n <a k="v">1<!-- c -->2</a><?pi x?>\r\n</r>\r\n',
    { a: '12' },
  ],
  ['<r><a>1</a><b><c>2</c></b><a>3</a></r>', { a: ['1', '3'], b: { c: '2' } }],
  ['<r><item key="unit price">1</item><item key="a&lt;b">2</item></r>', { 'unit price': '1', 'a<b': '2' }],
  ['<r/>', {}],
]) {
  test(`reads the XML ${JSON.stringify(xml.slice(0, 50))}`, async (t) => {
    assert.deepEqual((await (await echo(t)).post('/it', xml, XML_BODY)).json(), data)
  })
}

for (const [xml, message] of [
  ['<!DOCTYPE r [<!ENTITY x "y">]><r>&x;</r>', /DOCTYPE is not allowed, at line 1, column 1/],
  ['<a/><b/>', /second root/],
  ['<a>1</a><a>2</a>', /root/i],
  ['<r>\n<a></r>', /closing tag.*line 2/],
  ['<r><a>', /line 1/],
  ['<r>&nbsp;</r>', /&nbsp;/],
  ['<r>&#0;</r>', /&#0;/],
  ['<r>a & b</r>', /&/],
  ['<r><p>a <b>bold</b></p></r>', /mixes text with elements/],
  ['plain text', /line 1/],
  ['<!-- only -->', /./],
]) {
  test(`refuses the XML ${JSON.stringify(xml)}`, async (t) => {
    assertError(
      await (await echo(t)).post('/it', xml, XML_BODY),
      400,
      new RegExp(`^Malformed XML: .*${message.source}`, 'i'),
    )
  })
}

test('raw bytes and data URLs arrive as Media', async (t) => {
  const api = await serveAction(t, async ({ input: { body } }) => [
    body instanceof Media,
    body.contentType,
    [...(await body.bytes())],
  ])
  const dataUrl = typed('application/x-data-url')
  assert.deepEqual((await api.post('/it', Buffer.of(0, 255), typed('application/octet-stream'))).json(), [
    true,
    'application/octet-stream',
    [0, 255],
  ])
  assert.deepEqual((await api.post('/it', 'data:image/svg+xml;base64,AP\r\n8=\n', dataUrl)).json(), [
    true,
    'image/svg+xml',
    [0, 255],
  ])
  assert.deepEqual((await api.post('/it', 'data:,a%FF', dataUrl)).json(), [true, 'text/plain', [97, 255]])
  for (const bad of ['AP8=', 'data:image/png;base64,A*P8', 'data:image/png;base64,AAAAA']) {
    assertError(await api.post('/it', bad, dataUrl), 400, /Malformed data URL/)
  }
})

test('a mapper of the user’s reads and writes, and false removes one', async (t) => {
  const lines = {
    extension: 'txt',
    async parse(_, { text }) {
      if (text() === 'bad') throw new SyntaxError('line 1 is bad')
      return text() === 'bug' ? null.length : text().split('\n')
    },
    stringify: (data) => data.join('\n'),
  }
  const api = await echo(t, {
    mask: 'it[.<type>]',
    mappers: { 'Text/Plain': lines, 'application/xml': false },
  })
  const response = await api.post('/it.txt', 'a\nb', typed('text/plain'))
  assert.deepEqual([response.headers['content-type'], response.body], ['text/plain; charset=utf-8', 'a\nb'])
  assertError(await api.post('/it', 'bad', typed('text/plain')), 400, /line 1 is bad/)
  assertError(await api.post('/it', 'bug', typed('text/plain')), 500)
  assertError(await api.post('/it', '<a/>', typed('text/xml')), 415)
  assertError(await api.post('/it', {}, { accept: 'application/xml, text/xml' }), 406)
})
