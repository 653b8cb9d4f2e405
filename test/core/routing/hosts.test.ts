import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, ResourcePresenter } from 'restful-kit'
import { assertStartupError, serve } from '../../support/api.js'

function presenterAt(mask) {
  return class SitePresenter extends ResourcePresenter {
    @GET(mask)
    home(params) {
      return { params, link: this.link('home', params) }
    }

    @GET('elsewhere')
    elsewhere() {
      try {
        return { link: this.link('home', this.input.query) }
      } catch (error) {
        return { error: error.message }
      }
    }
  }
}

const serveMask = (t, mask, options = {}) => serve(t, { presenters: [presenterAt(mask)], ...options })

for (const wildcard of ['%host%', '%domain%', '%tld%', '<?%domain%>', '[%sld%.]%tld%']) {
  test(`${wildcard} stands for a whole IP address, or a name without dots`, async (t) => {
    const api = await serveMask(t, `//${wildcard}/home`)
    for (const host of ['10.1.2.3', '10.1.2.3:81', '[::1]', '[fd00::7]:81', '[::ffff:10.1.2.3]', 'intranet'])
      assert.deepEqual((await api.get('/home', { host })).json(), { params: {}, link: `http://${host}/home` })
  })
}

for (const [mask, host, params] of [
  ['<tenant>.%domain%', 'a.b.shop.test', { tenant: 'a.b' }],
  ['<tenant>.%domain%', 'acme.localhost', { tenant: 'acme' }],
  ['<tenant>.%domain%', 'shop.test', null],
  ['<tenant>.%domain%', '10.1.2.3', null],
  ['[<lang>.]%domain%', 'shop.test', {}],
  ['[<lang>.]%domain%', '10.1.2.3', {}],
  ['%domain%', 'www.shop.test', null],
  ['api.%domain%', 'api.intranet', {}],
  ['api.%host%', 'api.shop.test', {}],
  ['%sld%.co.test', 'shop.co.test', {}],
  ['<name>', '[fd00::7]', { name: '[fd00::7]' }],
]) {
  test(`//${mask} ${params ? 'matches and links back to' : 'does not match'} ${host}`, async (t) => {
    const response = await (await serveMask(t, `//${mask}/home`)).get('/home', { host })
    if (params) assert.deepEqual(response.json(), { params, link: `http://${host}/home` })
    else assert.equal(response.statusCode, 404)
  })
}

test('a link to another host takes its wildcards from the current one', async (t) => {
  const api = await serveMask(t, '//<tenant>.%sld%.%tld%/home')
  const { link } = (await api.get('/elsewhere?tenant=acme', { host: 'shop.test' })).json()
  assert.equal(link, 'http://acme.shop.test/home')
})

for (const mask of ['api.%domain%', 'api.%host%', '%sld%.test']) {
  test(`no link to //${mask} is built from an IP address`, async (t) => {
    const api = await serveMask(t, `//${mask}/home`)
    for (const host of ['10.1.2.3', '[::1]']) {
      const { error } = (await api.get('/elsewhere', { host })).json()
      assert.ok(error.endsWith(`on the host ${host}`), error)
    }
  })
}

test('no host is built that would be read as other values', async (t) => {
  const { app } = await serveMask(t, '//<team>.<region>.shop.test/home')
  assert.throws(
    () => app.restful.url('Site:home', { team: 'a.b', region: 'eu' }),
    /\(team, region\) do not fit/,
  )
  assert.equal(app.restful.url('Site:home', { team: 'A', region: 'eu' }), '//A.eu.shop.test/home')
})

test('outside a request, a wildcard needs baseUrl', async (t) => {
  const without = await serveMask(t, '//%domain%/home')
  assert.throws(() => without.app.restful.url('Site:home'), /needs the option baseUrl/)
  const { app } = await serveMask(t, '//%domain%/home', { baseUrl: 'https://[fd00::7]:8443' })
  assert.equal(app.restful.url('Site:home'), 'https://[fd00::7]:8443/home')
})

for (const rest of ['%basePath%/home', '<?%basePath%>/home', '%basePath%[!/home]']) {
  test(`${rest} has the prefix, and in a link the path of baseUrl`, async (t) => {
    const api = await serveMask(t, `//shop.test/${rest}`, {
      prefix: 'v1',
      baseUrl: 'https://shop.test/edge/',
    })
    assert.equal(
      (await api.get('/v1/home', { host: 'shop.test' })).json().link,
      'https://shop.test/edge/v1/home',
    )
  })
}

for (const mask of ['//shop.test/a/%basePath%/b', '//shop.test%basePath%/b']) {
  test(`refuses the misplaced %basePath% in ${mask}`, (t) =>
    assertStartupError(t, { presenters: [presenterAt(mask)] }, 'RK_MASK_INVALID', /first segment/))
}
