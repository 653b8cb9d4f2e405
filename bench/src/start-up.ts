import { median, printTable } from './figures.js'
import { ServerProcess } from './server-process.js'

const RUNS = 11

/** From the start of the process to its listening, with resident memory at that moment. */
export async function measureStartUp(): Promise<void> {
  const rows: string[][] = []
  for (const routes of [20, 200, 2000]) {
    const runs: { ms: number; mib: number }[][] = [[], []]
    for (let run = 0; run < RUNS; run++) {
      for (const [index, name] of ['fastify-routes', 'restful-kit-routes'].entries()) {
        const server = await ServerProcess.start(name, routes)
        const { uptime, rss } = await server.usage()
        runs[index]?.push({ ms: uptime * 1000, mib: rss / 2 ** 20 })
        await server.stop()
      }
    }
    const cells = (['ms', 'mib'] as const).flatMap((unit) => {
      const [plain = 0, ours = 0] = runs.map((it) => median(it.map((run) => run[unit])))
      return [plain.toFixed(0), `${ours.toFixed(0)} (${(ours / plain).toFixed(2)})`]
    })
    rows.push([routes.toLocaleString('en'), ...cells])
  }
  printTable(['Routes', 'Fastify, ms', 'restful-kit, ms', 'Fastify, MiB', 'restful-kit, MiB'], rows)
}
