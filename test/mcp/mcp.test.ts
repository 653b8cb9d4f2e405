import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio'
import Fastify from 'fastify'
import { GET, Public, ResourcePresenter, restful } from 'restful-kit'
import { mcp } from 'restful-kit/mcp'
import { Tool } from 'restful-kit/tools'
import { assertError, clientOf } from '../support/api.js'
import { as } from '../support/auth.js'
import { serveExample } from '../support/example.js'
import { ROOT, scratchFolder } from '../support/projects.js'
import { createNotes } from '../support/tools.js'

const MCP_HEADERS = { accept: 'application/json, text/event-stream' }
const message = (method, params = {}) => ({ jsonrpc: '2.0', id: 1, method, params })

/** Each gives a function from a scope to a transport that has it. */
const TRANSPORTS = {
  async HTTP(t) {
    const { listen, tokenFor } = await serveExample(t)
    const url = new URL(`${await listen()}/mcp`)
    return async (scope) =>
      new StreamableHTTPClientTransport(url, {
        requestInit: { headers: { authorization: `Bearer ${await tokenFor(scope)}` } },
      })
  },
  async stdio(t) {
    const env = { DATABASE_FILE: join(scratchFolder(t), 'test.db') }
    const args = ['dist/cli/main.js', 'mcp', 'example-api/main.ts', '--as']
    return async (scope) =>
      new StdioClientTransport({
        command: process.execPath,
        args: [...args, JSON.stringify({ id: 1, scopes: [scope] })],
        env,
        cwd: ROOT,
      })
  },
}

async function connect(t, transport, mode, answer = undefined) {
  const client = new Client(
    { name: 'test', version: '1' },
    { capabilities: answer ? { elicitation: {} } : {}, versionNegotiation: { mode } },
  )
  if (answer) client.setRequestHandler('elicitation/create', answer)
  await client.connect(transport)
  t.after(() => client.close())
  const call = async (name, input) => {
    const { content, isError } = await client.callTool({ name, arguments: input })
    return `${isError ? 'error' : 'ok'} ${content[0].text}`
  }
  return { client, call }
}

for (const [name, open] of Object.entries(TRANSPORTS)) {
  for (const mode of ['legacy', { pin: '2026-07-28' }]) {
    test(`the official client uses the example over ${name}, in the ${mode.pin ?? '2025'} revision`, async (t) => {
      const transportWith = await open(t)
      const reader = await connect(t, await transportWith('read'), mode)
      const { tools } = await reader.client.listTools()
      assert.deepEqual(tools.find(({ name }) => name === 'articles_create').inputSchema.required, ['title'])
      assert.ok(tools.every(({ name }) => name.startsWith('articles_')))
      assert.match(await reader.call('articles_read', { id: 1 }), /^ok .*"Hello, REST"/)
      assert.match(
        await reader.call('articles_create', { title: 'Not allowed' }),
        /^error .*403.*scopes: write/,
      )
      assert.match(await reader.call('articles_delete', { id: 1 }), /^error .*cannot ask/)
      assert.match(await reader.call('nothing', {}), /^error .*no tool/)

      const [answers, questions] = [
        [
          { action: 'decline' },
          { action: 'accept', content: { confirm: false } },
          { action: 'accept', content: { confirm: true } },
        ],
        [],
      ]
      const writer = await connect(
        t,
        await transportWith('write'),
        mode,
        ({ params }) => answers[questions.push(params.message) - 1],
      )
      assert.match(await writer.call('articles_create', { title: 'x' }), /^error .*"field":"title"/)
      assert.match(await writer.call('articles_create', { title: 'Mended' }), /^ok \{"id":7/)
      for (const outcome of [/^error Denied/, /^error Denied/, /^ok/])
        assert.match(await writer.call('articles_delete', { id: 7 }), outcome)
      assert.match(questions[0], /articles_delete with \{"id":7\}/)
      assert.match(await writer.call('articles_read', { id: 7 }), /^error .*404/)
    })
  }
}

test('a 401 points at the resource’s metadata, and a foreign origin is refused', async (t) => {
  const { stranger } = await serveExample(t)
  const post = (body, headers = {}) =>
    stranger.post('/mcp', body, { ...MCP_HEADERS, host: 'localhost:3000', ...headers })
  const list = message('tools/list')
  assert.equal((await post(list)).statusCode, 200)
  for (const response of [
    await post(list, { authorization: 'Bearer wrong' }),
    await post(message('tools/call', { name: 'articles_create' })),
  ]) {
    assertError(response, 401)
    const [, url] = /^Bearer .*resource_metadata="(.*)"$/.exec(response.headers['www-authenticate'])
    assert.equal(
      (await stranger.get(new URL(url).pathname, { host: 'localhost:3000' })).json().resource,
      'http://localhost:3000/mcp',
    )
  }
  for (const headers of [
    { origin: 'https://other.example' },
    { origin: 'null' },
    { origin: 'http://rebound.example', host: 'rebound.example' },
  ])
    assertError(await post(list, headers), 403)
  assert.equal((await post(list, { origin: 'http://localhost:3000' })).statusCode, 200)
  assertError(await post('{', { 'content-type': 'application/json' }), 400)
  assertError(await stranger.get('/mcp'), 405)
})

test('with auth every request needs credentials, and a session is its owner’s alone', async (t) => {
  const { NotesPresenter, users } = createNotes()
  const app = Fastify()
  t.after(() => app.close())
  await app.register(restful, { presenters: [NotesPresenter] })
  await app.register(mcp, { auth: users, path: '/tools' })
  const post = (body, headers) => clientOf(app, MCP_HEADERS).post('/tools', body, headers)
  const hello = message('initialize', {
    protocolVersion: '2025-06-18',
    capabilities: { elicitation: {} },
    clientInfo: { name: 'a', version: '1' },
  })
  assert.match((await post(hello, {})).headers['www-authenticate'], /^Basic .*resource_metadata=/)
  const session = { 'mcp-session-id': (await post(hello, as('ann'))).headers['mcp-session-id'] }
  assertError(await post(message('tools/list'), { ...session, ...as('bob') }), 404)
  assert.match((await post(message('tools/list'), { ...session, ...as('ann') })).body, /notes_read/)
})

test('a yes counts only if it is explicit, and answers a question that was asked', async (t) => {
  const transportWith = await TRANSPORTS.HTTP(t)
  let questions = 0
  const { client, call } = await connect(t, await transportWith('write'), { pin: '2026-07-28' }, () => ({
    action: 'accept',
    content: ++questions && {},
  }))
  const inputResponses = { confirmation: { action: 'accept', content: { confirm: true } } }
  const { content } = await client.callTool({ name: 'articles_delete', arguments: { id: 1 }, inputResponses })
  assert.deepEqual([content[0].text.slice(0, 6), questions], ['Denied', 1])
  assert.match(await call('articles_read', { id: 1 }), /^ok/)
})

test('a route with Fastify hooks cannot be a tool', async (t) => {
  class GuardedPresenter extends ResourcePresenter {
    @Tool() @Public() @GET('it', { fastify: { preHandler: async () => {} } }) read() {}
  }
  const app = Fastify()
  t.after(() => app.close())
  await app.register(restful, { presenters: [GuardedPresenter] })
  await assert.rejects(async () => await app.register(mcp), /RK_TOOL_UNGUARDED/)
})
