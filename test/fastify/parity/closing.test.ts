import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Agent, get } from 'node:http'
import { text } from 'node:stream/consumers'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Mime } from 'restful-kit'
import { moment, onBoth, toolkitOnly } from '../../support/parity.js'

/** Resolves with the response once its head has come. */
async function open(t, url, { accept = Mime.JSON, keepAlive = false } = {}) {
  const agent = new Agent({ keepAlive })
  t.after(() => agent.destroy())
  const [response] = await once(get(url, { agent, headers: { accept } }), 'response')
  return response
}

async function stoppedListening(app) {
  while (app.server.listening) await nextTurn()
}

/** Serves a stream that sends one item and then waits as `wait` does, and closes the server under it. */
async function closeUnderStream(serve, t, { wait, ...client }) {
  const source = { signal: undefined, isWaiting: moment(), isClosed: moment() }
  async function* action({ presenter }) {
    source.signal = presenter.request.signal
    try {
      yield { id: 1 }
      source.isWaiting.resolve()
      yield* wait(source.signal)
    } finally {
      source.isClosed.resolve()
    }
  }
  const api = await serve({ action })
  const response = await open(t, `${await api.listen()}/it`, client)
  await source.isWaiting
  const [body] = await Promise.all([text(response), api.app.close()])
  return { body, source }
}

const waitingFor = (promiseOf) =>
  async function* (signal) {
    yield await promiseOf(signal)
  }

const untilAborted = waitingFor((signal) => once(new EventTarget(), 'never', { signal }))

const WAITS = {
  'throws when its signal aborts': untilAborted,
  'returns when its signal aborts': async function* (signal) {
    await once(signal, 'abort')
    yield* []
  },
  'ignores its signal': waitingFor(() => moment()),
  'never pauses': async function* () {
    for (;;) yield await nextTurn({ id: 2 })
  },
}

for (const [manner, wait] of Object.entries(WAITS)) {
  toolkitOnly(`closing ends an event stream whose source ${manner}`, async (serve, { t }) => {
    const { body } = await closeUnderStream(serve, t, { accept: Mime.EVENTS, wait })
    assert.match(body, /^data: ?\{"id":1\}$/m)
    assert.ok(body.endsWith('\n\n'))
  })

  toolkitOnly(`closing ends NDJSON with a 503 line if its source ${manner}`, async (serve, { t }) => {
    const { body } = await closeUnderStream(serve, t, { accept: Mime.NDJSON, wait })
    const lines = body
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
    const { code, status, message } = lines.at(-1)
    assert.deepEqual(lines[0], { id: 1 })
    assert.deepEqual([code, status, message], [503, 'error', 'Service Unavailable'])
  })
}

for (const accept of [Mime.EVENTS, Mime.NDJSON]) {
  toolkitOnly(`closing aborts request.signal and closes the source of ${accept}`, async (serve, { t }) => {
    const { source } = await closeUnderStream(serve, t, { accept, wait: untilAborted })
    await source.isClosed
    assert.equal(source.signal.aborted, true)
  })

  toolkitOnly(
    `closing does not wait for a client of ${accept} that keeps its connection`,
    async (serve, { t }) => {
      const { body } = await closeUnderStream(serve, t, { accept, wait: untilAborted, keepAlive: true })
      assert.match(body, /\{"id":1\}/)
    },
  )
}

/** Serves an action that is under way as the server closes, and goes on with `finish` after that. */
async function closeUnderAction(serve, t, finish, client) {
  const [started, released] = [moment(), moment()]
  const action = async (call) => {
    const signal = call.presenter?.request.signal
    started.resolve()
    await released
    return finish(signal)
  }
  const api = await serve({ action })
  const answered = open(t, `${await api.listen()}/it`, client)
  await started
  const closed = api.app.close()
  await stoppedListening(api.app)
  released.resolve()
  const response = await answered
  const [body] = await Promise.all([text(response), closed])
  return { status: response.statusCode, body }
}

onBoth('closing lets an ordinary request finish', async (serve, { t }) => {
  const { status, body } = await closeUnderAction(serve, t, () => ({ ok: true }))
  assert.deepEqual([status, JSON.parse(body)], [200, { ok: true }])
})

toolkitOnly('closing leaves the signal of an ordinary request alone', async (serve, { t }) => {
  const { body } = await closeUnderAction(serve, t, ({ aborted }) => ({ aborted }))
  assert.deepEqual(JSON.parse(body), { aborted: false })
})

toolkitOnly('closing ends a stream that begins after it', async (serve, { t }) => {
  const { body } = await closeUnderAction(serve, t, untilAborted, { accept: Mime.NDJSON })
  assert.equal(JSON.parse(body).code, 503)
})
