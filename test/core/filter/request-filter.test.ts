import assert from 'node:assert/strict'
import { test } from 'node:test'
import { z } from 'zod'
import { assertError, serveAction } from '../../support/api.js'

const convention = { wire: 'snake_case', code: 'camelCase' }

function linksOf(response) {
  return Object.fromEntries(
    [...response.headers.link.matchAll(/<([^>]*)>; rel="(\w+)"/g)].map(([, url, rel]) => [rel, url]),
  )
}
const offsetsOf = (response) =>
  Object.fromEntries(
    Object.entries(linksOf(response)).map(([rel, url]) => [
      rel,
      Number(new URL(url).searchParams.get('offset')),
    ]),
  )

function paging(t, count, { tellsCount = true, ...options } = {}) {
  const action = ({ requestFilter }) => {
    const page = requestFilter.getPaginator()
    if (tellsCount) page.itemCount = count
    return Array.from({ length: count }, (_, index) => index).slice(page.offset, page.offset + page.limit)
  }
  return serveAction(t, action, options)
}

for (const [count, query, offsets] of [
  [45, '', { next: 20, first: 0, last: 40 }],
  [45, 'offset=7&limit=10', { next: 17, prev: 0, first: 0, last: 40 }],
  [40, 'offset=20', { prev: 0, first: 0, last: 20 }],
  [45, 'offset=900', { prev: 40, first: 0, last: 40 }],
  [0, '', { first: 0, last: 0 }],
]) {
  test(`${count} items at "${query}" link to ${Object.keys(offsets)}`, async (t) => {
    const response = await (await paging(t, count)).get(`/it?${query}`)
    assert.deepEqual(offsetsOf(response), offsets)
    assert.equal(response.headers['x-total-count'], String(count))
  })
}

test('without a count there is no last, and a short page has no next', async (t) => {
  const api = await paging(t, 25, { tellsCount: false })
  assert.deepEqual(offsetsOf(await api.get('/it')), { next: 20, first: 0 })
  const last = await api.get('/it?offset=20')
  assert.deepEqual([offsetsOf(last), last.headers['x-total-count']], [{ prev: 0, first: 0 }, undefined])
})

test('the offset is exact, and a limit above the maximum is capped', async (t) => {
  const api = await paging(t, 500, { pagination: { maxLimit: 3 } })
  assert.deepEqual((await api.get('/it?offset=7&limit=2')).json(), [7, 8])
  assert.deepEqual((await api.get('/it?limit=99999999999999999999')).json(), [0, 1, 2])
  assert.deepEqual((await api.get('/it')).json(), [0, 1, 2])
})

test('a limit or offset that is no whole number is 400', async (t) => {
  const api = await paging(t, 5)
  for (const query of [
    'limit=0',
    'limit=-1',
    'limit=abc',
    'limit=1.5',
    'limit=',
    'limit=1&limit=2',
    'offset=-1',
    'offset=1e3',
    'offset[a]=1',
    'offset=99999999999999999999',
  ]) {
    assertError(await api.get(`/it?${query}`), 400, /"limit"|"offset"/)
  }
})

test('links keep the other parameters, and are absolute', async (t) => {
  const forwarded = { host: 'inner:81', 'x-forwarded-host': 'api.example.com', 'x-forwarded-proto': 'https' }
  const nextOf = async (options) =>
    linksOf(await (await paging(t, 9, options)).get('/it?filter[a]=1&limit=2&q=a%20b', forwarded)).next
  const tail = '/it?filter%5Ba%5D=1&q=a%20b&offset=2&limit=2'
  assert.equal(await nextOf({}), `http://inner:81${tail}`)
  assert.equal(await nextOf({ server: { trustProxy: true } }), `https://api.example.com${tail}`)
  assert.equal(await nextOf({ baseUrl: 'https://edge.example.com/v1' }), `https://edge.example.com/v1${tail}`)
})

test('a client cannot write into the Link header', async (t) => {
  const api = await paging(t, 1)
  assert.deepEqual(Object.keys(linksOf(await api.get('/it?q=>;rel="next",<http://evil.test>'))), [
    'first',
    'last',
  ])
  assertError(await api.get('/it', { host: 'a>; rel="next"' }), 400, /Host/)
})

test('cursor links walk a list to its end', async (t) => {
  const api = await serveAction(t, ({ requestFilter }) => {
    const after = requestFilter.getCursor()?.id ?? 0
    const page = requestFilter.getPaginator()
    const ids = [1, 2, 3, 4, 5].filter((id) => id > after).slice(0, page.limit)
    if (ids.at(-1) < 5) page.nextCursor = { id: ids.at(-1), name: 'ž' }
    return ids
  })
  const pages = []
  for (let url = '/it?limit=2'; url; ) {
    const response = await api.get(url)
    pages.push(response.json())
    url = linksOf(response).next
  }
  assert.deepEqual(pages, [[1, 2], [3, 4], [5]])
  const forged = [
    'abc',
    ...['[1]', '{"id":{"$gt":1}}', '{"__proto__":1}'].map((it) => Buffer.from(it).toString('base64url')),
  ]
  for (const cursor of forged) assertError(await api.get(`/it?cursor=${cursor}`), 400, /cursor is not valid/)
  assertError(await api.get('/it?offset=2'), 400, /paged by "cursor"/)
})

function reading(t, allowed, options) {
  const action = ({ requestFilter: it }) =>
    JSON.stringify({
      sort: it.getSortList(allowed),
      fields: it.getFieldsList(allowed),
      filters: it.getFilters(allowed),
      q: it.getSearchQuery(),
    })
  return serveAction(t, action, { convention, ...options })
}

test('sort, fields, filters and search come in the code’s spelling', async (t) => {
  const api = await reading(t, ['name', 'createdAt', 'author.apiURL', 'price'])
  const query =
    'sort=name,-created_at&fields=name,author.api_url&q=a+b&filter[name]=x&filter[price][gte]=10&filter[price][in]=1,2&filter[created_at][]=y'
  assert.deepEqual(JSON.parse((await api.get(`/it?${query}`)).json()), {
    sort: [
      { field: 'name', direction: 'asc' },
      { field: 'createdAt', direction: 'desc' },
    ],
    fields: ['name', 'author.apiURL'],
    filters: [
      { field: 'name', operator: 'eq', value: 'x' },
      { field: 'price', operator: 'gte', value: '10' },
      { field: 'price', operator: 'in', value: ['1', '2'] },
      { field: 'createdAt', operator: 'in', value: ['y'] },
    ],
    q: 'a b',
  })
  assert.deepEqual(JSON.parse((await api.get('/it')).json()), { sort: [], fields: [], filters: [] })
})

test('a name outside the allowed list is 400 naming the allowed ones', async (t) => {
  const api = await reading(t, ['name', 'createdAt'])
  for (const query of [
    'sort=-hash',
    'sort=createdAt',
    'fields=name,constructor',
    'fields=name.x',
    'filter[hash]=1',
  ]) {
    assertError(await api.get(`/it?${query}`), 400, /Use one of: name, created_at$/)
  }
  for (const query of [
    'sort[a]=name',
    'q[]=a',
    'filter=a',
    'filter[name][like]=a',
    'filter[name][eq][]=a',
    'filter[name][in][a]=1',
  ]) {
    assertError(await api.get(`/it?${query}`), 400)
  }
})

test('the list defaults to the output schema’s fields, and with neither only identifiers pass', async (t) => {
  const output = z.array(z.object({ id: z.int(), author: z.object({ fullName: z.string() }) }))
  const declared = await serveAction(t, (it) => it.requestFilter.getSortList() && [], {
    convention,
    route: { output },
  })
  assert.equal((await declared.get('/it?sort=author.full_name')).statusCode, 200)
  assertError(await declared.get('/it?sort=hash'), 400, /id, author, author\.full_name$/)

  const open = await reading(t, undefined)
  assert.deepEqual(JSON.parse((await open.get('/it?fields=a_b.c')).json()).fields, ['aB.c'])
  for (const name of ['id;drop table x', '(select 1)', '1', 'a--', 'a"'])
    assertError(await open.get(`/it?sort=${encodeURIComponent(name)}`), 400)
})

test('pick keeps the chosen fields, through objects and lists', async (t) => {
  const rows = [{ id: 1, at: new Date(0), author: { fullName: 'A', age: 3 }, tags: [{ n: 1, m: 2 }] }]
  const api = await serveAction(t, (it) => it.requestFilter.pick(rows), { convention })
  assert.deepEqual((await api.get('/it?fields=at,author.full_name,tags.n,missing')).json(), [
    { at: '1970-01-01T00:00:00.000Z', author: { full_name: 'A' }, tags: [{ n: 1 }] },
  ])
  assert.deepEqual(Object.keys((await api.get('/it')).json()[0]), ['id', 'at', 'author', 'tags'])
})
