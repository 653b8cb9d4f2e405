import type { FastifyInstance, HTTPMethods } from 'fastify'
import type { RouterEntry } from './router-entries.js'

/** The router does not say which route it has found. These are the server's own that could be mistaken for ours. */
export class ServerRoutes {
  readonly #scope: FastifyInstance
  readonly #ownSegments = new Set<string>()
  readonly #listings = new Map<string, { text: string; patterns: string[] }>()

  constructor(scope: FastifyInstance) {
    this.#scope = scope
  }

  noteOwn({ segments }: RouterEntry): void {
    for (const { text } of segments) this.#ownSegments.add(text)
  }

  /** Whether one has a regular expression for a parameter with one of these names. */
  hasPatternFor(method: string, names: readonly string[]): boolean {
    return this.#listingOf(method).patterns.some((segment) =>
      names.some((name) => segment.includes(`:${name}`)),
    )
  }

  hasConstraint(method: string, name: string): boolean {
    return this.#listingOf(method).text.includes(`"${name}":`)
  }

  #listingOf(method: string): { text: string; patterns: string[] } {
    let listing = this.#listings.get(method)
    if (!listing) {
      const text = this.#scope.printRoutes({ method: method as HTTPMethods, commonPrefix: false })
      listing = {
        text,
        patterns: (text.match(/:\w+[(.-][^\s/]*/g) ?? []).filter((it) => !this.#ownSegments.has(it)),
      }
      this.#listings.set(method, listing)
    }
    return listing
  }
}
