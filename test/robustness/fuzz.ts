// npm run fuzz -- --runs 50000 --seed 7
import { parseArgs } from 'node:util'
import { Worker } from 'node:worker_threads'
import { fuzz } from './fuzzer.js'

const { values } = parseArgs({
  options: {
    runs: { type: 'string', default: '20000' },
    seed: { type: 'string', default: String(Date.now() % 1e9) },
  },
})
console.log(`Seed ${values.seed}`)

// A thread of its own, since a hang would stop every timer of this one.
const watchdog = new Worker(
  `let timer
  require('node:worker_threads').parentPort.on('message', (input) => {
    clearTimeout(timer)
    timer = setTimeout(() => {
      require('node:fs').writeSync(2, 'No answer in 5 seconds to ' + input + '\\n')
      process.kill(process.pid, 'SIGKILL')
    }, 5000)
  })`,
  { eval: true, execArgv: [] },
)
const onInput = (target, input) => watchdog.postMessage(`${target}: ${JSON.stringify(input.toString())}`)
const { faults, statuses } = await fuzz({ seed: Number(values.seed), runs: Number(values.runs), onInput })
await watchdog.terminate()

console.table(statuses)
for (const fault of new Map(faults.map((it) => [it.target + it.fault?.slice(0, 25), it])).values())
  console.log(fault)
console.log(`${faults.length} faults`)
process.exitCode = faults.length > 0 ? 1 : 0
