import assert from 'node:assert/strict'
import { cpus } from 'node:os'
import { setTimeout as delay } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { Load } from './load.js'
import { pinToCores, ServerProcess } from './server-process.js'
import { type Call, WORKLOADS, type Workload } from './workloads.js'

// Five servers share one core, and each needs about two seconds of it before the compiler has settled.
const WARM_UP_MS = 11_000
const MEASURE_MS = 2000

/** The first is the baseline. The second is the same server again, and so shows the noise. */
const CONTENDERS = [
  { title: 'Fastify', server: 'fastify' },
  { title: 'Fastify again', server: 'fastify' },
  { title: 'restful-kit', server: 'restful-kit' },
  { title: 'NestJS', server: 'nestjs' },
  { title: 'Hono', server: 'hono' },
]

async function answerTo({ port }: ServerProcess, { method, path, body, status }: Call): Promise<string> {
  const headers = body ? { 'content-type': 'application/json' } : undefined
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body, headers })
  assert.equal(response.status, status, `${method} ${path} ${body ?? ''}`)
  return response.text()
}

async function assertSameAnswers(
  servers: ServerProcess[],
  { name, call, refusals = [] }: Workload,
): Promise<void> {
  const answers = await Promise.all(servers.map((server) => answerTo(server, call)))
  for (const [index, answer] of answers.entries())
    assert.equal(answer, answers[0], `${CONTENDERS[index]?.title}: ${name}`)
  await Promise.all(servers.flatMap((server) => refusals.map((refusal) => answerTo(server, refusal))))
}

/** Loads all servers at the same moment, so that whatever slows the machine slows each alike. */
async function requestsPerCpuSecond(servers: ServerProcess[], { call }: Workload): Promise<number[]> {
  const loads = servers.map(({ port }) => new Load(port, call))
  const sample = (): Promise<{ cpu: number; answered: number }[]> =>
    Promise.all(
      servers.map(async (server, index) => ({
        cpu: await server.cpuSeconds(),
        answered: loads[index]?.answered ?? 0,
      })),
    )
  await delay(WARM_UP_MS)
  const before = await sample()
  await delay(MEASURE_MS)
  const after = await sample()
  for (const load of loads) load.stop()
  return after.map(
    ({ cpu, answered }, index) =>
      (answered - (before[index]?.answered ?? 0)) / (cpu - (before[index]?.cpu ?? 0)),
  )
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2
}

function rowOf(name: string, rounds: number[][]): string {
  const cells = CONTENDERS.map((_, index) => {
    if (index === 0) return Math.round(median(rounds.map(([baseline = 0]) => baseline))).toLocaleString('en')
    const ratios = rounds.map((rates) => (rates[index] ?? 0) / (rates[0] ?? 0))
    return `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)})`
  })
  return `| ${[name, ...cells].join(' | ')} |`
}

const { values } = parseArgs({
  options: { rounds: { type: 'string', default: '7' }, only: { type: 'string', default: '' } },
})
const workloads = WORKLOADS.filter(({ name }) => name.toLowerCase().includes(values.only.toLowerCase()))
const roundCount = Number(values.rounds)
assert.ok(roundCount >= 1 && roundCount <= 99, '--rounds takes a number from 1 to 99')
assert.ok(
  workloads.length > 0,
  `--only takes part of a name: ${WORKLOADS.map(({ name }) => name).join(', ')}`,
)

const isPinned = pinToCores()
const results = new Map(workloads.map((workload) => [workload, [] as number[][]]))
for (let round = 1; round <= roundCount; round++) {
  console.error(`Round ${round} of ${roundCount}`)
  const servers = await Promise.all(CONTENDERS.map(({ server }) => ServerProcess.start(server, isPinned)))
  for (const workload of workloads) await assertSameAnswers(servers, workload)
  for (const [workload, rounds] of results) rounds.push(await requestsPerCpuSecond(servers, workload))
  await Promise.all(servers.map((server) => server.stop()))
}

console.log(
  `\nNode ${process.version}, ${cpus()[0]?.model}, ${isPinned ? 'pinned to cores' : 'NOT pinned (no taskset), so noisier'}`,
)
console.log('Fastify in requests per CPU second; the others as a ratio to it: median (lowest–highest)\n')
console.log(
  `| Workload | ${CONTENDERS.map(({ title }) => title).join(' | ')} |\n|---|${'---|'.repeat(CONTENDERS.length)}`,
)
for (const [{ name }, rounds] of results) console.log(rowOf(name, rounds))
