import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import Fastify from 'fastify'
import { CrudRoute, GET, POST, ResourcePresenter, restful } from 'restful-kit'
import { docComments } from 'restful-kit/comments'
import { openApiDocument, openapi, writeDocs } from 'restful-kit/openapi'
import { collectTools, Tool } from 'restful-kit/tools'
import { z } from 'zod'
import { scratchFolder } from '../support/projects.js'

const info = { title: 'Theatre', version: '1' }
const sources = [new URL(import.meta.url)]

async function start(t, options, alps?) {
  const warnings: string[] = []
  const app = Fastify({
    logger: { level: 'warn', stream: { write: (it) => warnings.push(JSON.parse(it).msg) } },
  })
  t.after(() => app.close())
  await app.register(restful, { comments: docComments({ sources }), ...options })
  await app.register(openapi, { info, alps })
  await app.ready()
  const summaries = Object.fromEntries(app.restful.routes.map((it) => [it.mask, it.summary]))
  return { app, warnings, summaries, document: (await app.inject('/openapi.json')).json() }
}

const descriptionsOf = (properties) =>
  Object.fromEntries(
    Object.entries<{ description?: string }>(properties).map(([name, it]) => [name, it.description]),
  )

/** The seats of the theatre. */
class SeatsPresenter extends ResourcePresenter {
  /**
   * Read
   * a seat
   *
   * Rows are as on {@link https://example.com/plan | the plan}. Write to a@example.com about `@param`.
   * @param {string} seatId - On the ticket
   * @deprecated Use {@link PlacesPresenter}.
   * @returns Not for the public
   */
  @Tool()
  @GET('seats/<seatId>')
  read() {}
}

test('comments are not read unless the option is given', async (t) => {
  const { document } = await start(t, { presenters: [SeatsPresenter], comments: undefined })
  assert.doesNotMatch(JSON.stringify(document), /a seat|theatre|ticket|deprecated/)
})

test('a comment reaches OpenAPI, the docs, the panel and tools', async (t) => {
  const { app, document } = await start(t, { presenters: [SeatsPresenter], panel: true })
  const description =
    'Rows are as on the plan (https://example.com/plan). Write to a@example.com about `@param`.\n\nDeprecated: Use PlacesPresenter.'
  const operation = document.paths['/seats/{seatId}'].get
  assert.equal(operation.summary, 'Read a seat')
  assert.equal(operation.description, description)
  assert.equal(operation.deprecated, true)
  assert.equal(operation.parameters[0].description, 'On the ticket')
  assert.deepEqual(operation.externalDocs, { url: 'https://example.com/plan', description: 'the plan' })
  assert.deepEqual(document.tags, [{ name: 'Seats', description: 'The seats of the theatre.' }])

  const page = (await app.inject('/docs')).body
  for (const text of [
    '<p>The seats of the theatre.',
    'On the ticket',
    '<a href="https://example.com/plan">the plan',
  ])
    assert.ok(page.includes(text), text)

  const [tool] = collectTools(app.restful)
  assert.equal(tool.description, `Read a seat\n\n${description}\n\nThe seats of the theatre.`)
  assert.deepEqual(descriptionsOf(tool.inputSchema.properties), { seatId: 'On the ticket' })

  const { GET: read } = (await app.inject({ method: 'OPTIONS', url: '/seats/1' })).json()
  assert.deepEqual([read.summary, read.parameters[0].description], ['Read a seat', 'On the ticket'])
  const routes = (await app.inject({ url: '/_routes', headers: { accept: 'application/json' } })).body
  assert.match(routes, /Read a seat.*The seats of the theatre/s)
})

test('route options win, then the comment, then the schema, then the profile', async (t) => {
  const described = z.string().describe('schema')
  const Body = z.object({ a: described, b: described, c: described, d: z.string() })
  class OrderPresenter extends ResourcePresenter {
    /**
     * Comment
     *
     * Of the comment
     * @param a comment
     * @param b comment
     * @deprecated Not so
     */
    @Tool()
    @POST('it', { summary: 'Route', deprecated: false, body: Body, output: Body, fields: { a: 'route' } })
    create(body) {
      return body
    }
  }
  const alps = { alps: { descriptor: [...'abcd'].map((id) => ({ id, title: 'profile' })) } }
  const { app, document } = await start(t, { presenters: [OrderPresenter] }, alps)
  const { summary, description, deprecated, requestBody, responses } = document.paths['/it'].post
  const fieldsOf = ({ content }) => descriptionsOf(content['application/json'].schema.properties)
  const expected = { a: 'route', b: 'comment', c: 'schema', d: 'profile' }
  assert.deepEqual([summary, description, deprecated], ['Route', 'Of the comment', false])
  assert.deepEqual(fieldsOf(requestBody), expected)
  assert.deepEqual(descriptionsOf(collectTools(app.restful, { alps })[0].inputSchema.properties), expected)
  assert.equal(fieldsOf(responses[201]).b, 'schema')
})

test('@param names follow the key convention, in each way that JSDoc writes them', async (t) => {
  const body = z.object({ fullName: z.string(), pastRoles: z.array(z.object({ playTitle: z.string() })) })
  class ActorsPresenter extends ResourcePresenter {
    /**
     * @param actor The whole argument
     * @param {{ a: string }} [actor.fullName=Ann] As printed
     * @param actor.pastRoles[].playTitle - As billed
     */
    @POST('actors', { body })
    create(actor) {
      return actor
    }

    /** Search @param args.bornIn A year @param limit At most ten */
    @GET('actors', { query: z.object({ bornIn: z.int() }), requestFilter: ['limit'] })
    list({ bornIn }) {
      return [bornIn]
    }
  }
  const convention = { wire: 'snake_case', code: 'camelCase' }
  const { document } = await start(t, { presenters: [ActorsPresenter], convention })
  const { get, post } = document.paths['/actors']
  const { properties } = post.requestBody.content['application/json'].schema
  assert.deepEqual(descriptionsOf(properties), { full_name: 'As printed', past_roles: undefined })
  assert.deepEqual(descriptionsOf(properties.past_roles.items.properties), { play_title: 'As billed' })
  const parameters = Object.fromEntries(get.parameters.map((it) => [it.name, it.description]))
  assert.deepEqual([get.summary, parameters.born_in, parameters.limit], ['Search', 'A year', 'At most ten'])
})

test('a comment may stand before, among or after decorators, and no other comment counts', async (t) => {
  class PlacesPresenter extends ResourcePresenter {
    /** Before */
    // A note
    @GET('before')
    before() {}

    @Tool()
    /** Among */
    @GET('among')
    among() {}

    @GET('after')
    /** After */
    async after() {}

    /** Of a field */
    field = 1
    /* Plain */
    @GET('none', { /** Of an option */ status: 200 })
    none() {}

    /** Secret @internal */
    @GET('internal')
    internal() {}
  }
  const { summaries } = await start(t, { presenters: [PlacesPresenter] })
  assert.deepEqual(summaries, {
    before: 'Before',
    among: 'Among',
    after: 'After',
    none: undefined,
    internal: undefined,
  })
})

test('an action has the nearest comment among its class, parents and mixins', async (t) => {
  /** Of the base */
  class Base extends ResourcePresenter {
    /** Inherited */
    @GET('a') a() {}
    /** Kept */
    @GET('b') b() {}
    /** Replaced */
    @GET('c') c() {}
  }
  const mixin = (Parent: typeof Base) =>
    class extends Parent {
      /** Mixed in */
      @GET('d') d() {}
    }
  class ChildPresenter extends mixin(Base) {
    /** {@inheritDoc} */
    override b() {}
    /** Own */
    override c() {}
  }
  const { summaries, document } = await start(t, { presenters: [ChildPresenter] })
  assert.deepEqual(summaries, { a: 'Inherited', b: 'Kept', c: 'Own', d: 'Mixed in' })
  assert.equal(document.tags, undefined)
})

test('a presenter’s @param and @deprecated hold for its actions, also on a repeated route', async (t) => {
  /**
   * @param id The number
   * @deprecated
   */
  class OldPresenter extends ResourcePresenter {
    actionRead() {}
  }
  const routes = [new CrudRoute('old/<id>', OldPresenter), new CrudRoute('old/<id>', OldPresenter)]
  const { get } = (await start(t, { routes })).document.paths['/old/{id}']
  assert.deepEqual(
    [get.deprecated, get.description, get.parameters[0].description],
    [true, undefined, 'The number'],
  )
})

test('two classes in one file that cannot be told apart get no comment, and a warning', async (t) => {
  const twins = [
    () =>
      class TwinPresenter extends ResourcePresenter {
        /** First */
        @GET('twin') read() {}
      },
    () =>
      class TwinPresenter extends ResourcePresenter {
        @GET('twin') read() {}
      },
    () =>
      class TwinPresenter extends ResourcePresenter {
        /** Third */
        @GET('twin') list() {}
      },
  ]
  const second = await start(t, { presenters: [twins[1]()] })
  assert.deepEqual(second.summaries, { twin: undefined })
  assert.match(second.warnings.join(), /TwinPresenter gets no comments/)
  assert.deepEqual((await start(t, { presenters: [twins[2]()] })).summaries, { twin: 'Third' })
})

test('a comment stays text in HTML and Markdown pages', async (t) => {
  /** <img src=x> */
  class MarkupPresenter extends ResourcePresenter {
    /**
     * <script>alert(1)</script> {@link javascript:alert(1) Click} [a](javascript:alert(2))
     * @param id <img src=x>
     * @see {@link https://example.com/"><img <img src=x>}
     */
    @GET('it/<id>') read() {}
  }
  const { app } = await start(t, { presenters: [MarkupPresenter] })
  const page = (await app.inject('/docs')).body
  assert.doesNotMatch(page, /<img|<script>alert|href="javascript/)
  assert.match(page, /alert\(1\).* Click/)
  const folder = scratchFolder(t)
  await writeDocs(app.restful, { info, folder, format: 'markdown' })
  assert.doesNotMatch(readFileSync(join(folder, 'index.md'), 'utf8'), /<img|<script|[^\\]\]\(javascript/)
  assert.match(
    JSON.stringify(openApiDocument(app.restful, { info })),
    /"url":"https:\/\/example.com\/%22%3E%3Cimg"/,
  )
})

test('wrong options, sources without a presenter and a bad file fail start-up', async (t) => {
  const startWith = (comments) => start(t, { presenters: [SeatsPresenter], comments })
  assert.throws(() => docComments({}), /RK_OPTION_INVALID.*sources/)
  await assert.rejects(startWith({ sources: ['src'] }), /RK_OPTION_INVALID.*docComments/)
  await assert.rejects(
    startWith(docComments({ sources: ['docs'] })),
    /RK_COMMENTS_INVALID.*no presenter is defined in docs/,
  )
  await assert.rejects(startWith(docComments({ file: 'absent.json' })), /restful comments --out absent.json/)
  const presenters = [{ name: 'Seats', routes: [], actions: { read: { summary: 1 } } }]
  for (const file of ['package.json', {}, { format: 'restful-kit comments 1', presenters }])
    await assert.rejects(startWith(docComments({ file })), /RK_COMMENTS_INVALID.*is not what/)
})
