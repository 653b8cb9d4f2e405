import type { FastifyInstance, HTTPMethods } from 'fastify'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { startupError } from '../core/errors/startup-error.js'
import { labelOf } from '../core/presenter/action-description.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import {
  isTriedBefore,
  mayOverlap,
  ordinarySegmentsOf,
  patternOf,
  type RouterSegment,
  segmentsOfPattern,
} from './ordinary-paths.js'
import { routeUrlsOf } from './route-urls.js'

/** How one spelling of a mask is registered in Fastify's router. */
export interface RouterEntry {
  readonly pattern: string
  readonly segments: readonly RouterSegment[]
  /** The names that the router gives its parameters. */
  readonly names: readonly string[]
  /** Whether it matches only where our route table has chosen it. */
  readonly isConstrained: boolean
  /** Our other entries that match some of the same URLs. */
  readonly overlaps: RouterEntry[]
  /** Whether the router may read a URL otherwise than our table does. */
  isAmbiguous: boolean
}

// The router takes 31 handlers at one node. The rest is left for the server's own routes, and for other APIs.
const MOST_HANDLERS_AT_NODE = 28

/** The ordinary routes of all APIs in a server. */
const nodesOfServers = new WeakMap<object, Set<string>>()

/** Chooses each route's entry in the router. It needs no constraint where the router would choose as our table does. */
export class RouterEntries {
  readonly #scope: FastifyInstance
  readonly #all: { method: string; entry: RouterEntry }[] = []
  readonly #byStart = new Map<string, RouterEntry[]>()
  readonly #routes = new Map<RouterEntry, Endpoint>()
  readonly #occupancy = new Map<string, number>()
  readonly #ordinaryNodes: Set<string>

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    this.#ordinaryNodes = nodesOfServers.get(scope.server) ?? new Set()
    nodesOfServers.set(scope.server, this.#ordinaryNodes)
  }

  /** An entry without a constraint, if that is safe. Call it for routes from the most specific to the least. */
  ordinary({ shape, route }: RouteCandidate<Endpoint>): RouterEntry | undefined {
    const { method, mask, options } = route
    const segments =
      mask.host || mask.query.some(({ pattern }) => pattern) ? undefined : ordinarySegmentsOf(shape)
    if (!segments || options.fastify?.constraints) return undefined
    const pattern = patternOf(segments)
    const node = `${method} ${pattern.replace(/:\w+/g, ':')}`
    if (this.#ordinaryNodes.has(node)) return undefined
    if (this.#scope.hasRoute({ method: method as HTTPMethods, url: pattern })) {
      if (segments.some(({ kind }) => kind === 'regex')) return undefined
      throw startupError(
        'RK_ROUTE_CONFLICT',
        `${method} ${pattern}`,
        labelOf(route),
        'a Fastify route of the host',
      )
    }
    // The router would give it the server's own "/", with an empty value.
    if (segments.length === 1 && segments[0]?.kind === 'parameter') return undefined

    const overlaps = this.#overlapsOf(method, segments)
    if (!overlaps.every((it) => isTriedBefore(it.segments, segments, it.isConstrained))) return undefined
    this.#ordinaryNodes.add(node)
    return {
      pattern,
      segments,
      names: namesIn(pattern),
      isConstrained: false,
      overlaps: [],
      isAmbiguous: false,
    }
  }

  /** The narrowest pattern whose node can take another handler. */
  constrained({ shape, route }: RouteCandidate<Endpoint>): RouterEntry {
    const { stem, pattern: exact } = routeUrlsOf(shape)
    const wider = [...stem].map((_, index) => `${stem.slice(0, stem.length - index)}*`)
    for (const pattern of [exact, ...wider]) {
      const node = `${route.method === 'HEAD' ? 'GET' : route.method} ${pattern.replace(/:\w+/g, ':')}`
      const count = this.#occupancy.get(node) ?? 0
      if (count >= MOST_HANDLERS_AT_NODE) continue
      this.#occupancy.set(node, count + 1)
      return {
        pattern,
        segments: segmentsOfPattern(pattern),
        names: namesIn(pattern),
        isConstrained: true,
        overlaps: [],
        isAmbiguous: false,
      }
    }
    throw startupError('RK_ROUTE_CROWDED', `${route.method} ${route.description.mask}`)
  }

  add({ route }: RouteCandidate<Endpoint>, entry: RouterEntry): void {
    entry.isAmbiguous = isSplit(entry)
    for (const other of this.#overlapsOf(route.method, entry.segments)) {
      // Only the mask can tell which of its spellings a URL has.
      const isSameMask = this.#routes.get(other) === route
      entry.isAmbiguous ||= isSameMask || isSplit(other)
      other.isAmbiguous ||= isSameMask || isSplit(entry)
      entry.overlaps.push(other)
      other.overlaps.push(entry)
    }
    this.#routes.set(entry, route)
    const key = keyOf(route.method, entry.segments[0])
    if (!this.#byStart.get(key)?.push(entry)) this.#byStart.set(key, [entry])
    this.#all.push({ method: keyOf(route.method), entry })
  }

  // Most paths start with a literal, and need comparing only with those that start alike or with a parameter.
  #overlapsOf(method: string, segments: readonly RouterSegment[]): RouterEntry[] {
    const [own, variable] = [keyOf(method, segments[0]), keyOf(method)]
    const nearby =
      own === variable
        ? this.#all.filter((it) => it.method === variable).map(({ entry }) => entry)
        : [...(this.#byStart.get(own) ?? []), ...(this.#byStart.get(variable) ?? [])]
    return nearby.filter((it) => mayOverlap(it.segments, segments))
  }
}

function keyOf(method: string, first?: RouterSegment): string {
  return `${method === 'HEAD' ? 'GET' : method}${first?.kind === 'literal' ? `/${first.text}` : ''}`
}

function isSplit({ segments }: RouterEntry): boolean {
  return segments.some(({ tokens }) => tokens !== undefined && tokens.length > 1)
}

function namesIn(pattern: string): string[] {
  return [...pattern.matchAll(/:(\w+)|\*$/g)].map(([, name]) => name ?? '*')
}
