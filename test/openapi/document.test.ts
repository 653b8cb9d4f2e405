import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { validate } from '@readme/openapi-parser'
import Fastify from 'fastify'
import { Auth, DELETE, GET, NullAuthentication, POST, PUT, ResourcePresenter, restful } from 'restful-kit'
import { openApiDocument, openapi, writeDocs } from 'restful-kit/openapi'
import { z } from 'zod'
import { assertError, clientOf } from '../support/api.js'
import { as, byHeader, passwords } from '../support/auth.js'
import { scratchFolder } from '../support/projects.js'

const info = { title: 'Test', version: '1' }

async function describe(t, presenters, options = {}) {
  const app = Fastify()
  t.after(() => app.close())
  await app.register(restful, { presenters, convention: { wire: 'snake_case', code: 'camelCase' } })
  await app.register(openapi, { info, ...options })
  await app.ready()
  const document = openApiDocument(app.restful, { info, alps: options.alps })
  const verdict = await validate(structuredClone(document))
  assert.ok(verdict.valid, JSON.stringify(verdict.errors))
  return { ...clientOf(app), document, paths: document.paths, schemas: document.components.schemas }
}

const jsonOf = (holder) => holder.content['application/json'].schema
const namesOf = ({ parameters = [] }) =>
  parameters.map((it) => `${it.in}:${it.name}${it.required ? '!' : ''}`)

test('masks become paths, with parameters from the mask, the schema and the request filter', async (t) => {
  class ThingsPresenter extends ResourcePresenter {
    @GET('things[/<id \\d+>][.<type xml|json>] ? lang=<language>', {
      input: z.object({ id: z.int().optional(), ownerName: z.string() }),
    })
    read() {
      return this.page()
    }
    page() {
      return [this.requestFilter.getPaginator(), this.requestFilter.getSortList()]
    }
    @PUT('things/<thingId>', {
      input: z.strictObject({ thingId: z.int(), fullName: z.string() }),
      name: 'renameThing',
    })
    rename() {}
    @GET('things/<slug>') bySlug() {}
    @DELETE('//<tenant>.example.com/a', { requestFilter: ['q'], status: 204 }) clear() {}
  }
  const { paths } = await describe(t, [ThingsPresenter])
  const ids = Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, it]) => `${method} ${path} ${it.operationId}`),
  )
  assert.deepEqual(ids, [
    'get /things thingsRead',
    'get /things/{id} thingsReadById',
    'put /things/{id} renameThing',
    'get /things.{type} thingsReadByType',
    'get /things/{id}.{type} thingsReadByIdAndType',
    'delete /a thingsClear',
  ])
  const [list, { get: one, put }] = [paths['/things'].get, paths['/things/{id}']]
  assert.deepEqual(namesOf(list), [
    'query:lang',
    'query:id',
    'query:owner_name!',
    'query:offset',
    'query:limit',
    'query:sort',
  ])
  assert.deepEqual(Object.keys(list.responses[200].headers), ['Link', 'X-Total-Count'])
  assert.deepEqual(
    [namesOf(one), one.parameters[0].schema.type],
    [['path:id!', 'query:lang', 'query:owner_name!'], 'integer'],
  )
  assert.equal(one['x-alternatives'][0].operationId, 'thingsBySlug')
  assert.deepEqual(paths['/things.{type}'].get.parameters[0].schema.enum, ['xml', 'json'])
  assert.deepEqual(
    [namesOf(put), jsonOf(put.requestBody).required, Object.keys(put.responses)],
    [['path:id!'], ['full_name'], ['200', '204', '400', '404', '406', '413', '415', '422', 'default']],
  )
  assert.deepEqual(
    [paths['/a'].delete.servers[0].url, namesOf(paths['/a'].delete)],
    ['https://{tenant}.example.com', ['query:q']],
  )
})

test('schemas are in the wire’s case, and two with one name both survive', async (t) => {
  const Tree = z
    .object({
      nodeName: z.string(),
      get subTrees() {
        return z.array(Tree)
      },
    })
    .meta({ title: 'Tree' })
  const item = (definition) => ({
    title: 'Item',
    type: 'object',
    properties: { part: { $ref: '#/definitions/Part' } },
    definitions: { Part: definition },
  })
  const Old = {
    type: 'object',
    properties: {
      aPair: { items: [{ type: 'string', nullable: true }], additionalItems: false },
      byName: { type: 'object', default: { someKey: 1 } },
    },
  }
  class ItPresenter extends ResourcePresenter {
    @GET('tree', { output: Tree }) tree() {}
    @GET('text', { output: item({ type: 'string' }) }) text() {}
    @GET('number', { output: item({ type: 'number' }) }) number() {}
    @GET('again', { output: item({ type: 'string' }) }) again() {}
    @GET('error', { output: z.object({ at: z.date() }).meta({ title: 'Error' }) }) error() {}
    @POST('old', { input: Old, produces: 'text/csv' }) old() {}
  }
  const { paths, schemas } = await describe(t, [ItPresenter])
  const follow = ({ $ref }) => schemas[$ref.split('/').pop()]
  const outputOf = (path) => follow(jsonOf(paths[path].get.responses[200]))
  assert.equal(follow(outputOf('/tree').properties.sub_trees.items), schemas.Tree)
  assert.deepEqual(
    ['/text', '/number'].map((path) => follow(outputOf(path).properties.part).type),
    ['string', 'number'],
  )
  assert.equal(outputOf('/again'), outputOf('/text'))
  assert.deepEqual(
    [outputOf('/error').properties, Object.keys(schemas.Error.properties).at(-1)],
    [{ at: { type: 'string', format: 'date-time' } }, 'request_id'],
  )
  assert.deepEqual(jsonOf(paths['/old'].post.requestBody).properties, {
    a_pair: { prefixItems: [{ type: ['string', 'null'] }], items: false },
    by_name: { type: 'object', default: { someKey: 1 } },
  })
  assert.deepEqual(Object.keys(paths['/old'].post.responses[201].content), ['text/csv'])
})

test('guards become security requirements', async (t) => {
  const either = [
    passwords(),
    { ...byHeader('key'), describe: () => ({ type: 'apiKey', in: 'header', name: 'key' }) },
  ]
  @Auth(either, { scopes: ['read'] })
  class GuardedPresenter extends ResourcePresenter {
    @Auth({ scopes: ['write'], roles: ['editor'] }) @GET('write') write() {}
    @Auth(byHeader('second')) @GET('both') both() {}
  }
  class OpenPresenter extends ResourcePresenter {
    @Auth([either[0], new NullAuthentication()]) @GET('optional') optional() {}
  }
  const { paths, document, get } = await describe(t, [GuardedPresenter, OpenPresenter], { auth: passwords() })
  assert.deepEqual(paths['/write'].get.security, [{ basic: ['write', 'read'] }, { key: ['write', 'read'] }])
  assert.match(paths['/write'].get.description, /roles: editor/)
  assert.deepEqual(paths['/both'].get.security, [
    { second: [], basic: ['read'] },
    { second: [], key: ['read'] },
  ])
  assert.deepEqual(paths['/optional'].get.security, [{ basic: [] }, {}])
  assert.deepEqual(document.components.securitySchemes.basic, { type: 'http', scheme: 'basic' })
  for (const path of ['/openapi.json', '/docs']) assertError(await get(path), 401)
  assert.deepEqual((await get('/openapi.json', as('ann'))).json(), document)
})

const PROFILES = {
  'profile.xml':
    '<alps><descriptor id="a" title="no"/><descriptor id="Thing"><descriptor id="third_field"><doc>By ALPS &amp; co</doc></descriptor></descriptor><descriptor id="owner" type="safe" title="Who has it"/></alps>',
  'profile.json':
    '\ufeff{"alps":{"descriptor":[{"id":"b","title":"no"},{"id":"thirdField","doc":{"value":"By ALPS & co"}},{"id":"owner","type":"safe","title":"Who has it"}]}}',
}

for (const name of Object.keys(PROFILES)) {
  test(`the docs describe a field by the action, the schema, then ${name}, and all text stays text`, async (t) => {
    const output = z.object({
      a: z.string().describe('no'),
      b: z.string().describe('By the | schema'),
      thirdField: z.string(),
    })
    class ItPresenter extends ResourcePresenter {
      @GET('it', {
        output,
        summary: '<script>[x](y)',
        fields: { a: 'By the action' },
        requestFilter: ['limit'],
      })
      read() {}
    }
    const folder = scratchFolder(t, PROFILES)
    const options = {
      info,
      alps: join(folder, name),
      links: [
        { title: 'Guide', href: 'https://example.com/a(b)' },
        { title: 'Bad', href: ' java\tscript:x' },
      ],
    }
    const { get, app } = await describe(t, [ItPresenter], options)
    const { body } = await get('/docs')
    assert.match(body, /By the action.*By the \| schema.*third_field.*By ALPS &amp; co/)
    assert.doesNotMatch(body, /<script|script:/)
    for (const [, link] of body.matchAll(/href="(\/[^"]*)"/g))
      assert.equal((await get(link)).statusCode, 200, link)
    assert.match((await get('/docs/rels/owner')).body, /Who has it/)
    assert.match((await get('/docs/rels/next')).body, /href="\/docs#itRead">GET \/it/)
    assertError(await get('/docs/rels/constructor'), 404)

    const files = await writeDocs(app.restful, { ...options, folder, format: 'markdown' })
    assert.ok(files.includes(join(folder, 'rels/owner.md')))
    const markdown = readFileSync(files[0], 'utf8')
    for (const text of [
      '&lt;script&gt;\\[x\\](y)',
      '| `b` | string; required | By the \\| schema |',
      '[Guide](https://example.com/a\\(b\\)) · Bad',
      '[owner](rels/owner.md)',
    ]) {
      assert.ok(markdown.includes(text), text)
    }
    assert.match(
      readFileSync((await writeDocs(app.restful, { ...options, folder: pathToFileURL(folder) }))[0], 'utf8'),
      /href="rels\/owner.html"/,
    )
  })
}

test('a missing API, title or profile fails start-up', async (t) => {
  await assert.rejects(async () => await Fastify().register(openapi, { info }), { code: 'RK_PLUGIN_ORDER' })
  await assert.rejects(describe(t, [], { info: {} }), { code: 'RK_OPTION_INVALID' })
  await assert.rejects(describe(t, [], { alps: 'absent.xml' }), { code: 'RK_PROFILE_INVALID' })
})

test('a stream is a list in its own formats, and exclusive branches stay valid', async (t) => {
  const [Short, Long] = [z.strictObject({ a: z.string() }), z.strictObject({ a: z.string(), b: z.string() })]
  class ItPresenter extends ResourcePresenter {
    @GET('rows', { output: Short }) async *rows() {}
    @GET('either', { output: z.xor([Short, Long]) }) either() {
      return { a: '1', b: '2' }
    }
  }
  const { paths, get } = await describe(t, [ItPresenter])
  const rows = paths['/rows'].get.responses[200]
  assert.deepEqual(
    [Object.keys(rows.content), jsonOf(rows).type],
    [['application/json', 'application/x-ndjson', 'text/event-stream'], 'array'],
  )
  assert.deepEqual(
    [(await get('/either')).json(), jsonOf(paths['/either'].get.responses[200]).anyOf.length],
    [{ a: '1', b: '2' }, 2],
  )
})
