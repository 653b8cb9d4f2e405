import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Auth, GET, HttpError, NullAuthentication, POST, ResourcePresenter } from 'restful-kit'
import { Embed, hypermediaModule, Link } from 'restful-kit/hypermedia'
import { z } from 'zod'
import { assertError, assertStartupError, serve } from '../support/api.js'
import { as, passwords } from '../support/auth.js'

const HAL = { accept: 'application/hal+json' }
const SIREN = { accept: 'application/vnd.siren+json' }

class BooksPresenter extends ResourcePresenter {
  @Link({ rel: 'self', href: '/books/{id}' })
  @Link({ rel: 'x:findBooks', href: '/books{?q,authorId}', title: 'Search' })
  @Embed({ rel: 'mainAuthor', src: '/authors/{authorId}' })
  @GET('books[/<id>]', {
    output: z.union([z.object({ bookTitle: z.string() }), z.array(z.object({ bookTitle: z.string() }))]),
  })
  read({ id }) {
    const book = (id) => ({ id, bookTitle: `Book ${id}`, authorId: 7 })
    if (id) return book(id)
    this.requestFilter.getPaginator().itemCount = 3
    return [book('1'), book('a/b')]
  }
  @GET('authors/<id>') author({ id }) {
    this.response.link('homePage', 'https://example.com/a,b')
    return { fullName: `Author ${id}` }
  }
  @POST('books') create() {
    this.response.headers.location = '/books/3'
    this.response.embed('all', '/books', { limit: 2 })
  }
}

const serveBooks = (t) =>
  serve(t, {
    presenters: [BooksPresenter],
    convention: 'snake_case',
    modules: [hypermediaModule({ curies: { x: '/rels/{rel}' } })],
  })

test('HAL has links, templates, CURIEs and embeds, and relations keep their case', async (t) => {
  const api = await serveBooks(t)
  const response = await api.get('/books/1', HAL)
  assert.equal(response.headers['content-type'], 'application/hal+json; charset=utf-8')
  assert.deepEqual(response.json(), {
    _links: {
      self: { href: '/books/1' },
      'x:findBooks': { href: '/books?authorId=7{&q}', templated: true, title: 'Search' },
      mainAuthor: { href: '/authors/7' },
      curies: [{ name: 'x', href: '/rels/{rel}', templated: true }],
    },
    book_title: 'Book 1',
    _embedded: {
      mainAuthor: {
        _links: { self: { href: '/authors/7' }, homePage: { href: 'https://example.com/a,b' } },
        full_name: 'Author 7',
      },
    },
  })

  const { _links, _embedded, total } = (await api.get('/books?limit=2', HAL)).json()
  assert.deepEqual(
    [_links.self.href, _links.next.href, total],
    ['/books?limit=2', 'http://localhost:80/books?offset=2&limit=2', 3],
  )
  assert.deepEqual(
    _embedded.items.map((it) => [it._links.self.href, it._embedded.mainAuthor.full_name]),
    [
      ['/books/1', 'Author 7'],
      ['/books/a%2Fb', 'Author 7'],
    ],
  )

  const created = await api.post('/books', {}, HAL)
  assert.deepEqual(
    [created.statusCode, created.json()._links.self.href, created.json()._embedded.all.length],
    [201, '/books/3', 2],
  )
  assertError(await api.get('/books?limit=0', HAL), 400)
})

test('Siren has the same, and in JSON, XML and the client an embed is a field', async (t) => {
  const api = await serveBooks(t)
  const { properties, entities, links, actions } = (await api.get('/books/1', SIREN)).json()
  assert.deepEqual(
    [properties, links],
    [
      { book_title: 'Book 1' },
      [
        { rel: ['self'], href: '/books/1' },
        { rel: ['mainAuthor'], href: '/authors/7' },
      ],
    ],
  )
  assert.deepEqual(
    [entities[0].rel, entities[0].properties, actions[0].fields],
    [['mainAuthor'], { full_name: 'Author 7' }, [{ name: 'q', type: 'text' }]],
  )
  assert.deepEqual(
    (await api.get('/books', SIREN)).json().entities.map(({ rel }) => rel),
    [['item'], ['item']],
  )

  assert.deepEqual((await api.get('/books')).json()[0], {
    book_title: 'Book 1',
    main_author: { full_name: 'Author 7' },
  })
  assert.match(
    (await api.get('/books/1?pretty=false', { accept: 'text/xml' })).body,
    /<main_author><full_name>Author 7</,
  )
  assert.equal((await api.get('/authors/1')).headers.link, '<https://example.com/a,b>; rel="homePage"')
  assert.deepEqual((await api.app.restful.client.get('/books/1')).body, {
    bookTitle: 'Book 1',
    mainAuthor: { fullName: 'Author 7' },
  })
})

test('embeds load side by side and once, and a cycle or a limit ends in a link', async (t) => {
  const loads = []
  const waiting = []
  class GraphPresenter extends ResourcePresenter {
    @GET('node/<name>')
    async node({ name }) {
      loads.push(name)
      // Each of these two goes on only once the other has started.
      if (name === 'b' || name === 'c')
        await new Promise((resolve) => waiting.push(resolve) === 2 && waiting.map((go) => go()))
      for (const other of { a: ['b', 'c'], b: ['c', 'a'], c: ['b'] }[name] ?? [])
        this.response.embed(other, `/node/${other}`)
      return { name }
    }
    @Embed({ rel: 'next', src: '/chain/{following}' })
    @GET('chain/<n>')
    chain({ n }) {
      return { following: Number(n) + 1 }
    }
  }
  const api = await serve(t, { presenters: [GraphPresenter], limits: { embedDepth: 2 } })
  assert.deepEqual((await api.get('/node/a')).json(), {
    name: 'a',
    b: { name: 'b', c: { name: 'c', b: { href: '/node/b' } }, a: { href: '/node/a' } },
    c: { name: 'c', b: { name: 'b', c: { href: '/node/c' }, a: { href: '/node/a' } } },
  })
  assert.deepEqual(loads, ['a', 'b', 'c'])
  const last = (await api.get('/chain/0', HAL)).json()._embedded.next._embedded.next
  assert.deepEqual([last._links.next, last._embedded], [{ href: '/chain/3' }, undefined])
  assert.deepEqual(
    (await (await serve(t, { presenters: [GraphPresenter], limits: { embeds: 1 } })).get('/chain/0')).json()
      .next.next,
    { href: '/chain/2' },
  )
})

test('an embed that the caller may not see is left out, at any depth, and one that fails is a 500', async (t) => {
  const users = passwords()
  class PagePresenter extends ResourcePresenter {
    @Auth([users, new NullAuthentication()]) @Embed({ rel: 'middle', src: '/middle' }) @GET('page') page() {}
    @Embed({ rel: 'secret', src: '/secret' })
    @Embed({ rel: 'gone', src: '/fails/404' })
    @GET('middle')
    middle() {
      return { open: true }
    }
    @Auth(users, { roles: ['editor'] }) @GET('secret') secret() {
      return 'classified'
    }
    @GET('fails/<status>') fails({ status }) {
      throw new HttpError(Number(status))
    }
    @Embed({ rel: 'broken', src: '/fails/500' }) @GET('broken') broken() {}
  }
  const api = await serve(t, { presenters: [PagePresenter] })
  assert.deepEqual((await api.get('/page', as('ann'))).json(), {
    middle: { open: true, secret: 'classified' },
  })
  for (const caller of [{}, as('bob')]) {
    for (const format of [{}, HAL, SIREN])
      assert.doesNotMatch((await api.get('/page', { ...caller, ...format })).body, /secret|classified|gone/)
  }
  assertError(await api.get('/broken'), 500)
})

test('a misspelt embed or a malformed template fails start-up', async (t) => {
  const presenterWith = (decorator) => {
    class ItPresenter extends ResourcePresenter {
      @decorator @GET('things/<id>') read() {}
    }
    return { presenters: [ItPresenter] }
  }
  for (const src of ['/thngs/{id}', '/things', 'https://example.com/things/1'])
    await assertStartupError(t, presenterWith(Embed({ rel: 'a', src })), 'RK_RESOURCE_UNKNOWN')
  await assertStartupError(
    t,
    presenterWith(Link({ rel: 'a', href: '/things/{id' })),
    'RK_OPTION_INVALID',
    /"href"/,
  )
})

test('embeds work with fields, transforms, a filtered list and a prefix', async (t) => {
  const loads = []
  const output = z.object({ id: z.int(), n: z.int().transform(String) })
  class MixedPresenter extends ResourcePresenter {
    @GET('users/<id>') user({ id }) {
      return { name: loads.push(id) && id }
    }
    @Embed({ rel: 'author', src: '/users/{authorId}' }) @GET('one', { output }) async one() {
      this.response.link('up', '/users/1')
      await this.client.get('/users/1')
      return this.requestFilter.pick({ id: 1, n: 7, authorId: 7 })
    }
    @Embed({ rel: 'author', src: '/users/{authorId}' })
    @GET('list', { input: z.object({ authorId: z.int() }) })
    list() {
      return [{ authorId: 7 }]
    }
    @GET('thrice') thrice() {
      return {
        a: this.client.get('/users/9'),
        inner: [this.client.get('/api/users/9'), this.client.get('app://self/users/9')],
      }
    }
  }
  const api = await serve(t, { presenters: [MixedPresenter], prefix: 'api' })
  const picked = await api.get('/api/one?fields=n,author')
  assert.deepEqual(
    [picked.json(), picked.headers.link],
    [{ n: '7', author: { name: '7' } }, '</api/users/1>; rel="up"'],
  )
  assert.deepEqual((await api.get('/api/list?authorId=7')).json(), [{ authorId: 7, author: { name: '7' } }])
  await api.get('/api/thrice')
  assert.deepEqual(
    loads.filter((id) => id === '9'),
    ['9'],
  )

  class UnboundPresenter extends ResourcePresenter {
    @GET('it', { bind: { name: 'app://self/mee#name' } }) read() {}
  }
  await assertStartupError(t, { presenters: [UnboundPresenter] }, 'RK_RESOURCE_UNKNOWN', /mee/)
})
