import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { test } from 'node:test'
import { createOpenAICompatible } from '@ai-sdk/openai-compatible'
import Fastify from 'fastify'
import { Auth, POST, ResourcePresenter } from 'restful-kit'
import { createTestApp } from 'restful-kit/testing'
import { Agent, answerConfirmation, fromAiSdk } from 'restful-kit/tools'
import { serve } from '../support/api.js'
import { as, USERS } from '../support/auth.js'
import { gate } from '../support/cache.js'
import { calling, createNotes, SNAKE, scripted } from '../support/tools.js'

const DELETION = { text: 'Shall I delete note 1?', ...calling(['notes_remove', { note_id: '1' }]) }
const DONE = { text: 'Done' }
const eventsOf = (stream) => Readable.from(stream).toArray()

async function start(t) {
  const { NotesPresenter, notes } = createNotes()
  const api = await createTestApp({ presenters: [NotesPresenter], convention: SNAKE })
  t.after(() => api.close())
  return {
    notes,
    agent: (llm, options = {}) => new Agent({ llm, client: api.as(USERS.ann), ...options }),
    api,
  }
}

test('the model gets each error, mends its call, and acts as the caller', async (t) => {
  const { agent, notes, api } = await start(t)
  const llm = scripted(
    calling(['notes_create', { note_text: 'x' }], ['nothing', {}], ['notes_read', { note_id: 1 }]),
    calling(['notes_create', { note_text: 'Second' }]),
    DONE,
  )
  assert.deepEqual(await agent(llm, { system: 'Be brief' }).run('Write'), {
    text: 'Done',
    stopReason: 'completed',
  })
  const [invalid, unknown, read] = llm.requests[1].messages.at(-1).results
  assert.deepEqual(
    [invalid.isError, unknown.isError, read.isError, llm.requests[0].system],
    [true, true, false, 'Be brief'],
  )
  assert.match(invalid.content + unknown.content, /"field":"note_text".*Use one of: notes_read/)
  assert.deepEqual([llm.lastResults()[0].content, notes.get('2')], ['{"written_by":"ann"}', 'Second'])

  const refused = scripted(calling(['notes_create', { note_text: 'Third' }]), DONE)
  await agent(refused, { client: api.as(USERS.bob) }).run('Write')
  assert.match(refused.lastResults()[0].content, /"code":403/)
})

test('a deletion runs only after an explicit yes', async (t) => {
  const { agent, notes } = await start(t)
  for (const confirm of [undefined, () => false, () => 'no', async () => undefined]) {
    const llm = scripted(DELETION, DONE)
    await agent(llm, { confirm }).run('Delete')
    assert.deepEqual([notes.size, llm.lastResults()[0].isError], [1, true])
  }
  await eventsOf(agent(scripted(DELETION, DONE), { confirmTimeout: 0.05 }).runStream('Delete'))
  assert.equal(notes.size, 1)

  const asked = []
  await agent(scripted(DELETION, DONE), { confirm: (it) => asked.push(it) > 0 }).run('Delete')
  assert.deepEqual(
    [notes.size, asked],
    [0, [{ tool: 'notes_remove', input: { note_id: '1' }, message: DELETION.text }]],
  )
})

test('history is saved, restored and reset, and the step limit leaves it whole', async (t) => {
  const { agent } = await start(t)
  const looping = scripted(calling(['notes_read', { note_id: 1 }]))
  const first = agent(looping, { maxSteps: 2 })
  assert.deepEqual([(await first.run('Loop')).stopReason, looping.requests.length], ['step_limit', 2])

  const llm = scripted(DONE)
  const second = agent(llm, { history: JSON.parse(JSON.stringify(first.history)) })
  await second.run('Go on')
  assert.deepEqual(
    llm.requests[0].messages.map(({ role }) => role),
    ['user', 'assistant', 'tool', 'assistant', 'tool', 'user'],
  )
  second.reset()
  assert.deepEqual(second.history, [])
  assert.equal((await eventsOf(first.runStream('Loop'))).at(-1).stopReason, 'step_limit')
})

test('an abort in mid-stream runs no further tool, and a failing model shows no detail', async (t) => {
  const { agent, notes } = await start(t)
  const writes = calling(['notes_create', { note_text: 'One' }], ['notes_create', { note_text: 'Two' }])
  const talking = async ({ onText }) => {
    for (const word of ['a', 'b']) await onText(word)
    return { text: 'ab', ...writes }
  }
  for (const [stopAt, types, size] of [
    ['text_delta', 'text_delta error', 1],
    ['tool_result', 'text_delta text_delta tool_start tool_result error', 2],
  ]) {
    const [controller, seen, own] = [new AbortController(), [], agent(scripted(talking))]
    for await (const event of own.runStream('Write', controller))
      if (seen.push(event) && event.type === stopAt) controller.abort()
    assert.deepEqual(
      [seen.map(({ type }) => type).join(' '), seen.at(-1).stopReason, notes.size],
      [types, 'aborted', size],
    )
    if (size === 2)
      assert.deepEqual(
        own.history.at(-1).results.map(({ isError }) => isError),
        [false, true],
      )
  }
  await assert.rejects(agent(scripted(() => gate())).run('Hang', { signal: AbortSignal.abort() }), {
    name: 'AbortError',
  })
  const broken = scripted(() => Promise.reject(new Error('key sk-123')))
  assert.deepEqual(await eventsOf(agent(broken).runStream('Hi')), [
    { type: 'error', stopReason: 'failed', message: 'The assistant could not answer' },
  ])
})

test('over HTTP the events stream, a second request of the same user confirms once, and leaving aborts', async (t) => {
  const { NotesPresenter, notes, users } = createNotes()
  const left = gate()
  const hanging = ({ signal }) => signal.addEventListener('abort', left.open) ?? gate()
  @Auth(users)
  class ChatPresenter extends ResourcePresenter {
    @POST('chat') chat() {
      return new Agent({ llm: scripted(DELETION, hanging), client: this.client }).runStream('Delete')
    }
    @POST('confirmations/<id>') confirm({ id }) {
      return answerConfirmation(this.client, id, true)
    }
  }
  const api = await serve(t, { presenters: [NotesPresenter, ChatPresenter], convention: SNAKE })
  const response = await fetch(`${await api.listen()}/chat`, {
    method: 'POST',
    headers: { ...as('ann'), accept: 'text/event-stream' },
  })
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
  let text = ''
  const until = async (event) => {
    const pattern = new RegExp(`event: ${event}\ndata: (.*)\n\n`)
    while (!pattern.test(text)) text += (await reader.read()).value
    return JSON.parse(pattern.exec(text)[1])
  }
  const { id, message } = await until('confirmation_required')
  const confirm = async (user) => (await api.post(`/confirmations/${id}`, {}, as(user))).json()
  assert.deepEqual(
    [message, await confirm('bob'), notes.size, await confirm('ann'), await confirm('ann')],
    [DELETION.text, false, 1, true, false],
  )
  assert.deepEqual([(await until('tool_result')).is_error, notes.size], [false, 0])
  await reader.cancel()
  await left
})

test('a provider package of the AI SDK plugs in, whole and streaming', async (t) => {
  const bodies = []
  const server = Fastify({ forceCloseConnections: true }).post('/chat/completions', ({ body }, reply) => {
    bodies.push(body)
    const call = {
      index: 0,
      id: 'c1',
      type: 'function',
      function: { name: 'notes_read', arguments: '{"note_id":"1"}' },
    }
    const isFirst = body.messages.at(-1).role === 'user'
    const finish_reason = isFirst ? 'tool_calls' : 'stop'
    if (!body.stream)
      return {
        choices: [
          {
            message: isFirst ? { tool_calls: [call], reasoning_content: 'Hm' } : { content: 'It says First' },
            finish_reason,
          },
        ],
      }
    const deltas = isFirst
      ? [{ reasoning_content: 'Hm' }, { tool_calls: [call] }]
      : [{ content: 'It says ' }, { content: 'First' }]
    const chunks = [...deltas.map((delta) => ({ delta })), { delta: {}, finish_reason }].map(
      (choice) => `data: ${JSON.stringify({ choices: [choice] })}\n\n`,
    )
    return reply.type('text/event-stream').send(`${chunks.join('')}data: [DONE]\n\n`)
  })
  t.after(() => server.close())
  const provider = createOpenAICompatible({
    name: 'test',
    baseURL: await server.listen({ host: '127.0.0.1', port: 0 }),
  })
  const { agent } = await start(t)
  const llm = fromAiSdk(provider('model'), { temperature: 0 })

  assert.equal((await agent(llm, { system: 'Be brief' }).run('Read')).text, 'It says First')
  const events = await eventsOf(agent(llm, { system: 'Be brief' }).runStream('Read'))
  assert.deepEqual(
    events.map(({ type, text }) => text ?? type),
    ['tool_start', 'tool_result', 'It says ', 'First', 'It says First'],
  )
  for (const { messages, tools, temperature } of [bodies[1], bodies[3]]) {
    assert.deepEqual(
      [temperature, tools[0].function.parameters.required, messages[0].content],
      [0, ['note_id'], 'Be brief'],
    )
    assert.deepEqual(
      [messages[2].reasoning_content, messages[2].tool_calls[0].function.arguments],
      ['Hm', '{"note_id":"1"}'],
    )
    assert.deepEqual(messages[3], { role: 'tool', tool_call_id: 'c1', content: '{"note_text":"First"}' })
  }
})

test('the calls of a reply that was cut off do not run', async (t) => {
  const { agent, notes } = await start(t)
  const assistant = agent(scripted({ ...calling(['notes_create', { note_text: 'Half a' }]), isCutOff: true }))
  assert.equal((await assistant.run('Write')).stopReason, 'cut_off')
  assert.deepEqual([notes.size, assistant.history.at(-1).results[0].isError], [1, true])

  const doGenerate = async () => ({ content: [], finishReason: { unified: 'length' } })
  assert.equal(
    (await agent(fromAiSdk({ specificationVersion: 'v3', doGenerate })).run('Hi')).stopReason,
    'cut_off',
  )
})

test('a run that is left during a tool ends at once, and does not say that the tool did not run', async (t) => {
  const { agent } = await start(t)
  const started = {}
  const hasStarted = new Promise((resolve) => Object.assign(started, { resolve }))
  const slow = { name: 'slow', call: () => new Promise(() => started.resolve()) }
  const assistant = agent(scripted(calling(['slow', {}]), DONE), { tools: [slow] })
  const stream = assistant.runStream('Go')
  await stream.next()
  void stream.next()
  await hasStarted
  await stream.return()
  assert.match(assistant.history.at(-1).results[0].content, /may have taken effect/)
  assert.equal((await assistant.run('Again')).text, 'Done')
})
