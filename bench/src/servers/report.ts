import type { AddressInfo, Server } from 'node:net'

export interface Usage {
  /** In seconds. */
  cpu: number
  /** The seconds that it took to listen. */
  uptime: number
  rss: number
}

export const ROUTE_COUNT: number = Number(process.env.ROUTES)

/** Tells the runner the port, and then what has been used whenever it asks. */
export function report(server: Pick<Server, 'address'>): void {
  const uptime = process.uptime()
  process.send?.((server.address() as AddressInfo).port)
  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    process.send?.({ cpu: (user + system) / 1e6, uptime, rss: process.memoryUsage.rss() } satisfies Usage)
  })
  process.on('disconnect', () => process.exit())
}
