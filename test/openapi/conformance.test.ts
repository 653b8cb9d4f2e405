// More cases, or others: CONFORMANCE_RUNS=200 CONFORMANCE_SEED=7 npm test -- conformance
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Auth, GET, HttpError, POST, ResourcePresenter } from 'restful-kit'
import { Conditional, Idempotent } from 'restful-kit/cache'
import { signedFetch } from 'restful-kit/client'
import { openapi } from 'restful-kit/openapi'
import { z } from 'zod'
import { serve } from '../support/api.js'
import { serveBlog } from '../support/blog.js'
import { KNOWN_ANYWHERE, refused } from '../support/conformance/known.js'
import { checkConformance, withHeaders } from '../support/conformance/run.js'
import { SQLITE } from '../support/databases.js'
import { serveExample } from '../support/example.js'

const SETTINGS = {
  seed: Number(process.env.CONFORMANCE_SEED ?? 1),
  runs: Number(process.env.CONFORMANCE_RUNS ?? 25),
}
const withDocument = (app) => app.register(openapi, { info: { title: 'Test', version: '1' } })

const KNOWN_IN_EXAMPLE = {
  'the rules of a hook cannot be described': refused(422, /Validation Failed/, /^articlesPatch$/),
  'the admin page replaces the author, so a NUL in it is never stored': ({ id, check, sent }) =>
    id === 'adminCreate' && check === 'negative_data_rejection' && sent.fault === 'body author_name pattern',
  'a password is right or wrong': refused(422, /password is wrong/, /^adminLogIn$/),
  'a POST with an id exists only to be refused, as its 400 says': refused(
    400,
    /gets its id from the server/,
    /^articlesCreate\w*By/,
  ),
}
const KNOWN_IN_BLOG = {
  'a foreign key has to name a row': refused(422, /names no row/),
  'the CHECK of a table is known only to the database': refused(422, /breaks a rule of the table/),
}

async function assertConforms(t, app, logins, known) {
  const document = (await app.inject('/openapi.json')).json()
  const { count, findings, neverSucceeded } = await checkConformance(app, document, { logins, ...SETTINGS })
  const reasonFor = (finding) => Object.keys(known).find((reason) => known[reason](finding))
  t.diagnostic(`${count} cases with seed ${SETTINGS.seed}`)
  for (const reason of Object.keys(known))
    t.diagnostic(`${findings.filter((it) => reasonFor(it) === reason).length} × ${reason}`)

  const others = findings.filter((it) => !reasonFor(it))
  const oneOfEach = new Map(others.map((it) => [`${it.id} ${it.check} ${it.status} ${it.fault}`, it]))
  const lines = [...oneOfEach].map(([title, { request, answer }]) =>
    [
      title,
      `${request.method} ${request.url}`,
      JSON.stringify(request.headers),
      request.payload ?? '',
      answer,
    ]
      .map((it) => it.slice(0, 200))
      .join('\n    '),
  )
  assert.ok(lines.length === 0, `${lines.length} disagreements:\n${lines.join('\n')}`)
  return neverSucceeded
}

test('the example and its document agree', async (t) => {
  const { app, secrets, tokenFor } = await serveExample(t)
  const authorization = `Bearer ${await tokenFor('read write')}`
  const logins = {
    oauth2: (request) => withHeaders(request, { authorization }),
    signature: ({ url, payload, ...request }) =>
      signedFetch({
        keyId: 'example-partner',
        secret: secrets.PARTNER_SECRET,
        fetch: (signed, { headers }) => ({
          ...request,
          url: signed,
          payload,
          headers: Object.fromEntries(headers),
        }),
      })(`http://localhost${url}`, { ...request, body: payload }),
    // Each time, since logging out is an operation too. Generated passwords use up the attempts of the usual address.
    'editor-session': async (request) => {
      const payload = { username: 'editor', password: secrets.EDITOR_PASSWORD }
      const { headers } = await app.inject({
        method: 'POST',
        url: '/admin/login',
        payload,
        remoteAddress: '127.0.0.2',
      })
      return withHeaders(request, { cookie: headers['set-cookie'].split(';')[0] })
    },
  }
  const neverSucceeded = await assertConforms(t, app, logins, { ...KNOWN_ANYWHERE, ...KNOWN_IN_EXAMPLE })
  assert.deepEqual(neverSucceeded.sort(), [
    'adminLogIn',
    'articlesCreateById',
    'articlesCreateCommentsByRelationId',
    'articlesDeleteComments',
  ])
})

test('an API of tables and its document agree', async (t) => {
  const { app } = await serveBlog(t, SQLITE, {
    convention: { wire: 'snake_case', code: 'camelCase' },
    decorators: [Conditional(), Idempotent()],
    afterwards: withDocument,
  })
  const logins = { header: (request) => withHeaders(request, { 'x-user': '1 editor' }) }
  const neverSucceeded = await assertConforms(t, app, logins, { ...KNOWN_ANYWHERE, ...KNOWN_IN_BLOG })
  assert.deepEqual(
    neverSucceeded.filter((id) => !/Delete|Comments|comments|users/.test(id)),
    [],
  )
})

const BY_KEY = {
  name: 'key',
  authenticate: ({ headers }) => (headers.key === 'right' ? { id: 1 } : undefined),
  describe: () => ({ type: 'apiKey', in: 'header', name: 'key' }),
}
const Note = z.object({ text: z.string().max(5) })

class NotesPresenter extends ResourcePresenter {
  @GET('notes', { output: z.array(Note) }) list() {
    this.requestFilter.getPaginator().itemCount = 1
    return [{ text: 'Hello' }]
  }
  @Auth(BY_KEY) @Idempotent({ required: true }) @POST('notes', { body: Note, output: Note }) create(note) {
    return note
  }
  @GET('broken', { hidden: true }) broken() {
    throw new HttpError(500)
  }
}

const listOf = (paths) => paths['/notes'].get
const jsonOf = (holder) => holder.content['application/json'].schema
const textOf = (paths) => jsonOf(paths['/notes'].post.requestBody).properties.text

const LIES = {
  not_a_server_error: (paths) => Object.assign(paths, { '/broken': { get: { responses: { 500: {} } } } }),
  status_code_conformance: (paths) => delete listOf(paths).responses[400],
  content_type_conformance: (paths) => delete listOf(paths).responses[200].content['application/json'],
  response_schema_conformance: (paths) =>
    Object.assign(jsonOf(listOf(paths).responses[200]).items.properties.text, { format: 'email' }),
  response_headers_conformance: (paths) =>
    Object.assign(listOf(paths).responses[200].headers['X-Total-Count'].schema, { minimum: 2 }),
  positive_data_acceptance: (paths) => delete textOf(paths).maxLength,
  negative_data_rejection: (paths) => Object.assign(textOf(paths), { minLength: 1 }),
  missing_required_header: (paths) =>
    listOf(paths).parameters.push({
      name: 'X-Plan',
      in: 'header',
      required: true,
      schema: { type: 'string' },
    }),
  unsupported_method: (paths) => delete paths['/notes'].post,
  ignored_auth: (paths) => Object.assign(listOf(paths), { security: [{ key: [] }] }),
}

for (const [check, lie] of [['no check', () => {}], ...Object.entries(LIES)]) {
  test(`${check} fails for a document that is ${LIES[check] ? 'wrong in that way' : 'true'}`, async (t) => {
    const { app, get } = await serve(t, { presenters: [NotesPresenter] }, undefined, {}, withDocument)
    const document = (await get('/openapi.json')).json()
    lie(document.paths)
    const logins = { key: (request) => withHeaders(request, { key: 'right' }) }
    const { findings } = await checkConformance(app, document, { logins, seed: 1, runs: 20 })
    const failed = findings.filter((it) => !Object.values(KNOWN_ANYWHERE).some((isKnown) => isKnown(it)))
    assert.equal(
      failed.some((it) => !LIES[check] || it.check === check),
      check in LIES,
    )
  })
}
