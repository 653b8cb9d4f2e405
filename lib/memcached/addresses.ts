import { checkOptions, option } from '../extension/index.js'

export interface Address {
  readonly host: string
  readonly port: number
}

const USUAL_PORT = 11211
const ADDRESS = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?$/i

const SERVERS = option.custom("an address such as 'localhost:11211', or a list of them", (value) => {
  const list = [value].flat()
  return list.length > 0 && list.every((it) => parse(it) !== undefined)
})

/** Sorted and without repeats, so that every process puts a key on the same server. */
export function readAddresses(servers: string | readonly string[]): Address[] {
  checkOptions('MemcachedStore', { servers }, { servers: option.required(SERVERS) })
  const addresses = [servers].flat().flatMap((it) => parse(it) ?? [])
  const byName = new Map(addresses.map((it) => [nameOf(it), it]))
  return [...byName].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, address]) => address)
}

export function nameOf({ host, port }: Address): string {
  return `${host}:${port}`
}

function parse(text: unknown): Address | undefined {
  const [, name, ipv6, digits = USUAL_PORT] = (typeof text === 'string' && ADDRESS.exec(text)) || []
  const [host, port] = [name ?? ipv6, Number(digits)]
  return host && port > 0 && port < 65_536 ? { host: host.toLowerCase(), port } : undefined
}
