import type { AddressInfo, Server } from 'node:net'

/** Tells the runner the port, and then the CPU time used whenever it asks. */
export function report(server: Pick<Server, 'address'>): void {
  process.send?.((server.address() as AddressInfo).port)
  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    process.send?.((user + system) / 1e6)
  })
  process.on('disconnect', () => process.exit())
}
