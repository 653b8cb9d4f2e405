import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, Media, PATCH, POST, Presenter, PUT, ResourcePresenter } from 'restful-kit'
import { collectTools, Tool } from 'restful-kit/tools'
import { z } from 'zod'
import { assertStartupError, serve } from '../support/api.js'
import { createNotes, SNAKE } from '../support/tools.js'

async function toolsOf(t, presenters, selection = undefined) {
  const api = await serve(t, { presenters, convention: SNAKE })
  const { restful } = api.app
  const tools = Object.fromEntries(collectTools(restful, selection).map((tool) => [tool.name, tool]))
  return { ...api, tools, call: (name, input) => tools[name].call(restful.client, input) }
}

class PlainPresenter extends ResourcePresenter {
  @GET('things/<id>') read() {}
  @PUT('things/<id>') replace() {}
  @GET('things/all') all() {}
}

test('only what is chosen is a tool, and its hints follow its method', async (t) => {
  const presenters = [createNotes().NotesPresenter, PlainPresenter]
  const { tools } = await toolsOf(t, presenters)
  assert.deepEqual(
    Object.values(tools).map(({ name, confirm, annotations }) => [
      name,
      confirm,
      ...Object.values(annotations),
    ]),
    [
      ['notes_read', false, true, false, true],
      ['notes_create', false, false, false, false],
      ['notes_remove', true, false, true, true],
    ],
  )
  assert.deepEqual(
    [tools.notes_read.description, tools.notes_read.inputSchema],
    ['Read a note', { type: 'object', properties: { note_id: { type: 'string' } }, required: ['note_id'] }],
  )

  const listed = await toolsOf(t, presenters, {
    uris: ['app://self/things/{id}', 'GET /notes/{id}', '/admin'],
  })
  assert.deepEqual(Object.keys(listed.tools), ['notes_read', 'plain_read', 'plain_replace'])
  await assert.rejects(toolsOf(t, presenters, { uris: ['/thngs'] }), { code: 'RK_RESOURCE_UNKNOWN' })
})

test('the schema keeps its limits, and a description comes from the schema, the action, then ALPS', async (t) => {
  const input = z.object({
    id: z.int().min(1),
    kind: z.enum(['a', 'b']).describe('By the schema'),
    email: z.email(),
    zipCode: z
      .string()
      .regex(/^\d{5}$/)
      .optional(),
    owner: z.string(),
  })
  class ItPresenter extends ResourcePresenter {
    @Tool()
    @PATCH('it/<id>', {
      input,
      fields: { kind: 'no', email: 'By the action' },
      bind: { owner: { header: 'x-owner' } },
    })
    change() {}
    @Tool() @POST('many', { input: z.array(z.int()) }) many(numbers) {
      return numbers.length
    }
  }
  const alps = {
    alps: {
      descriptor: [
        { id: 'email', title: 'no' },
        { id: 'zipCode', title: 'By ALPS' },
      ],
    },
  }
  const { tools, call } = await toolsOf(t, [ItPresenter], { alps })
  const { properties, required } = tools.it_change.inputSchema
  assert.deepEqual(
    [required, Object.values(properties).map((it) => it.description)],
    [
      ['id', 'kind', 'email'],
      [undefined, 'By the schema', 'By the action', 'By ALPS'],
    ],
  )
  assert.deepEqual(
    [properties.id.minimum, properties.kind.enum, properties.email.format, properties.zip_code.pattern],
    [1, ['a', 'b'], 'email', '^\\d{5}$'],
  )
  assert.equal((await call('it_many', { body: [1, 2] })).content, '2')
})

test('names are short, plain and distinct', async (t) => {
  const presenters = ['Žluťoučký', 'Zlutoucky', '表', 'Long'.repeat(20), `${'Long'.repeat(20)}er`].map(
    (name, index) => {
      @Tool()
      @Presenter({ name })
      class ItPresenter extends ResourcePresenter {
        @GET(`it${index}`) @POST(`it${index}`) act() {}
      }
      return ItPresenter
    },
  )
  const names = Object.keys((await toolsOf(t, presenters)).tools)
  assert.deepEqual([names.length, names.filter((name) => !/^[\w-]{1,64}$/.test(name))], [10, []])
  assert.deepEqual(Object.keys((await toolsOf(t, presenters.toReversed())).tools).sort(), names.sort())

  @Tool({ name: 'same' })
  class TwicePresenter extends PlainPresenter {}
  await assertStartupError(t, { presenters: [TwicePresenter] }, 'RK_TOOL_NAME_TAKEN')
})

test('no argument reaches another route', async (t) => {
  const { call } = await toolsOf(t, [createNotes().NotesPresenter])
  assert.deepEqual(await call('notes_read', { note_id: 1, _method: 'DELETE' }), {
    content: '{"note_text":"First"}',
    isError: false,
  })
  for (const note_id of [
    '../admin',
    '..',
    '.',
    '',
    'export',
    '/admin',
    '%2e%2e/admin',
    '1?x',
    '1#',
    '1.xml',
    null,
    undefined,
    ['1'],
    {},
  ]) {
    const { content, isError } = await call('notes_read', { note_id })
    assert.ok(isError && /"code":40[04]/.test(content), `${note_id}: ${content}`)
  }
  assert.match((await call('notes_read', '{"broken')).content, /JSON object/)
})

test('a filter shrinks successes only, a long result is cut, and a failure shows no internals', async (t) => {
  const fail = () => assert.fail('SELECT secret')
  @Tool()
  class ItPresenter extends ResourcePresenter {
    @Tool({ filter: ({ keptField }) => ({ keptField }) })
    @GET('a', { input: z.object({ n: z.int() }) })
    filtered() {
      return { keptField: 1, other: 2 }
    }
    @GET('b') async *endless() {
      for (;;) yield 'row'
    }
    @GET('c') broken() {
      fail()
    }
    @Tool({ filter: fail }) @GET('d') badFilter() {
      return 1
    }
    @GET('e') paged() {
      this.requestFilter.getPaginator().itemCount = 5
      return [1]
    }
    @GET('f') file() {
      return new Media('x', 'image/png')
    }
  }
  const { call, errors } = await toolsOf(t, [ItPresenter], { maxResultLength: 200 })
  assert.equal((await call('it_filtered', { n: 1 })).content, '{"kept_field":1}')
  assert.match((await call('it_filtered', {})).content, /"field":"n"/)
  assert.match((await call('it_endless')).content, /^\["row",.{193}\n\[Truncated/)
  for (const name of ['it_broken', 'it_bad_filter'])
    assert.match(
      (await call(name)).content,
      /^\{"code":500,"status":"error","message":"Internal Server Error","request_id":"[\w-]*"\}$/,
    )
  assert.deepEqual(errors(), ['SELECT secret', 'SELECT secret'])
  assert.equal(
    (await call('it_paged', { limit: 2, offset: null })).note,
    'There are 5 in all. For the next page, call again with offset 2.',
  )
  assert.match((await call('it_file')).content, /image\/png/)
})
