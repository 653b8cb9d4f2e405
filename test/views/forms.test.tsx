/** @jsxRuntime automatic @jsxImportSource preact */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Auth, DELETE, GET, POST, PUT, ResourcePresenter, Rule } from 'restful-kit'
import { Embed } from 'restful-kit/hypermedia'
import { Embedded, Template } from 'restful-kit/views'
import { z } from 'zod'
import { FORM_BODY } from '../support/api.js'
import { passwords } from '../support/auth.js'
import { createSite, servePages, visitorOf } from '../support/pages.js'

const GOOD = { email: 'ann@example.com', plan: 'free' }

async function openSignup(t, options = {}) {
  const { presenters, saved } = createSite()
  const api = await servePages(t, { presenters, ...options })
  const visitor = visitorOf(api)
  return { api, visitor, saved, page: await visitor.get('/signup') }
}

test('a form that fails comes back with its values and messages, and no other does', async (t) => {
  const { visitor, page } = await openSignup(t)
  const typed = { email: 'no"pe', password: 'hunter2', 'about[text]': 'Hi', plan: 'paid', captcha: 'xx' }
  const { statusCode, body } = await visitor.submit(page, /signups"/, typed)
  assert.equal(statusCode, 422)
  assert.match(
    body,
    /value="no&quot;pe"[^>]* aria-invalid="true"[^>]*><span class="field-error" id="error-email">Give an address/,
  )
  assert.match(
    body,
    /role="alert">captcha: Too long<\/p><span[^>]*>That plan is full<\/span><input name="email"/,
  )
  for (const part of ['value="untouched"', 'Hi</textarea>', 'value="paid" selected', 'type="checkbox"/>'])
    assert.ok(body.includes(part), part)
  assert.equal(body.match(/That plan is full/g).length, 1)
  assert.doesNotMatch(body, /hunter2/)
})

test('POST, PUT and DELETE answer 303, and the action sees only its own fields', async (t) => {
  const { visitor, page, saved } = await openSignup(t)
  for (const [form, fields, expected] of [
    [/signups"/, GOOD, [GOOD]],
    [/PUT/, { a: 1 }, [{ email: 'replaced' }]],
    [/DELETE/, {}, []],
  ]) {
    const { statusCode, headers } = await visitor.submit(page, form, fields)
    assert.deepEqual([statusCode, headers.location], [303, '/signup'])
    assert.deepEqual(
      saved.map(({ email }) => email),
      expected.map(({ email }) => email),
    )
    assert.doesNotMatch(JSON.stringify(saved), /_csrf|_page|_form/)
  }
  for (const _page of [
    '//evil.example',
    '/\\evil.example',
    'https://evil.example',
    '/.//evil.example',
    '/\r\nx: y',
  ])
    assert.match((await visitor.submit(page, /DELETE/, { _page })).headers.location, /^\/[^/\\][!-~]*$/)
})

test('a missing or foreign CSRF token changes nothing, and JSON needs none', async (t) => {
  const { api, visitor, page, saved } = await openSignup(t)
  const other = visitorOf(api)
  await other.get('/signup')
  const refusals = [
    [await visitor.post('/signups', GOOD), /no CSRF token/],
    [await api.post('/signups', 'email=a@b.cz', FORM_BODY), /no CSRF token/],
    [await api.post('/signups?email=a@b.cz', undefined, { 'sec-fetch-site': 'cross-site' }), /no CSRF token/],
    [await other.submit(page, /signups"/, GOOD), /not of this browser/],
    [await visitorOf(api).submit(page, /signups"/, GOOD), /not of this browser/],
    [await visitor.submit(page, /signups"/, GOOD, { origin: 'https://evil.example' }), /not of this browser/],
  ]
  for (const [{ statusCode, body }, message] of refusals) {
    assert.equal(statusCode, 403)
    assert.match(body, message)
  }
  assert.deepEqual(saved, [])
  assert.equal((await api.post('/signups', GOOD)).statusCode, 204)
})

test('the cookie is signed, HttpOnly and SameSite, and over HTTPS bound to the host', async (t) => {
  const { page } = await openSignup(t, { baseUrl: 'https://api.example.com' })
  assert.match(
    page.headers['set-cookie'].toString(),
    /^__Host-restful-views=[\w-]+\.[\w-]{43}; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  )
  assert.equal(page.headers['cache-control'], 'private, no-store')
})

test('an <action>Failed hook can take over, and a form for another site gets no token', async (t) => {
  let failed
  const Form = ({ note }) => (
    <>
      {note}
      <form method="post">
        <input name="a" />
      </form>
      <form method="post" action="https://pay.example" />
    </>
  )
  @Template(Form)
  class ItPresenter extends ResourcePresenter {
    @GET('it')
    read() {}
    validateSave() {
      this.input.field('a').addRule(Rule.EMAIL)
    }
    @POST('it')
    save() {}
    saveFailed(errors) {
      return failed(this, errors)
    }
  }
  const visitor = visitorOf(await servePages(t, { presenters: [ItPresenter] }))
  const page = await visitor.get('/it')
  assert.match(page.body, /pay.example"><\/form>/)

  failed = (_presenter, errors) => ({ note: `Wrong: ${errors[0].field}` })
  const own = await visitor.submit(page, /./, { a: 'x' })
  assert.equal(own.statusCode, 422)
  assert.match(own.body, /Wrong: a.*value="x"/)
  failed = ({ response }) => void Object.assign(response.headers, { location: '/help' })
  assert.equal((await visitor.submit(page, /./, { a: 'x' })).headers.location, '/help')
  failed = () => {}
  assert.match(
    (await visitor.submit(page, /./, { a: 'x', _page: '/gone' })).body,
    /422 Unprocessable.*<li>a: /,
  )
})

test('an embedded form acts on its own resource, and a page that deletes itself leads upwards', async (t) => {
  const deleted = []
  class ItemsPresenter extends ResourcePresenter {
    @Template(() => <form method="delete" />) @GET('items/<id>') read() {
      return {}
    }
    @Template(() => <Embedded rel="item" />) @Embed({ rel: 'item', src: '/items/2' }) @GET('shelf') shelf() {
      return {}
    }
    @DELETE('items/<id>') remove({ id }) {
      deleted.push(id)
    }
  }
  const visitor = visitorOf(await servePages(t, { presenters: [ItemsPresenter] }))
  for (const [page, next] of [
    ['/shelf', '/shelf'],
    ['/items/1', '/items'],
  ])
    assert.equal((await visitor.submit(await visitor.get(page), /./)).headers.location, next)
  assert.deepEqual(deleted, ['2', '1'])
})

test('a blank optional address is left out, rows come back, and a button keeps the token here', async (t) => {
  let formAction = '/it?draft'
  const Form = () => (
    <form method="put">
      <input name="email" type="email" />
      <input name="lines[][text]" />
      <input name="lines[][text]" />
      <button type="submit" formAction={formAction} />
    </form>
  )
  @Template(Form)
  class ItPresenter extends ResourcePresenter {
    @GET('it') read() {}
    @PUT('it', { input: z.object({ email: z.email().optional() }) }) save() {}
  }
  const api = await servePages(t, { presenters: [ItPresenter] })
  const visitor = visitorOf(api)
  const page = await visitor.get('/it')
  assert.match(page.body, /formaction="\/it\?draft&amp;_method=PUT"/)
  assert.equal((await visitor.submit(page, /./, { email: '' })).statusCode, 303)
  const again = await visitor.submit(page, /./, { email: 'x', 'lines[0][text]': 'a', 'lines[1][text]': 'b' })
  assert.match(again.body, /value="a".*value="b"/)
  formAction = 'https://other.example'
  assert.equal((await visitor.get('/it')).statusCode, 500)
  assert.match(api.logs[0], /give the CSRF token away/)
})

test('a form that a guard refuses leads to the login, though its action has no template', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @Auth(passwords()) @POST('it') save() {}
  }
  const visitor = visitorOf(await servePages(t, { presenters: [ItPresenter] }, { login: '/login' }))
  assert.equal((await visitor.post('/it', { a: 1 })).headers.location, '/login')
})
