import { type HostMatcher, hostMatcherOf } from './host-matcher.js'
import { createMatcher, type NodesMatch } from './mask-matcher.js'
import type { Mask, MaskNode, Params } from './mask-nodes.js'
import {
  extensionParameter,
  freeName,
  isPlain,
  type PathShape,
  shapesOf,
  spansSlashes,
} from './path-shapes.js'
import { toValue } from './path-text.js'

/** A request's URL, as far as routing cares. */
export interface Address {
  /** As `decodePath` gives it. */
  readonly path: string
  /** The raw query, without its question mark. */
  readonly search: string
  /** The `Host` header. */
  readonly host: string | undefined
}

export interface Route {
  readonly method: string
  readonly mask: Mask
}

type Matcher = (text: string) => NodesMatch | undefined

/** One shape of one route. Routes are ranked by shape, since `a[/<b>]` is as specific as the URL makes it. */
export class RouteCandidate<Target extends Route> {
  readonly route: Target
  readonly shape: PathShape
  readonly extensionParameter: string | undefined
  readonly #matchPath: Matcher | undefined
  readonly #matchHost: HostMatcher | undefined
  readonly #freeNames: (string | undefined)[]

  static allOf<Target extends Route>(route: Target): RouteCandidate<Target>[] {
    const shapes = shapesOf(route.mask)
    const couldBeConfused = (a: PathShape, b: PathShape): boolean =>
      a !== b && (a.segments.length === b.segments.length || b.segments.some(spansSlashes))
    return shapes.map((shape) => {
      const isSettledBySegments = isPlain(shape) && !shapes.some((other) => couldBeConfused(shape, other))
      return new RouteCandidate(
        route,
        shape,
        isSettledBySegments ? undefined : createMatcher(route.mask.path),
      )
    })
  }

  private constructor(route: Target, shape: PathShape, matchPath: Matcher | undefined) {
    this.route = route
    this.shape = shape
    this.extensionParameter = extensionParameter(shape)
    this.#matchPath = matchPath
    this.#matchHost = route.mask.host && hostMatcherOf(route.mask.host)
    this.#freeNames = shape.segments.map(freeName)
  }

  /** The caller has compared the literal segments, up to the first that spans slashes. */
  match(address: Address, segments: readonly string[]): Params | undefined {
    // Not a spread: adding to the copy that one makes is slow.
    const params = Object.assign({}, this.route.mask.defaults)
    const matches =
      this.#readPath(address.path, segments, params) &&
      this.#readHost(address.host, params) &&
      this.#readQuery(address.search, params)
    return matches ? params : undefined
  }

  /** Equal for two candidates that match the same URLs. */
  get signature(): string {
    const { mask, method } = this.route
    const sign = (node: MaskNode): unknown => {
      if (node.kind === 'literal') return node.text
      return node.kind === 'optional' ? node.nodes.map(sign) : { pattern: node.pattern?.source }
    }
    const query = mask.query.flatMap(({ key, pattern }) => (pattern ? [key, pattern.source] : []))
    return JSON.stringify([
      method,
      mask.host?.map(sign),
      this.shape.segments.map((it) => it.map(sign)),
      query,
    ])
  }

  #readPath(path: string, segments: readonly string[], params: Params): boolean {
    if (!this.#matchPath) {
      for (let index = 0; index < this.#freeNames.length; index++) {
        const name = this.#freeNames[index]
        if (name !== undefined) params[name] = toValue(segments[index] as string)
      }
      return true
    }
    const match = this.#matchPath(path)
    const { taken } = this.shape
    if (match?.taken.length !== taken.length || match.taken.some((part, index) => part !== taken[index]))
      return false
    Object.assign(params, match.params)
    return true
  }

  #readHost(host: string | undefined, params: Params): boolean {
    if (!this.#matchHost) return true
    const match = this.#matchHost(hostnameOf(host))
    Object.assign(params, match?.params)
    return match !== undefined
  }

  #readQuery(search: string, params: Params): boolean {
    const { query } = this.route.mask
    if (query.length === 0) return true
    const given = new URLSearchParams(search)
    return query.every(({ key, name, pattern }) => {
      const value = given.get(key)
      if (value) params[name] = value
      return !value || !pattern || pattern.accepts(value)
    })
  }
}

export function hostnameOf(host: string | undefined): string {
  return (host ?? '').replace(/\.?(?::\d*)?$/, '').toLowerCase()
}
