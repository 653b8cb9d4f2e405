/** @jsxRuntime automatic @jsxImportSource preact */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Component, createContext } from 'preact'
import { useContext } from 'preact/hooks'
import { GET, HttpError, ResourcePresenter } from 'restful-kit'
import { Embed } from 'restful-kit/hypermedia'
import { Embedded, Template, useResource, useRouter } from 'restful-kit/views'
import { assertStartupError } from '../support/api.js'
import { servePages } from '../support/pages.js'
import { scratchFolder } from '../support/projects.js'

const HTML = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' }
const bodyOf = ({ body }) => /<body>(.*)<\/body>/s.exec(body)[1]

function serveTemplate(t, template, action = () => ({}), options = {}) {
  class ItPresenter extends ResourcePresenter {
    @Template(template)
    @GET('it[/<id>][.<type html|json>]', { name: 'it' })
    read() {
      return action(this)
    }
    @GET('other')
    other() {}
  }
  return servePages(t, { presenters: [ItPresenter], convention: 'snake_case' }, options)
}

test('HTML is one more format, with the data as props', async (t) => {
  let data = { firstName: '<i>&', key: 'k' }
  const api = await serveTemplate(
    t,
    ({ firstName, key, body }) => [<title key="t">{firstName}</title>, firstName, key, body],
    () => data,
  )
  assert.deepEqual((await api.get('/it', { accept: '*/*' })).json(), { first_name: '<i>&', key: 'k' })
  const page = await api.get('/it', HTML)
  assert.match(page.body, /^<!doctype html>.*<title>&lt;i>&amp;<\/title><\/head><body>&lt;i>&amp;k<\/body>/)
  assert.equal((await api.get('/it.html')).body, page.body)
  assert.deepEqual(
    [page.headers['content-type'], page.headers['set-cookie']],
    ['text/html; charset=utf-8', undefined],
  )
  assert.match(page.headers['content-security-policy'], /script-src 'self'/)
  for (data of [['a', 'b'], 'ab']) assert.equal(bodyOf(await api.get('/it', HTML)), 'ab')
})

test('a URL from data runs no script, in any kind of component', async (t) => {
  const Url = createContext('')
  class Old extends Component {
    render() {
      return <a href={this.props.url}>a</a>
    }
  }
  const Hooked = () => <iframe title="i" src={useContext(Url)} {...{ ONLOAD: 'x' }} />
  let url
  const template = (props) => (
    <Url.Provider value={props.url}>
      <Old {...props} />
      <Hooked />
      <form action={props.url} />
    </Url.Provider>
  )
  const api = await serveTemplate(t, template, () => ({ url }))
  for (url of ['javascript:alert(1)', ' JaVa\tScript:alert(1)', 'data:text/html,x', 'data:image/svg+xml,x'])
    assert.equal(bodyOf(await api.get('/it', HTML)), '<a>a</a><iframe title="i"></iframe><form></form>')
  url = '/fine'
  assert.equal(bodyOf(await api.get('/it', HTML)).match(/"\/fine"/g).length, 3)
})

test('a template is found by the resolver, then the action, the class and the folder', async (t) => {
  const file = (text) => `export default ({ children }) => ['${text}', children]`
  const templates = scratchFolder(t, {
    'package.json': '{"type": "module"}',
    '_layout.js': file('layout '),
    'named.js': file('named'),
    'my-plain.js': file('presenter'),
    'my-plain/read-one.js': file('action'),
  })
  @Template(() => 'class')
  class MarkedPresenter extends ResourcePresenter {
    @Template(() => 'loses')
    @GET('a')
    resolved() {}
    @Template('named', { layout: false })
    @GET('b')
    own() {}
    @GET('c')
    inherited() {}
  }
  class MyPlainPresenter extends ResourcePresenter {
    @GET('d')
    readOne() {}
    @GET('e')
    list() {}
  }
  const resolve = ({ action }) => (action === 'resolved' ? () => 'resolver' : undefined)
  const api = await servePages(t, { presenters: [MarkedPresenter, MyPlainPresenter] }, { templates, resolve })
  const bodies = await Promise.all([...'abcde'].map(async (it) => (await api.get(`/${it}`, HTML)).body))
  assert.deepEqual(bodies, ['layout resolver', 'named', 'layout class', 'layout action', 'layout presenter'])
})

test('a missing template, plugin or secret fails at start-up', async (t) => {
  const templates = scratchFolder(t)
  await assert.rejects(
    serveTemplate(t, undefined, undefined, { templates }),
    /RK_TEMPLATE_MISSING.*it\/read.tsx or it.tsx/,
  )
  await assert.rejects(serveTemplate(t, 'name'), /RK_TEMPLATE_MISSING.*no "templates"/)
  await assert.rejects(
    serveTemplate(t, () => '', undefined, { secret: 'short' }),
    /32 characters/,
  )
  @Template(() => '')
  class ItPresenter extends ResourcePresenter {
    @GET('it')
    read() {}
  }
  await assertStartupError(t, { presenters: [ItPresenter] }, 'RK_VIEWS_MISSING')
})

test('an embed is a prop, or a nested template', async (t) => {
  class PostsPresenter extends ResourcePresenter {
    @Template(({ author }) => [author.name, <Embedded key="e" rel="author" />])
    @Embed({ rel: 'author', src: '/author' })
    @GET('post')
    post() {
      return {}
    }
    @Template(({ name }) => <b>{name}</b>)
    @GET('author')
    author() {
      return { name: 'Ann' }
    }
  }
  assert.equal(
    bodyOf(await (await servePages(t, { presenters: [PostsPresenter] })).get('/post', HTML)),
    'Ann<b>Ann</b>',
  )
})

test('errors are pages that give nothing away, and redirects stay redirects', async (t) => {
  let action = (presenter) => presenter.sendErrorResource(new HttpError(404, 'No <such>'))
  const api = await serveTemplate(
    t,
    ({ missing }) => missing.secret,
    (it) => action(it),
    { login: '/login' },
  )
  const outcome = async () => {
    const response = await api.get('/it', HTML)
    return `${response.statusCode} ${response.headers.location ?? bodyOf(response)}`
  }
  assert.equal(await outcome(), '404 <h1>404 Not Found</h1><p>No &lt;such></p>')
  action = () => ({})
  assert.match(await outcome(), /^500 <h1>500 Internal Server Error<\/h1><p>Request req-\w+<\/p>$/)
  assert.match(api.logs[0], /secret/)
  action = ({ response }) => void Object.assign(response, { status: 302, headers: { location: '/there' } })
  assert.equal(await outcome(), '302 /there')
  action = (presenter) => presenter.sendErrorResource(new HttpError(401))
  assert.equal(await outcome(), '303 /login')
  assert.equal((await api.get('/it')).statusCode, 401)
})

test('the router knows routes by name and the current one, and a list has its paging links', async (t) => {
  const template = () => {
    const { url, currentUrl, params, isActive } = useRouter()
    const active = [
      isActive('it'),
      isActive('It:read', { id: 7, q: 'x' }),
      isActive('it', { id: 8 }),
      isActive('other'),
    ]
    return [url('it', { id: 1 }), currentUrl, params.id, active, useResource().links.next].join(' ')
  }
  const api = await serveTemplate(t, template, ({ requestFilter }) => {
    requestFilter.getPaginator().itemCount = 99
    return []
  })
  assert.match(
    bodyOf(await api.get('/it/7?q=x', HTML)),
    /^\/it\/1 \/it\/7\?q=x 7 true,true,false,false \/it\/7\?q=x.*offset=/,
  )
})

test('an SVG animation cannot set a link', async (t) => {
  const api = await serveTemplate(t, () => [
    <set key="a" attributeName="href" to="javascript:alert(1)" />,
    <set key="b" attributeName="fill" to="red" />,
  ])
  assert.deepEqual(bodyOf(await api.get('/it', HTML)).match(/attributeName="\w+"/g), ['attributeName="fill"'])
})
