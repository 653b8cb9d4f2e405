import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, ResourcePresenter } from 'restful-kit'
import { hypermediaModule, Link } from 'restful-kit/hypermedia'
import { serve } from '../support/api.js'

const HAL = { accept: 'application/hal+json' }

class ThingsPresenter extends ResourcePresenter {
  @GET('place') place() {
    this.response.link('related alternate', 'geo:50.1,14.4;u=3', { title: 'A "b"', type: 'text/csv' })
    this.response.link('about', '/place', { title: 'Žluť\r\n' })
    return { _links: 'ab' }
  }
  @Link({ rel: 'search', href: '/orders{?q}{&page}' }) @GET('search') search() {
    return { page: 2 }
  }
  @GET('orders') orders() {
    this.requestFilter.getPaginator()
    this.response.embed('items', '/search')
    return [{ id: 1 }]
  }
}

function serveThings(t, options = {}) {
  const modules = [hypermediaModule({ curies: { pub: '/rels/{rel}' } })]
  return serve(t, { presenters: [ThingsPresenter], modules, ...options })
}

test('the Link header keeps its target as it is, with the title and the type', async (t) => {
  const api = await serveThings(t)
  const attributes = 'type="text/csv"; title="A \\"b\\""'
  assert.equal(
    (await api.get('/place')).headers.link,
    `<geo:50.1,14.4;u=3>; rel="related"; ${attributes}, <geo:50.1,14.4;u=3>; rel="alternate"; ${attributes}, ` +
      `</place>; rel="about"; title*=UTF-8''%C5%BDlu%C5%A5%0D%0A`,
  )
  assert.match((await api.get('/orders?limit=1&f[a]=1,2')).headers.link, /\?f%5Ba%5D=1%2C2&/)
})

test('an embed has a link, and does not take the place of the items', async (t) => {
  const { _links, _embedded } = (await (await serveThings(t)).get('/orders?limit=1', HAL)).json()
  assert.deepEqual([_links.items, _embedded.items], [{ href: '/search' }, [{ id: 1 }]])
})

test('links in HAL lead where they should', async (t) => {
  const api = await serveThings(t, { baseUrl: 'https://example.com/v1' })
  assert.deepEqual((await api.get('/search?a={b}', HAL)).json()._links, {
    self: { href: 'https://example.com/v1/search?a=%7Bb%7D' },
    search: { href: 'https://example.com/v1/orders?page=2{&q}', templated: true },
    curies: [{ name: 'pub', href: 'https://example.com/v1/rels/{rel}', templated: true }],
  })
  assert.deepEqual(Object.keys((await api.get('/place', HAL)).json()._links), [
    'self',
    'related',
    'alternate',
    'about',
    'curies',
  ])
})
