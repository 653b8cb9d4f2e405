import assert from 'node:assert/strict'
import { setTimeout as delay } from 'node:timers/promises'
import { Load } from './load.js'
import { ServerProcess } from './server-process.js'
import type { Call, Workload } from './workloads.js'

// The servers share one core, and each needs about two seconds of it before the compiler has settled.
const WARM_UP_MS_EACH = 2200
// Long enough that one full garbage collection does not decide a round.
const MEASURE_MS_EACH = 1400

/** Requests per CPU second. All servers are loaded at the same moment, so that whatever slows the machine slows each alike. */
export async function measureRound(
  workload: Workload,
  comparable: (answer: unknown[]) => unknown = (it) => it,
): Promise<number[]> {
  const { contenders, name, refusals, warmUpMs = WARM_UP_MS_EACH } = workload
  const servers = await Promise.all(
    contenders.map(({ server, routes, isPretty }) => ServerProcess.start(server, routes, isPretty)),
  )
  const usual = workload.call()
  const targets = servers.map((server, index) => ({
    server,
    call: { ...usual, path: contenders[index]?.path ?? usual.path },
  }))

  const answers = await Promise.all(targets.map(({ server, call }) => answerTo(server, call)))
  for (const answer of answers) assert.deepEqual(comparable(answer), comparable(answers[0] ?? []), name)
  for (const { server, call } of targets)
    for (const refusal of refusals?.(call) ?? []) await answerTo(server, refusal)

  const loads = targets.map(({ server, call }) => ({ server, load: new Load(server.port, call) }))
  const sample = (): Promise<{ cpu: number; answered: number }[]> =>
    Promise.all(
      loads.map(async ({ server, load }) => ({ cpu: (await server.usage()).cpu, answered: load.answered })),
    )
  await delay(warmUpMs * servers.length)
  const before = await sample()
  await delay(MEASURE_MS_EACH * servers.length)
  const after = await sample()
  for (const { load } of loads) load.stop()
  await Promise.all(servers.map((server) => server.stop()))
  return after.map(
    ({ cpu, answered }, index) =>
      (answered - (before[index]?.answered ?? 0)) / (cpu - (before[index]?.cpu ?? 0)),
  )
}

async function answerTo(
  { port }: ServerProcess,
  { method, path, body, status, headers }: Call,
): Promise<unknown[]> {
  const origin = `http://127.0.0.1:${port}`
  const response = await fetch(origin + path, {
    method,
    body,
    headers: { ...(body && { 'content-type': 'application/json' }), ...headers?.(origin) },
  })
  assert.equal(response.status, status, `${method} ${path} ${body ?? ''}`)
  const text = await response.text()
  // Each framework has its own layout for an error.
  if (status >= 400) return []
  const paging = ['link', 'x-total-count'].map((name) => response.headers.get(name)?.replaceAll(origin, ''))
  return [paging, response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text]
}
