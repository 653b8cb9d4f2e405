import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { GET, ResourcePresenter } from 'restful-kit'
import { assertStartupError, serve, vectors } from '../../support/api.js'

function withMask(mask, options = {}) {
  let seen
  class MaskPresenter extends ResourcePresenter {
    @GET(mask)
    show(params) {
      seen = params
      this.response.headers['x-link'] = this.link('show', params)
    }
  }
  return { options: { presenters: [MaskPresenter], ...options }, seen: () => seen }
}

async function serveMask(t, mask, more) {
  const { options, seen } = withMask(mask, more)
  const api = await serve(t, options)
  return {
    ...api,
    url: (params) => api.app.restful.url('Mask:show', params),
    match: async (path, headers) => {
      const { statusCode, body } = await api.get(path, headers)
      assert.ok([204, 404].includes(statusCode), `${statusCode} ${body}`)
      return statusCode === 204 ? seen() : null
    },
  }
}

const MORE_ROWS = [
  ['users/<id>[.<type xml|json>]', '/users/v1.2.xml', { id: 'v1.2', type: 'xml' }],
  ['users/<name>', '/users/%2525', { name: '%25' }],
  ['users/<name>', '/users/x%2Fy', { name: 'x/y' }],
  ['users/<name>', '/users/a%3Fb%23c', { name: 'a?b#c' }],
  ['users/<name>', '/users/%F0%9F%8F%BF', { name: '\u{1f3ff}' }],
  ['users/<name>', `/users/${'n'.repeat(300)}`, { name: 'n'.repeat(300) }],
  ['<a>/x/<b>', `/${'a'.repeat(300)}/x/${'b'.repeat(300)}`, { a: 'a'.repeat(300), b: 'b'.repeat(300) }],
  ['users/<name>', '/users/', null],
  ['users/<name>', '/users//', null],
  ['<kind (foo|bar)(s)?>/<id>', '/foos/7', { kind: 'foos', id: '7' }],
  ['<date \\d{4}/\\d{2}>/<slug>', '/2024/05/hello', { date: '2024/05', slug: 'hello' }],
  ['<date \\d{4}/\\d{2}>/<slug>', '/2024/5/hello', null],
  ['<a .+>/to/<b .+>', '/x/y/to/z/to/w', { a: 'x/y', b: 'z/to/w' }],
  ['<a>[-<b>][.<c>]', '/x.y-z', { a: 'x', c: 'y-z' }],
  ['<a>-<b \\d+>', '/x-y-12', { a: 'x-y', b: '12' }],
  ['<a><b>', '/%F0%9F%98%80x', { a: '😀', b: 'x' }],
  ['[<lang>/]news[/<slug>]', '/news/news', { lang: 'news' }],
  ['<word \\p{L}+>', '/k%C5%AF%C5%88', { word: 'kůň' }],
  ['<slug [a-z\\_]+>', '/a_b', { slug: 'a_b' }],
  ['<id ^\\d+$>', '/12', { id: '12' }],
  ['<id \\d+>', '/12%0A', null],
  ['files/<path .*>', '/files', {}],
  ['files/<path .*>', '/files/a/b', { path: 'a/b' }],
  ['články/<id>', '/%C4%8Dl%C3%A1nky/1', { id: '1' }],
  ['a*b/(c)/100%', '/a*b/(c)/100%25', {}],
  ['$metadata', '/$metadata', {}],
  ['[!<lang=en [a-z]{2}>/]about', '/en/about', { lang: 'en' }],
  ['<constructor>', '/x', { constructor: 'x' }],
  ['search ? q=<text> & page=<page=1 \\d+>', '/search?q=a+b', { text: 'a b', page: '1' }],
  ['search ? q=<text> & page=<page=1 \\d+>', '/search?page=3', { page: '3' }],
  ['search ? q=<text> & page=<page=1 \\d+>', '/search?page=x', null],
].map(([mask, path, params]) => ({ mask, path, params, url: path }))

for (const { mask, path, params, url } of [...vectors('masks'), ...MORE_ROWS]) {
  test(`"${mask}" on ${path.slice(0, 60)}`, async (t) => {
    const api = await serveMask(t, mask)
    assert.deepEqual(await api.match(path), params)
    if (params) assert.equal(api.url(params), url.replace(/(?<=.)\/$/, ''))
  })
}

test('a broken escape is 400', async (t) => {
  const api = await serveMask(t, 'users/<name>')
  for (const path of ['/users/%E0%A4%A', '/users/%zz', '/users/%C3'])
    assert.equal((await api.get(path)).statusCode, 400)
})

test('a reserved character in a literal matches encoded or not', async (t) => {
  const api = await serveMask(t, 'jobs:batch/<id>')
  assert.deepEqual(await api.match('/jobs%3Abatch/1'), { id: '1' })
  assert.deepEqual(await api.match('/jobs:batch/1'), { id: '1' })
})

test('a host mask reads the host in any case and on any port', async (t) => {
  const api = await serveMask(t, '//<tenant [a-z]+>.example.com/users/<id>')
  assert.deepEqual(await api.match('/users/7', { host: 'ACME.example.com:8080' }), {
    tenant: 'acme',
    id: '7',
  })
  assert.equal(await api.match('/users/7', { host: 'acme.example.org' }), null)
  assert.equal(api.url({ tenant: 'acme', id: 7 }), '//acme.example.com/users/7')
  assert.throws(() => api.url({ tenant: 'evil.test/', id: 7 }), /do not fit/)
})

test('%domain% in a host mask stands for the current domain', async (t) => {
  const api = await serveMask(t, '//<tenant>.%domain%/home')
  const response = await api.get('/home', { host: 'acme.example.org:8080' })
  assert.equal(response.headers['x-link'], 'http://acme.example.org:8080/home')
})

test('left-over parameters become the query, and baseUrl makes the URL absolute', async (t) => {
  const convention = { wire: 'snake_case', code: 'camelCase' }
  const api = await serveMask(t, 'a/<id>', {
    baseUrl: 'https://api.example.com/edge/',
    prefix: 'v1',
    convention,
  })
  const url = api.url({ id: 7, pageSize: 2, tags: ['x y'], gone: undefined })
  assert.equal(url, 'https://api.example.com/edge/v1/a/7?page_size=2&tags%5B0%5D=x+y')
})

test('no URL is built that would be read as something else', async (t) => {
  const api = await serveMask(t, 'f/<name>[.<type xml|json>][/<page \\d+>]')
  for (const params of [{}, { name: '' }, { name: '..' }, { name: 'a.json' }, { name: 'a', page: 'x' }]) {
    assert.throws(() => api.url(params), /No URL for "Mask:show"/)
  }
  assert.throws(() => api.app.restful.url('Mask:nothing'), /No route leads to/)
})

test('a built URL matches its own mask', async (t) => {
  const api = await serveMask(t, 'u/<a>/x/<b .+>/end')
  const text = fc.string({ unit: 'grapheme', minLength: 1 }).filter((it) => !/(^|\/)\.\.?(\/|$)/.test(it))
  const readsBack = async (a, b) => assert.deepEqual(await api.match(api.url({ a, b })), { a, b })
  await fc.assert(fc.asyncProperty(text, text, readsBack), { seed: 1, numRuns: 300 })
})

test('a long path against several parameters in one segment is answered', async (t) => {
  const api = await serveMask(t, '<a>-<b>-<c \\d+>-<d>-<e>.json', { prefix: 'api' })
  assert.equal(await api.match(`/api/${'-'.repeat(16_000)}`), null)
  assert.equal(await api.match(`/api/${'-1x'.repeat(5_000)}.json`), null)
})

for (const mask of [
  '<id d+>',
  '<id w+>',
  '<y d{4}>',
  '<s [w-]+>',
  '<s [a-zd]+>',
  'v<v d+.d+>',
  '<x S+>',
  '<w p{L}+>',
]) {
  test(`catches the lost backslash in ${mask}`, (t) =>
    assertStartupError(t, withMask(mask).options, 'RK_MASK_LOST_BACKSLASH', /Write '\\\\[dwSp]'/))
}

test('does not take ordinary letters for a lost backslash', async (t) => {
  const api = await serveMask(t, '<a d|w|m>/<b [dw]>/<c posts?>/<e [a-d]+>/<f (?:d)+>')
  assert.deepEqual(await api.match('/d/w/post/ab/dd'), { a: 'd', b: 'w', c: 'post', e: 'ab', f: 'dd' })
})

for (const mask of [
  'a/<id',
  'a[/<id>',
  'a]',
  '<>',
  '<id>/<id>',
  '<id (>',
  'a/:id',
  'a/{id}',
  'a ? q',
  '//a.test:80/',
]) {
  test(`refuses the mask ${mask}`, (t) => assertStartupError(t, withMask(mask).options, 'RK_MASK_INVALID'))
}
