import { hash, randomUUID } from 'node:crypto'
import { type Address, nameOf } from './addresses.js'
import { get, put, remove } from './commands.js'
import { Server } from './server.js'

/**
 * Each server holds a random marker, and the markers together name the generation that is part of every key. No
 * marker is ever written twice, so removing one on any server empties the store for good, on a lost server too.
 */
export class Generations {
  readonly servers: readonly Server[]
  readonly #key: string
  readonly #listId: string

  constructor(addresses: readonly Address[], prefix: string, timeout: number) {
    this.#key = `${prefix}generation`
    this.#listId = shortHash(addresses.map(nameOf))
    // While a server was out of reach, another process may have had a write that it could report to no server.
    this.servers = addresses.map((address) => new Server(address, timeout, remove(this.#key)))
  }

  /** It needs every server, since any one may be the only one that was told of a lost write. */
  async current(): Promise<string> {
    return shortHash(await Promise.all(this.servers.map((server) => this.#markerOn(server))))
  }

  /** Never fails. If no server answers, the next connection to one does it. */
  async end(): Promise<void> {
    await Promise.any(this.servers.map((server) => server.run(remove(this.#key)))).catch(() => {})
  }

  async #markerOn(server: Server): Promise<string> {
    let found = await server.run(get(this.#key))
    if (found?.startsWith(this.#listId)) return found

    const item = { value: `${this.#listId} ${randomUUID()}`, seconds: 0 }
    if (found === undefined) {
      if (await server.run(put('add', this.#key, item))) return item.value
      found = await server.run(get(this.#key))
      if (found?.startsWith(this.#listId)) return found
    }
    // A process with another list of servers puts keys elsewhere, and would not see this one's writes.
    await server.run(put('set', this.#key, item))
    return item.value
  }
}

function shortHash(parts: readonly string[]): string {
  return hash('sha256', parts.join('\n'), 'base64url').slice(0, 22)
}
