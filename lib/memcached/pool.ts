import { hash } from 'node:crypto'
import type { Address } from './addresses.js'
import { getMany } from './commands.js'
import { Generations } from './generations.js'
import type { Server } from './server.js'

/** Where a key is kept, and the name that it has there. */
export interface Place {
  readonly server: Server
  readonly name: string
}

// The library's work for a reply grows with the square of its keys.
const KEYS_PER_COMMAND = 100

/** Spreads keys over the servers. A key's server depends on the list alone, and never on which ones answer. */
export class Pool {
  readonly #generations: Generations
  readonly #prefix: string
  #lastGeneration: string | undefined

  constructor(addresses: readonly Address[], prefix: string, timeout: number) {
    this.#generations = new Generations(addresses, prefix, timeout)
    this.#prefix = prefix
  }

  async read(keys: readonly string[]): Promise<(string | undefined)[]> {
    // The generation seldom changes, so reading while it is checked saves a round trip.
    const guess = this.#lastGeneration
    const [generation, values] = await Promise.all([
      this.#generations.current(),
      guess === undefined ? [] : this.#readIn(guess, keys),
    ])
    this.#lastGeneration = generation
    return generation === guess ? values : this.#readIn(generation, keys)
  }

  async write<Result>(key: string, work: (place: Place) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.#placeOf(await this.#generations.current(), key))
    } catch (error) {
      // The server may come back with the old value, after this process has gone.
      await this.#generations.end()
      throw error
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#generations.servers.map((server) => server.close()))
  }

  async #readIn(generation: string, keys: readonly string[]): Promise<(string | undefined)[]> {
    const places = keys.map((key) => this.#placeOf(generation, key))
    const replies = this.#generations.servers.flatMap((server) => {
      const names = places.filter((it) => it.server === server).map((it) => it.name)
      return Array.from({ length: Math.ceil(names.length / KEYS_PER_COMMAND) }, (_, index) =>
        server.run(getMany(names.slice(index * KEYS_PER_COMMAND, (index + 1) * KEYS_PER_COMMAND))),
      )
    })
    const found = new Map((await Promise.all(replies)).flatMap((reply) => [...reply]))
    return places.map(({ name }) => found.get(name))
  }

  // Memcached takes keys of at most 250 bytes, without spaces or control characters.
  #placeOf(generation: string, key: string): Place {
    const { servers } = this.#generations
    const digest = hash('sha256', key, 'buffer')
    return {
      server: servers[digest.readUInt32BE() % servers.length] as Server,
      name: `${this.#prefix}${generation}:${digest.toString('base64url')}`,
    }
  }
}
