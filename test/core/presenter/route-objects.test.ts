import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Action, CrudRoute, GET, Presenter, ResourcePresenter, ResourceRoute } from 'restful-kit'
import { assertError, assertStartupError, serve } from '../../support/api.js'

class BlogPostsPresenter extends ResourcePresenter {
  actionCreate(params) {
    return ['create', params]
  }
  @Action({ name: 'post' })
  actionRead(params) {
    return ['read', params]
  }
  actionUpdate(params) {
    return ['update', params]
  }
  actionPatch(params) {
    return ['patch', params]
  }
  actionDelete(params) {
    return ['delete', params]
  }
  actionReadTopComments(params) {
    return ['readTopComments', params]
  }
  actionReady() {
    return ['ready']
  }
  @GET('elsewhere')
  actionReadSecrets() {
    return ['readSecrets']
  }
}

@Presenter({ module: 'BackOffice' })
class UsersPresenter extends ResourcePresenter {
  actionRead() {
    return ['users']
  }
}

const presenters = [BlogPostsPresenter, UsersPresenter]
const crud = { presenters, routes: [new CrudRoute('api/<presenter>[/<id>[/<relation>[/<relationId>]]]')] }

test('a CrudRoute leads each method to its action', async (t) => {
  const api = await serve(t, crud)
  assert.deepEqual((await api.post('/api/blog-posts')).json(), ['create', {}])
  assert.deepEqual((await api.get('/api/blog-posts')).json(), ['read', {}])
  assert.deepEqual((await api.get('/api/blog-posts/7')).json(), ['read', { id: '7' }])
  assert.deepEqual((await api.put('/api/blog-posts/7')).json(), ['update', { id: '7' }])
  assert.deepEqual((await api.patch('/api/blog-posts/7')).json(), ['patch', { id: '7' }])
  assert.deepEqual((await api.delete('/api/blog-posts/7')).json(), ['delete', { id: '7' }])
})

test('a relation is kebab-case in the URL and part of the action’s name', async (t) => {
  const api = await serve(t, crud)
  const params = { id: '7', relation: 'top-comments', relationId: '2' }
  assert.deepEqual((await api.get('/api/blog-posts/7/top-comments/2')).json(), ['readTopComments', params])
  assertError(await api.delete('/api/blog-posts/7/top-comments'), 405)
  for (const path of [
    'blog-posts/7/topComments',
    'blog-posts/7/y',
    'blog-posts/7/secrets',
    'BlogPosts',
    'constructor',
    'users',
  ]) {
    assert.equal((await api.get(`/api/${path}`)).statusCode, 404, path)
  }
})

test('PUT, PATCH and DELETE need the id even where it is optional', async (t) => {
  const api = await serve(t, crud)
  for (const method of ['put', 'patch', 'delete']) assertError(await api[method]('/api/blog-posts/'), 405)
})

test('a presenter beside <presenter> is the default', async (t) => {
  const api = await serve(t, { presenters, routes: [new CrudRoute('api/<presenter>', 'BlogPosts')] })
  assert.deepEqual((await api.get('/api')).json(), ['read', {}])
  assert.deepEqual((await api.get('/api/blog-posts')).json(), ['read', {}])
})

test('<module> is kebab-case, and may be left out for presenters without one', async (t) => {
  const api = await serve(t, { presenters, routes: [new CrudRoute('[<module>/]<presenter>')] })
  assert.deepEqual((await api.get('/back-office/users')).json(), ['users'])
  assert.deepEqual((await api.get('/blog-posts')).json(), ['read', {}])
  assert.equal((await api.get('/users')).statusCode, 404)
})

test('the default module holds presenters and targets that name none', async (t) => {
  const routes = [new CrudRoute('<module>/<presenter>'), new ResourceRoute('ready', 'BlogPosts:ready')]
  const api = await serve(t, { presenters, routes, defaultModule: 'Api' })
  assert.deepEqual((await api.get('/api/blog-posts')).json(), ['read', {}])
  assert.equal(api.app.restful.url('BlogPosts:ready'), '/ready')
  assert.equal(api.app.restful.url('Api:BlogPosts:read'), '/api/blog-posts')
})

test('a ResourceRoute takes a target, a dictionary, or <action>', async (t) => {
  const action = { GET: 'read<Relation>', DELETE: 'delete<Relation>' }
  const api = await serve(t, {
    presenters,
    routes: [
      new ResourceRoute('people', 'BackOffice:Users:read', ['GET', 'POST']),
      new ResourceRoute('p/<id>[/<RELATION>]', { presenter: BlogPostsPresenter, action }),
      new ResourceRoute('do/<presenter>/<action>', 'BlogPosts:ready'),
    ],
  })
  assert.deepEqual((await api.post('/people')).json(), ['users'])
  assert.equal((await api.get('/p/1/top-comments')).json()[0], 'readTopComments')
  assert.deepEqual((await api.delete('/p/1')).json(), ['delete', { id: '1' }])
  assertError(await api.put('/p/1'), 405)
  assert.deepEqual((await api.get('/do/blog-posts/read-top-comments')).json(), ['readTopComments', {}])
  assert.deepEqual((await api.get('/do/blog-posts/read')).json(), ['read', {}])
  assert.deepEqual((await api.get('/do')).json(), ['ready'])
  assert.equal((await api.get('/do/blog-posts/read-secrets')).statusCode, 404)
})

test('URLs are built by target and by name', async (t) => {
  const { url } = (await serve(t, crud)).app.restful
  assert.equal(url('BlogPosts:read', { id: 7 }), '/api/blog-posts/7')
  assert.equal(
    url('BlogPosts:readTopComments', { id: 7, limit: 2 }),
    '/api/blog-posts/7/top-comments?limit=2',
  )
  assert.equal(url('post'), '/api/blog-posts')
})

test('the descriptions list every expanded route, and cannot be changed', async (t) => {
  const { routes } = (await serve(t, crud)).app.restful
  assert.deepEqual(
    routes.map(({ method, mask, presenter, action }) => `${method} ${mask} ${presenter}:${action}`),
    [
      'GET elsewhere BlogPosts:readSecrets',
      'GET api/blog-posts[/<id>] BlogPosts:read',
      'GET api/blog-posts/<id>/top-comments[/<relationId>] BlogPosts:readTopComments',
      'POST api/blog-posts[/<id>] BlogPosts:create',
      'PUT api/blog-posts/<id> BlogPosts:update',
      'PATCH api/blog-posts/<id> BlogPosts:patch',
      'DELETE api/blog-posts/<id> BlogPosts:delete',
    ],
  )
  assert.throws(() => Object.assign(routes[0], { mask: 'x' }), TypeError)
})

for (const [route, reason] of [
  [new CrudRoute('a', 'Nobody'), /no presenter "Nobody".*BlogPosts, BackOffice:Users/],
  [new CrudRoute('a'), /names no presenter/],
  [new ResourceRoute('a', 'BlogPosts'), /names no action/],
  [new ResourceRoute('a', 'BlogPosts:raed'), /BlogPostsPresenter has no action "raed"/],
  [new ResourceRoute('a', 'BlogPosts:readSecrets'), /without a route decorator/],
  [new ResourceRoute('a', { presenter: 'BlogPosts', action: { GET: 'read', PUT: 'nope' } }), /"nope"/],
]) {
  test(`a route that reaches nothing fails start-up: ${reason.source}`, (t) =>
    assertStartupError(t, { presenters, routes: [route] }, 'RK_ROUTE_UNUSED', reason))
}
