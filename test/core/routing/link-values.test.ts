import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, ResourcePresenter } from 'restful-kit'
import { z } from 'zod'
import { serve } from '../../support/api.js'

async function serveMask(t, mask, route = {}, options = {}) {
  class ShopPresenter extends ResourcePresenter {
    @GET(mask, route)
    find(argument) {
      return { argument, query: this.input.query }
    }
  }
  const api = await serve(t, { presenters: [ShopPresenter], ...options })
  const url = (params) => api.app.restful.url('Shop:find', params)
  return { url, follow: async (params) => (await api.get(url(params))).json() }
}

test('a list for a query key of the mask reaches the action', async (t) => {
  const api = await serveMask(t, 'find ? tag=<tag>', { input: z.object({ tag: z.array(z.string()) }) })
  for (const tag of [['red', 'tall'], new Set(['red', 'tall'])])
    assert.deepEqual((await api.follow({ tag })).argument, { tag: ['red', 'tall'] })
})

test('an object goes under the mask’s key, with its own keys in the wire’s case', async (t) => {
  const convention = { wire: 'snake_case', code: 'camelCase' }
  const api = await serveMask(t, 'find ? p=<price>', {}, { convention })
  assert.equal(api.url({ price: { atMost: 5 }, inStock: true }), '/find?p%5Bat_most%5D=5&in_stock=1')
})

test('an empty list leaves a query key of the mask out', async (t) => {
  const api = await serveMask(t, 'find ? tag=<tag [a-z]+>')
  assert.equal(api.url({ tag: [] }), '/find')
})

for (const mask of [
  'find/<tag>',
  'find[/<tag>]',
  'find[!/<tag=all>]',
  '<tag=all>/<page=1>/x/<id>',
  '//<tag=all>.shop.test/find',
  'find ? tag=<tag [a-z]+>',
  'find ? tag=<tag=all>',
]) {
  test(`a list does not fit ${mask}`, async (t) => {
    const api = await serveMask(t, mask)
    assert.throws(() => api.url({ tag: ['red', 'tall'], id: 1 }), /\(tag, id\) do not fit/)
  })
}

test('empty text does not fit where it would be read as the default', async (t) => {
  const api = await serveMask(t, 'find ? tag=<tag=all> & q=<text>')
  assert.throws(() => api.url({ tag: '' }), /\(tag\) do not fit/)
  assert.equal(api.url({ text: '' }), '/find?q=')
})

test('two parameters cannot share a query key', async (t) => {
  const api = await serveMask(t, 'find ? q=<text>')
  assert.throws(
    () => api.url({ text: 'a', q: 'b' }),
    /"text" and another parameter would both be sent as "q"/,
  )
  assert.equal(api.url({ q: 'b' }), '/find?q=b')
})

test('a value that no URL can carry is an error that names its parameter', async (t) => {
  const api = await serveMask(t, 'find[/<id>] ? q=<text>')
  const values = [() => 1, Symbol('a'), Number.NaN, 1 / 0, new Date(''), Promise.resolve(), /a/, { 'a]': 1 }]
  for (const name of ['id', 'text', 'other']) {
    for (const value of values.flatMap((it) => [it, [it], { inner: it }]))
      assert.throws(() => api.url({ [name]: value }), new RegExp(`the parameter "${name}" h`))
  }
  assert.throws(() => api.url({ tags: ['a'].values() }), /the parameter "tags" has no plain form/)
  assert.throws(() => api.url({ '': 1 }), /the parameter "" has a name/)
  assert.throws(() => api.url(new URLSearchParams('a=1')), /\(a\) as a plain object/)
})

test('dates, big integers, maps and instances are read back from the query', async (t) => {
  const api = await serveMask(t, 'find')
  const range = new (class Range {
    from = 1
  })()
  const { query } = await api.follow({ at: new Date(0), n: 7n, by: new Map([['a', 0]]), range, 'f[a]': 'b' })
  assert.deepEqual(query, {
    at: '1970-01-01T00:00:00.000Z',
    n: '7',
    by: { a: '0' },
    range: { from: '1' },
    f: { a: 'b' },
  })
})
