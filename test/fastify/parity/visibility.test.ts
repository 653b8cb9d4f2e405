import assert from 'node:assert/strict'
import etag from '@fastify/etag'
import rateLimit from '@fastify/rate-limit'
import swagger from '@fastify/swagger'
import { validate } from '@readme/openapi-parser'
import { Mime } from 'restful-kit'
import { z } from 'zod'
import { onBoth, toolkitOnly } from '../../support/parity.js'

const NOTES = [
  { url: '/notes' },
  { url: '/notes', method: 'POST' },
  { url: '/notes/:id' },
  { url: '/notes/:id', method: 'DELETE' },
]
const REPORT = { url: '/reports/:id', mask: 'reports/<id \\d+>[.<type xml|json>]' }

onBoth('hasRoute finds each route, and HEAD beside a GET', async (serve) => {
  const { app } = await serve(NOTES)
  for (const { method = 'GET', url } of [...NOTES, { method: 'HEAD', url: '/notes/:id' }])
    assert.ok(app.hasRoute({ method, url }), `${method} ${url}`)
})

onBoth('hasRoute finds no method that was not declared', async (serve) => {
  const { app } = await serve(NOTES)
  for (const method of ['POST', 'PUT'])
    assert.equal(app.hasRoute({ method, url: '/notes/:id' }), false, method)
})

toolkitOnly('hasRoute finds each spelling of a mask', async (serve) => {
  const { app } = await serve({ mask: 'notes[/<id>]' })
  for (const url of ['/notes', '/notes/:id']) assert.ok(app.hasRoute({ method: 'GET', url }), url)
})

onBoth(
  'onRoute is called for each route once, and for the POST of an override',
  async (serve, { isToolkit }) => {
    const heard = []
    const note = ({ method, url }) => void heard.push(`${method} ${url}`)
    await serve(NOTES, { host: async (app) => app.addHook('onRoute', note) })
    assert.deepEqual(heard.filter((it) => !it.endsWith('*')).sort(), [
      'DELETE /notes/:id',
      'GET /notes',
      'GET /notes/:id',
      'HEAD /notes',
      'HEAD /notes/:id',
      'POST /notes',
      ...(isToolkit ? ['POST /notes/:id'] : []),
    ])
  },
)

onBoth('printRoutes shows the routes, and at most one wildcard beside them', async (serve, { isToolkit }) => {
  const { app } = await serve(NOTES)
  const lines = app.printRoutes({ commonPrefix: false }).trimEnd().split('\n')
  const routes = lines
    .filter((line) => !line.includes('*'))
    .map((line) =>
      line.replace(/^[^/]*/, '').replace(/(?<=\().*(?=\)$)/, (it) => it.split(', ').sort().join()),
    )
  assert.deepEqual(routes, ['/notes (GET,HEAD,POST)', '/:id (DELETE,GET,HEAD)'])
  assert.equal(lines.length - routes.length, isToolkit ? 1 : 0)
})

onBoth('with @fastify/etag, HEAD has the tag and the length of GET', async (serve) => {
  const api = await serve({}, { host: (app) => app.register(etag) })
  const [get, head] = [await api.get('/it'), await api.head('/it')]
  assert.ok(get.headers.etag)
  assert.equal(head.headers.etag, get.headers.etag)
  assert.deepEqual([head.headers['content-length'], head.body], [get.headers['content-length'], ''])
})

for (const method of ['get', 'head']) {
  onBoth(`with @fastify/etag, a ${method.toUpperCase()} with the current tag is a 304`, async (serve) => {
    const api = await serve({}, { host: (app) => app.register(etag) })
    const { headers } = await api.get('/it')
    assert.equal((await api[method]('/it', { 'if-none-match': headers.etag })).statusCode, 304)
  })
}

const NOTE = { url: '/notes/:id', action: ({ params }) => ({ id: params.id }) }

onBoth('ignoreDuplicateSlashes applies', async (serve) => {
  const api = await serve(NOTE, { server: { routerOptions: { ignoreDuplicateSlashes: true } } })
  for (const path of ['/notes//7', '/notes///7'])
    assert.deepEqual((await api.get(path)).json(), { id: '7' }, path)
})

onBoth('duplicate slashes are a 404 without ignoreDuplicateSlashes', async (serve) => {
  assert.equal((await (await serve(NOTE)).get('/notes//7')).statusCode, 404)
})

const LIMIT = { max: 2, timeWindow: 60_000 }
const LIMITED = { fastify: { config: { rateLimit: LIMIT } } }

for (const [owner, route, options] of [
  ['its own', LIMITED, { global: false }],
  ['the global', {}, LIMIT],
]) {
  onBoth(`an action has one budget under ${owner} rate limit, however it is spelled`, async (serve) => {
    const api = await serve({ ...REPORT, ...route }, { host: (app) => app.register(rateLimit, options) })
    const statuses = []
    for (const path of ['/reports/1', '/reports/1.json', '/reports/1.xml'])
      statuses.push((await api.get(path)).statusCode)
    assert.deepEqual(statuses, [200, 200, 429])
  })
}

onBoth('two actions with the same rate limit have a budget each', async (serve) => {
  const routes = [{ ...REPORT, ...LIMITED }, LIMITED]
  const api = await serve(routes, { host: (app) => app.register(rateLimit, { global: false }) })
  for (const path of ['/reports/1', '/reports/1', '/it', '/it'])
    assert.equal((await api.get(path)).statusCode, 200)
})

const info = { title: 'Notes', version: '1' }
const MODES = {
  'Swagger 2': { swagger: { info } },
  'OpenAPI 3.0': { openapi: { info } },
  'OpenAPI 3.1': { openapi: { openapi: '3.1.0', info } },
}

/** The plugin's document, which must be valid, with look-ups that hide how its versions differ. */
async function documentOf(serve, routes, options) {
  const host = (app) => app.register(swagger, structuredClone(options))
  const { app } = await serve(routes, {
    host,
    toolkit: { convention: { wire: 'snake_case', code: 'camelCase' } },
  })
  const document = JSON.parse(JSON.stringify(app.swagger()))
  const result = await validate(structuredClone(document))
  assert.deepEqual(result.errors ?? [], [])

  const named = document.definitions ?? document.components.schemas
  const follow = (schema) => (schema?.$ref ? named[schema.$ref.split('/').at(-1)] : schema)
  const schemaIn = (part) => follow(part?.schema ?? part?.content?.[Mime.JSON].schema)
  const operationAt = (path, method = 'get') => {
    const operation = document.paths[path]?.[method]
    assert.ok(operation, `${method} ${path} is not among ${Object.keys(document.paths)}`)
    const { parameters = [], requestBody, responses } = operation
    const listed = parameters.filter((it) => it.in !== 'body').map((it) => [it.name, { ...it, ...it.schema }])
    return {
      ...operation,
      parameters: Object.fromEntries(listed),
      body: schemaIn(requestBody ?? parameters.find((it) => it.in === 'body')),
      output: schemaIn(responses[200]),
    }
  }
  return { paths: document.paths, named, follow, operationAt }
}

const objectOf = (properties, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  required,
})
const TEXT = { type: 'string' }
const INTEGER = { type: 'integer' }

const Author = z.object({ fullName: z.string() }).meta({ title: 'Author' })
const Folder = z
  .object({
    folderName: z.string(),
    owner: Author,
    get subFolders() {
      return z.array(Folder)
    },
    get parentFolder() {
      return Folder.nullable()
    },
  })
  .meta({ title: 'Folder' })

for (const [mode, options] of Object.entries(MODES)) {
  onBoth(`${mode} lists the real paths and methods, and no others`, async (serve) => {
    const { paths } = await documentOf(serve, NOTES, options)
    const listed = Object.entries(paths).flatMap(([path, item]) =>
      Object.keys(item).map((it) => `${it} ${path}`),
    )
    assert.deepEqual(listed.sort(), ['delete /notes/{id}', 'get /notes', 'get /notes/{id}', 'post /notes'])
  })

  onBoth(`${mode} shows an action’s summary, description, tags and deprecation`, async (serve) => {
    const words = { summary: 'Reads it', description: 'All of it.', tags: ['Things'], deprecated: true }
    const { operationAt } = await documentOf(serve, { schema: { ...words }, options: words }, options)
    const { summary, description, tags, deprecated } = operationAt('/it')
    assert.deepEqual({ summary, description, tags, deprecated }, words)
  })

  onBoth(`${mode} shows the parameters of the path and the query`, async (serve) => {
    const route = {
      url: '/notes/:id',
      schema: {
        params: objectOf({ id: INTEGER }),
        querystring: objectOf({ sort_by: TEXT, page_size: INTEGER }, ['sort_by']),
      },
      options: { input: z.object({ id: z.int(), sortBy: z.string(), pageSize: z.int().optional() }) },
    }
    const { parameters } = (await documentOf(serve, route, options)).operationAt('/notes/{id}')
    assert.deepEqual(
      Object.values(parameters)
        .map((it) => `${it.in} ${it.name} ${it.type} ${it.required}`)
        .sort(),
      ['path id integer true', 'query page_size integer false', 'query sort_by string true'],
    )
  })

  onBoth(`${mode} shows the body and the response with the wire’s keys`, async (serve) => {
    const route = {
      method: 'PUT',
      url: '/notes/:id',
      schema: { body: objectOf({ note_text: TEXT }), response: { 200: objectOf({ saved_at: TEXT }) } },
      options: {
        input: z.object({ id: z.string(), noteText: z.string() }),
        output: z.object({ savedAt: z.string() }),
      },
    }
    const { body, output } = (await documentOf(serve, route, options)).operationAt('/notes/{id}', 'put')
    assert.deepEqual([body.properties, body.required], [{ note_text: TEXT }, ['note_text']])
    assert.deepEqual(output.properties, { saved_at: TEXT })
  })

  toolkitOnly(`${mode} has a path for each spelling of a mask, with its patterns`, async (serve) => {
    const { operationAt } = await documentOf(serve, REPORT, options)
    assert.equal(operationAt('/reports/{id}').parameters.id.pattern, '^(?:\\d+)$')
    assert.deepEqual(operationAt('/reports/{id}.{type}').parameters.type.enum, ['xml', 'json'])
  })

  toolkitOnly(`${mode} names parameters that the router has no plain syntax for`, async (serve) => {
    const masks = ['files/<path .+>', 'jobs/<id>:cancel', 'sizes/<width \\d+>px', 'users/<user-id>']
    const { paths } = await documentOf(
      serve,
      masks.map((mask) => ({ mask })),
      options,
    )
    assert.deepEqual(Object.keys(paths).sort(), [
      '/files/{path}',
      '/jobs/{id}:cancel',
      '/sizes/{width}px',
      '/users/{user_id}',
    ])
  })

  toolkitOnly(`${mode} holds a recursive schema`, async (serve) => {
    const route = { method: 'POST', options: { input: Folder, output: Folder } }
    const { operationAt, follow } = await documentOf(serve, route, options)
    const { body, output } = operationAt('/it', 'post')
    for (const folder of [body, output]) {
      assert.equal(follow(folder.properties.sub_folders.items), folder)
      assert.deepEqual(follow(folder.properties.owner).properties, { full_name: TEXT })
    }
  })

  toolkitOnly(`${mode} holds a titled schema once for all routes`, async (serve) => {
    const routes = ['/a', '/b'].map((url) => ({ url, options: { output: Author } }))
    const { named, operationAt } = await documentOf(serve, routes, options)
    assert.deepEqual(Object.keys(named), ['Author'])
    for (const { url } of routes) assert.equal(operationAt(url).output, named.Author)
  })

  toolkitOnly(`${mode} keeps the server’s schema where one of ours has its name`, async (serve) => {
    const own = { Author: TEXT }
    const withOwn = options.swagger
      ? { swagger: { ...options.swagger, definitions: own } }
      : { openapi: { ...options.openapi, components: { schemas: own } } }
    const { named, operationAt } = await documentOf(serve, { options: { output: Author } }, withOwn)
    assert.deepEqual(named.Author, TEXT)
    assert.deepEqual(operationAt('/it').output.properties, { full_name: TEXT })
  })

  toolkitOnly(`${mode} says nullability and open bounds in its own words`, async (serve) => {
    const output = z.object({ note: z.string().nullable(), share: z.number().gt(0) }).meta({ title: 'Part' })
    const { operationAt } = await documentOf(serve, { options: { output } }, options)
    const { note, share } = operationAt('/it').output.properties
    if (mode === 'OpenAPI 3.1') {
      assert.match(JSON.stringify(note), /"null"/)
      assert.deepEqual(share, { type: 'number', exclusiveMinimum: 0 })
    } else {
      assert.deepEqual(note, { type: 'string', [options.swagger ? 'x-nullable' : 'nullable']: true })
      assert.deepEqual(share, { type: 'number', minimum: 0, exclusiveMinimum: true })
    }
  })

  toolkitOnly(`${mode} stays valid with schemas that only newer drafts can say`, async (serve) => {
    const fields = {
      choice: z.union([z.string(), z.int(), z.null()]),
      shape: z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('a') }),
        z.object({ kind: z.literal('b') }),
      ]),
      pair: z.tuple([z.string(), z.int()]),
      counts: z.record(z.string(), z.int()),
      bytes: z.base64().meta({ examples: ['AA=='] }),
      nothing: z.null(),
      anything: z.unknown(),
      folders: z.array(Folder),
      folder: Folder,
    }
    const input = z.object(fields)
    const routes = [
      { options: { input, requestFilter: ['filter', 'sort', 'limit'] } },
      { method: 'POST', options: { input, output: input.meta({ title: 'Everything' }) } },
    ]
    const { body, output } = (await documentOf(serve, routes, options)).operationAt('/it', 'post')
    for (const { properties } of [body, output])
      assert.deepEqual(Object.keys(properties), Object.keys(fields))
  })

  toolkitOnly(`${mode} lists the members of an object in the query as they are sent`, async (serve) => {
    const input = z.object({ priceRange: z.object({ upTo: z.int() }) })
    const { parameters } = (await documentOf(serve, { options: { input } }, options)).operationAt('/it')
    assert.deepEqual(Object.keys(parameters), ['price_range[up_to]'])
  })

  toolkitOnly(`${mode} shows no content where an action takes and sends none`, async (serve) => {
    const route = {
      method: 'PUT',
      url: '/notes/:id',
      options: { status: 204, input: z.object({ id: z.int() }) },
    }
    const { body, responses } = (await documentOf(serve, route, options)).operationAt('/notes/{id}', 'put')
    assert.deepEqual([body, responses], [undefined, { 204: { description: 'No Content' } }])
  })
}
