import assert from 'node:assert/strict'
import { test } from 'node:test'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { Auth, GET, HttpError, Media, Mime, NullAuthentication, Rule } from 'restful-kit'
import { TablePresenter } from 'restful-kit/tables'
import { z } from 'zod'
import { assertError, serveAction } from '../../support/api.js'
import { articles, BY_HEADER, serveBlog } from '../../support/blog.js'
import { ENGINES, SQLITE } from '../../support/databases.js'

const CSV = { 'content-type': 'text/csv' }
const AS_CSV = { accept: 'text/csv' }
const convention = { wire: 'snake_case', code: 'camelCase' }
const Row = z.object({
  productName: z.string(),
  price: z.number(),
  note: z.string().nullable().optional(),
  maker: z.object({ fullName: z.string() }).nullable().optional(),
  tags: z.array(z.string()).optional(),
})
const ROWS = [
  { productName: 'Kůň, "big"', price: -1.5, maker: null, secret: 1 },
  { productName: 'a\nb;c', price: 2, note: null, maker: { fullName: 'Ann' }, tags: ['x'] },
]
const linesOf = ({ body }) => body.replace(/^\ufeff/, '').split('\r\n')
const writer = (t, action, route = {}, options = {}) =>
  serveAction(t, action, {
    route: { produces: Mime.CSV, output: z.array(Row), ...route },
    convention,
    ...options,
  })
const reader = (t, input = z.array(Row), options = {}) =>
  serveAction(t, ({ input }) => input.valid, { route: { consumes: Mime.CSV, input }, convention, ...options })

test('a list and a stream have a byte-order mark, a header in the wire’s case, and CRLF', async (t) => {
  const list = await (await writer(t, () => ROWS)).get('/it')
  assert.equal(list.headers['content-type'], 'text/csv; charset=utf-8')
  assert.equal(
    list.body,
    '\ufeffproduct_name,price,note,maker.full_name,tags\r\n"Kůň, ""big""",-1.5,,,\r\n"a\nb;c",2,,Ann,"[""x""]"\r\n',
  )
  const stream = await writer(t, async function* () {
    yield* ROWS
  })
  assert.equal((await stream.get('/it')).body, list.body)
})

test('the columns follow "fields", and an empty result still has its header', async (t) => {
  const pick = ({ requestFilter }) => requestFilter.pick(ROWS)
  assert.deepEqual(linesOf(await (await writer(t, pick)).get('/it?fields=maker.full_name,price')), [
    'maker.full_name,price',
    ',-1.5',
    'Ann,2',
    '',
  ])
  for (const nothing of [() => [], async function* () {}])
    assert.deepEqual(linesOf(await (await writer(t, nothing)).get('/it')), [
      'product_name,price,note,maker.full_name,tags',
      '',
    ])
})

test('a cell that begins as a formula stays text, and a negative number a number', async (t) => {
  const cells = ['=1+1', '+1', '-x', '@a', ' =a', '\t1', '＝a', "'=a", '-12.50', "'a"]
  const api = await writer(
    t,
    () => cells.map((it) => ({ '=head': it })),
    { output: undefined },
    { convention: undefined },
  )
  assert.deepEqual(parse((await api.get('/it')).body, { bom: true }).flat(), [
    "'=head",
    "'=1+1",
    "'+1",
    "'-x",
    "'@a",
    "' =a",
    "'\t1",
    "'＝a",
    "''=a",
    '-12.50',
    "'a",
  ])
})

test('a stream breaks off rather than leave out a field that its header lacks', async (t) => {
  const items = async function* () {
    yield* [{ a: 1 }, { a: 2, b: 3 }]
  }
  const api = await writer(t, items, { output: undefined })
  await assert.rejects(fetch(`${await api.listen()}/it`).then((it) => it.text()))
  assert.match(api.errors()[0], /"b", which the header/)
})

test('text of the action’s own, a mapper of the user’s and errors are left alone; other actions have no CSV', async (t) => {
  assert.equal((await (await writer(t, () => 'a;b', { output: undefined })).get('/it')).body, 'a;b')
  const mappers = { 'text/csv': { stringify: () => 'mine', parse: () => ({ mine: true }) } }
  const own = await serveAction(t, ({ input }) => input.data, {
    route: { produces: [Mime.JSON, Mime.CSV] },
    mappers,
  })
  assert.deepEqual(
    [(await own.get('/it', AS_CSV)).body, (await own.post('/it', 'a', CSV)).json()],
    ['mine', { mine: true }],
  )
  assertError(await (await writer(t, () => new HttpError(404))).get('/it'), 404)

  const plain = await serveAction(t, () => ROWS)
  assertError(await plain.get('/it', AS_CSV), 406)
  assertError(await plain.post('/it', 'a\n1', CSV), 415)
  assertError(await (await reader(t)).post('/it', {}), 415, /Send one of: text\/csv$/)
})

test('what spreadsheets save reads as the clean file does', async (t) => {
  const api = await reader(t)
  const expected = [
    { product_name: 'a;b,\nc', price: 1.5, note: null },
    { product_name: '5" ž', price: 2, note: '=x' },
  ]
  const sheet = (d, end = '\r\n', head = ['product_name', 'price', 'note']) =>
    [head.join(d), `"a;b,\nc"${d}1.5${d}`, `5" ž${d}2${d}'=x`, ''].join(end)
  for (const text of [
    sheet(','),
    sheet(';', '\n'),
    sheet('\t', '\r'),
    `\ufeff${sheet(';')}`,
    `sep=|\r\n${sheet('|')}`,
    Buffer.from(`\ufeff${sheet('\t')}`, 'utf16le'),
    `Prices, May 2024\r\n\r\n${sheet(';')};;\r\n\r\n`,
    `Prices,,\r\n,,\r\n${sheet(',')}`,
    sheet(',', '\r\n\r\n', [' Product Name', 'PRICE', 'note']),
    sheet(',', ',,\r\n'),
    sheet(', '),
    sheet(' ; '),
    sheet('\t '),
    sheet(', ', '\n', ['"product_name"', '"price"', '"note"']),
  ])
    assert.deepEqual((await api.post('/it', text, CSV)).json(), expected, String(text))
})

test('spaces are text under a plain header, and a blank cell is empty unless it is for text', async (t) => {
  const api = await reader(t)
  const response = await api.post('/it', 'product_name,price,note,tags\n a ,1, , \n', CSV)
  assert.deepEqual(response.json(), [{ product_name: ' a ', price: 1, note: ' ' }])
})

test('no row of data is taken for a title or a header', async (t) => {
  const api = await reader(t, z.array(z.object({ title: z.string(), price: z.number().optional() })))
  for (const text of [
    'Name,Cost\nmilk,1\ntitle,3\nrice,4',
    'Name\nmilk\ntitle\nrice',
    'Milk,2',
    '{"code":500}',
  ])
    assertError(await api.post('/it', text, CSV), 400, /row 1.*no heading names a field.*title,price/)
  assertError(await api.post('/it', 'title\nfirst\ntitle,price\nx,1', CSV), 400, /row 3.*has no heading/)
  for (const above of ['Price,\n', 'Price\n\n', 'Shop\nMay\n', 'Made by,Ann\nOn,Monday\n'])
    assert.deepEqual((await api.post('/it', `${above}title,price\nx,1`, CSV)).json(), [
      { title: 'x', price: 1 },
    ])

  const free = await serveAction(t, ({ input }) => input.body, { route: { consumes: Mime.CSV } })
  assertError(await free.post('/it', 'name\nSmith, John\nDoe, Jane', CSV), 400, /row 2.*has no heading/)
  assert.deepEqual((await free.post('/it', 'name\na;b\nc;d', CSV)).json(), [{ name: 'a;b' }, { name: 'c;d' }])
})

test('an empty member of an object that has other values is read as any empty cell is', async (t) => {
  const maker = z.object({ name: z.string(), note: z.string().nullable(), age: z.int() }).optional()
  const api = await reader(t, z.array(z.object({ id: z.int(), maker })))
  assert.deepEqual((await api.post('/it', 'id,maker.name,maker.note,maker.age\n1,,,3\n2,,,', CSV)).json(), [
    { id: 1, maker: { name: '', note: null, age: 3 } },
    { id: 2 },
  ])
})

test('what is written reads back the same', async (t) => {
  let rows
  const [source, target] = [await writer(t, () => rows), await reader(t)]
  const text = fc.string({ unit: fc.constantFrom(...'a=-\'",; \t\r\nž1'), minLength: 1 })
  const row = fc.record({
    productName: text,
    price: fc.integer(),
    note: fc.option(text),
    maker: fc.record({ fullName: text }),
    tags: fc.array(text),
  })
  const property = fc.asyncProperty(fc.array(row, { maxLength: 4 }), async (given) => {
    rows = given
    const wire = given.map(({ productName, maker, ...rest }) => ({
      ...rest,
      product_name: productName,
      maker: { full_name: maker.fullName },
    }))
    assert.deepEqual((await target.post('/it', (await source.get('/it')).rawPayload, CSV)).json(), wire)
  })
  await fc.assert(property, { seed: 17, numRuns: 300 })
})

test('an error names the row and the column, as a spreadsheet counts them', async (t) => {
  const api = await reader(t)
  const { errors } = (await api.post('/it', 'Title\n\nProduct name;Price\n"a\nb";1\n\nc;1,5\n', CSV)).json()
  assert.deepEqual(
    errors.map(({ field, message }) => [field, /\(.*\)$/.exec(message)[0]]),
    [['1.price', '(row 6, column "Price")']],
  )
  for (const [text, message] of [
    ['product_name,price\na,1,5', /row 2, column 3: the cell has no heading/],
    ['product_name,price\na,1\nb,"2', /row 3, column 2: a quote is never closed/],
    ['price,Price\n1,2', /row 1, column "Price": an earlier column/],
    ['price,tags\n1,[x', /row 2, column "tags"/],
    ['price,__proto__\n1,2', /__proto__/],
  ])
    assertError(await api.post('/it', text, CSV), 400, message)
})

test('an object, by a schema or by rules, is one row; without either, rows are text', async (t) => {
  const validate = (input) => input.field('price').addRule(Rule.FLOAT)
  for (const api of [
    await reader(t, Row.pick({ price: true })),
    await reader(t, undefined, { route: { consumes: Mime.CSV }, validate }),
  ]) {
    assert.deepEqual((await api.post('/it', 'Title\nprice\n2\n', CSV)).json(), { price: 2 })
    assertError(await api.post('/it', 'price\n1\n2', CSV), 400, /one row, and was sent 2/)
  }
  const free = await serveAction(t, ({ input }) => input.body, { route: { consumes: Mime.CSV } })
  assert.deepEqual((await free.post('/it', 'A title\n\na;b\n1;2,5\n', CSV)).json(), [{ a: '1', b: '2,5' }])
})

test('a table reads and writes CSV, unless the API’s formats are narrowed', async (t) => {
  const api = await serveBlog(t, SQLITE)
  const page = await api.get('/articles?fields=title,author.name&limit=2', AS_CSV)
  assert.deepEqual(
    [linesOf(page), page.headers['x-total-count']],
    [['title,author.name', 'Open,Ann', '100% a_b,Bob', ''], '3'],
  )
  assert.deepEqual(linesOf(await api.get('/articles?filter[score]=99', AS_CSV)), [
    'id,title,status,score,authorId',
    '',
  ])
  const created = await api.ann.post('/articles', 'Title;Score;Status\r\nNew;;\r\n', CSV)
  assert.deepEqual(created.json(), { id: 5, title: 'New', status: 'draft', score: null, authorId: 1 })
  assertError(await (await serveBlog(t, SQLITE, { formats: ['json'] })).get('/articles', AS_CSV), 406)
})

for (const engine of ENGINES)
  test(`${engine.name}: an export has each row that the policy allows, once`, engine.needed, async (t) => {
    @Auth([BY_HEADER, NullAuthentication])
    class ArticlesPresenter extends TablePresenter(articles) {
      @GET('export', { produces: Mime.CSV, list: { sort: ['score'], filter: ['score'] } })
      export() {
        return this.rows.stream()
      }
    }
    const api = await serveBlog(t, engine, { presenters: () => [ArticlesPresenter] })
    const added = Array.from({ length: 2500 }, (_, n) => ({
      title: `T${n}`,
      status: n % 10 ? 'published' : 'draft',
      score: n % 7 || null,
      authorId: 2,
    }))
    await api.db.insertInto('articles').values(added).execute()
    const rows = parse((await api.get('/export?sort=-score&fields=title,score')).body, {
      bom: true,
      columns: true,
    })
    const published = [
      'Open',
      '100% a_b',
      'By a spy',
      ...added.filter((it) => it.status === 'published').map((it) => it.title),
    ]
    assert.deepEqual(rows.map((it) => it.title).sort(), published.sort())
    assert.deepEqual([...new Set(rows.map((it) => it.score))], ['', '6', '5', '4', '3', '2', '1'])
    assertError(await api.get('/export?filter[score]=x'), 400)
  })

test('a stream’s 406 says what can be had, each type once', async (t) => {
  const items = async function* () {}
  assertError(
    await (await serveAction(t, items, { route: { produces: 'text/plain' } })).get('/it'),
    406,
    /stream, which cannot be sent as text\/plain$/,
  )
  const { message } = (
    await (await serveAction(t, () => new Media('a'))).get('/it', { accept: 'image/png' })
  ).json()
  assert.match(message, /one of: application\/octet-stream, application\/x-data-url$/)
})
