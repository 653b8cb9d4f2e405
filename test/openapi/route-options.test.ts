import assert from 'node:assert/strict'
import { test } from 'node:test'
import swagger from '@fastify/swagger'
import { validate } from '@readme/openapi-parser'
import { Auth, DELETE, GET, POST, PUT, ResourcePresenter } from 'restful-kit'
import { Cacheable, Conditional, Idempotent } from 'restful-kit/cache'
import { openapi } from 'restful-kit/openapi'
import { RateLimit } from 'restful-kit/rate-limit'
import { TablePresenter, tablesModule } from 'restful-kit/tables'
import { z } from 'zod'
import { serve } from '../support/api.js'
import { passwords } from '../support/auth.js'
import { articleOptions, CRUD, createBlog, table } from '../support/blog.js'
import { readDocument } from '../support/conformance/document.js'
import { SQLITE } from '../support/databases.js'

const info = { title: 'Test', version: '1' }

async function describe(t, presenters, options = {}) {
  const api = await serve(
    t,
    { presenters, convention: { wire: 'snake_case', code: 'camelCase' }, ...options },
    (app) => app.register(swagger, { openapi: { openapi: '3.1.0', info } }),
    {},
    (app) => app.register(openapi, { info }),
  )
  const document = (await api.get('/openapi.json')).json()
  const ofSwagger = JSON.parse(JSON.stringify(api.app.swagger()))
  for (const it of [document, ofSwagger])
    assert.deepEqual((await validate(structuredClone(it))).errors ?? [], [])
  return { ...api, ...readDocument(document), document, ofSwagger, paths: document.paths }
}

const statusesOf = ({ responses }) => Object.keys(responses).join(' ')
const bodyOf = ({ requestBody }) => requestBody.content['application/json'].schema
const namesOf = ({ parameters }) => parameters.map((it) => `${it.in}:${it.name}${it.required ? '!' : ''}`)
const schemasOf = ({ parameters }) => Object.fromEntries(parameters.map((it) => [it.name, it.schema]))

test('an operation lists the statuses that its route can give, and no others', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @GET('seats') list() {}
    @Auth(passwords()) @PUT('seats/<id>', { body: z.object({}) }) replace() {}
  }
  const { paths } = await describe(t, [ItPresenter])
  assert.equal(statusesOf(paths['/seats'].get), '200 204 400 406 default')
  assert.equal(statusesOf(paths['/seats/{id}'].put), '200 204 400 401 403 404 406 413 415 422 default')
})

test('features add their statuses and headers, and the words of "errors" win', async (t) => {
  @Conditional({ required: true })
  class ItPresenter extends ResourcePresenter {
    @Cacheable() @RateLimit({ limit: 1, window: 1 }) @GET('seat') read() {}
    @PUT('seat') replace() {}
    @Idempotent()
    @POST('seat', { body: z.object({}), errors: { 402: 'Pay first', 409: 'The seat is taken' } })
    book() {}
  }
  const { paths, ofSwagger } = await describe(t, [ItPresenter])
  const { get, put, post } = paths['/seat']
  assert.equal(statusesOf(get), '200 204 304 400 406 412 429 default')
  assert.deepEqual([namesOf(get), get.responses[304].content], [['header:If-None-Match'], undefined])
  assert.ok(get.responses[200].headers.ETag)
  assert.equal(statusesOf(put), '200 204 400 406 409 412 413 415 428 default')
  assert.equal(statusesOf(post), '201 204 400 402 406 409 412 413 415 422 default')
  assert.equal(schemasOf(post)['Idempotency-Key'].maxLength, 255)
  assert.match(post.responses[422].description, /failed validation.*Idempotency-Key/)
  assert.ok(post.responses[409].headers['Retry-After'])
  for (const { responses } of [post, ofSwagger.paths['/seat'].post])
    assert.deepEqual(
      [responses[402].description, responses[409].description],
      ['Pay first', 'The seat is taken'],
    )
})

test('"body" is the request body and "query" the parameters, whatever the method', async (t) => {
  const options = {
    body: z.object({ id: z.int(), fullName: z.string() }),
    query: z.object({ dryRun: z.boolean() }),
  }
  class ItPresenter extends ResourcePresenter {
    @PUT('it/<id \\d+>', options) replace() {}
    @DELETE('it/<id \\d+>', options) remove() {}
    @POST('it', { query: options.query }) create() {}
  }
  const { paths, ofSwagger } = await describe(t, [ItPresenter])
  const { put, delete: remove } = paths['/it/{id}']
  for (const operation of [put, remove, ofSwagger.paths['/it/{id}'].put]) {
    assert.deepEqual(namesOf(operation).sort(), ['path:id!', 'query:dry_run!'])
    assert.deepEqual(Object.keys(bodyOf(operation).properties), ['full_name'])
  }
  assert.equal(schemasOf(put).id.minimum, 0)
  assert.deepEqual([namesOf(paths['/it'].post), bodyOf(paths['/it'].post)], [['query:dry_run!'], {}])
})

test('a hidden route is served, and neither it nor its own schemas are described anywhere', async (t) => {
  const Shared = z.object({ name: z.string() }).meta({ title: 'Shared' })
  const Backstage = z.object({ shared: Shared }).meta({ title: 'Backstage' })
  class ItPresenter extends ResourcePresenter {
    @GET('open', { output: Shared }) open() {}
    @Auth({ ...passwords(), name: 'backstage', authenticate: () => ({ id: 1 }) })
    @POST('backstage', { hidden: true, body: Backstage, output: Backstage })
    run(input) {
      return input
    }
  }
  const { document, ofSwagger, get, post } = await describe(t, [ItPresenter])
  for (const text of [JSON.stringify(document), JSON.stringify(ofSwagger), (await get('/docs')).body]) {
    assert.match(text, /Shared/)
    assert.doesNotMatch(text, /backstage/i)
  }
  assert.equal((await post('/backstage', { shared: { name: 'a' } })).statusCode, 201)
})

test('the parameters of a list allow its names, and the values of each filter’s type', async (t) => {
  class ItPresenter extends ResourcePresenter {
    @GET('it', {
      output: z.array(z.object({ fullName: z.string(), age: z.int().nullable() })),
      list: { sort: ['fullName'], filter: ['fullName', 'age'] },
    })
    list() {}
  }
  const { paths, fits } = await describe(t, [ItPresenter])
  const schemas = schemasOf(paths['/it'].get)
  const many = (count) => Array(count).fill('1').join()
  for (const [name, allowed, refused] of [
    ['offset', 2 ** 53 - 1, 2 ** 53],
    ['sort', '-full_name', 'age'],
    ['fields', 'age, full_name', 'fullName'],
    ['filter', { age: '-1' }, { age: 'old' }],
    ['filter', { age: { null: 'true' } }, { age: { null: '1' } }],
    ['filter', { full_name: { contains: '1' } }, { age: { contains: '1' } }],
    ['filter', { age: { in: many(100) } }, { age: { in: many(101) } }],
    ['filter', { full_name: { nin: many(100) } }, { full_name: { nin: many(101) } }],
  ])
    assert.deepEqual([fits(schemas[name], allowed), fits(schemas[name], refused)], [true, false], name)
})

test('a table’s named schema keeps its name, and gains the limits of its columns', async (t) => {
  const { db } = await createBlog(t, SQLITE)
  const create = z.object({ title: z.string() }).meta({ title: 'NewArticle' })
  const articles = table('articles', { key: 'id', row: articleOptions.row, create })
  class ArticlesPresenter extends TablePresenter(articles) {
    @POST('drafts', { body: create }) draft() {}
  }
  const { paths, fits, document } = await describe(t, [ArticlesPresenter], {
    routes: [CRUD],
    modules: [tablesModule({ db, tables: [articles] })],
  })
  const verdictsAt = (path) =>
    ['a'.repeat(20), 'a'.repeat(21), '\0'].map((title) => fits(bodyOf(paths[path].post), { title }))
  assert.deepEqual(verdictsAt('/articles'), [true, false, false])
  assert.deepEqual(verdictsAt('/drafts'), [true, true, true])
  assert.deepEqual(
    Object.keys(document.components.schemas).filter((it) => it.startsWith('New')),
    ['NewArticle'],
  )
})
