import type { Params } from './mask-nodes.js'
import { compareShapes, literalText, spansSlashes } from './path-shapes.js'
import { type Address, type Route, RouteCandidate } from './route-candidate.js'

export interface RouteMatch<Target extends Route> {
  readonly candidate: RouteCandidate<Target>
  readonly params: Params
}

interface Entry<Target extends Route> {
  readonly candidate: RouteCandidate<Target>
  readonly method: string
  /** The lowest that matches wins. */
  readonly rank: number
}

class Branch<Target extends Route> {
  readonly literals = new Map<string, Branch<Target>>()
  variable: Branch<Target> | undefined
  readonly endingHere: Entry<Target>[] = []
  readonly spanningFromHere: Entry<Target>[] = []
}

const METHOD_ORDER = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

/** Finds the most specific route for a request, in time that does not grow with the number of routes. */
export class RouteTable<Target extends Route> {
  /** From the most specific to the least. */
  readonly candidates: readonly RouteCandidate<Target>[]
  readonly #root = new Branch<Target>()
  /** Paths without parameters, which outrank all others and need no walk. */
  readonly #fixedPaths = new Map<string, Entry<Target>[]>()

  /** `onShadowed` is called for each route that earlier ones leave no URL for. */
  constructor(routes: readonly Target[], onShadowed: (route: Target, by: Target) => void) {
    const owners = new Map<string, Target>()
    const reachable = routes.flatMap((route) => {
      let rival: Target | undefined
      const own = RouteCandidate.allOf(route).filter(({ signature }) => {
        const owner = owners.get(signature) ?? route
        owners.set(signature, owner)
        if (owner !== route) rival = owner
        return owner === route
      })
      if (own.length === 0 && rival) onShadowed(route, rival)
      return own
    })
    this.candidates = reachable.sort(bySpecificity)
    for (const [rank, candidate] of this.candidates.entries()) {
      this.#add({ candidate, method: candidate.route.method, rank })
    }
  }

  /** HEAD finds GET routes as well. */
  match(method: string, address: Address): RouteMatch<Target> | undefined {
    const fixed = this.#fixedPaths.get(address.path)
    const match = fixed && firstMatch(fixed, method, address, [])
    if (match) return match
    const segments = segmentsOf(address.path)
    return firstMatch(this.#entriesFor(segments), method, address, segments)
  }

  /** Whether a route has this path, on any host. */
  hasPath(address: Address): boolean {
    const segments = segmentsOf(address.path)
    return this.#entriesFor(segments).some(
      ({ candidate }) => candidate.route.mask.host || candidate.match(address, segments),
    )
  }

  /** The route that each method would reach at an address. */
  matchAll(address: Address): RouteMatch<Target>[] {
    const matches = this.allowedMethods(address).map((method) => ({
      method,
      match: this.match(method, address),
    }))
    return matches.flatMap(({ method, match }) => (match?.candidate.route.method === method ? [match] : []))
  }

  /** The value of `Allow` for an address, which is empty if no route knows it. */
  allowedMethods(address: Address): string[] {
    const segments = segmentsOf(address.path)
    const matching = this.#entriesFor(segments).filter(({ candidate }) => candidate.match(address, segments))
    if (matching.length === 0) return []
    const methods = new Set([...matching.map(({ method }) => method), 'OPTIONS'])
    if (methods.has('GET')) methods.add('HEAD')
    return METHOD_ORDER.filter((method) => methods.has(method))
  }

  #add(entry: Entry<Target>): void {
    const { segments } = entry.candidate.shape
    let branch = this.#root
    for (const segment of segments) {
      if (spansSlashes(segment)) {
        branch.spanningFromHere.push(entry)
        return
      }
      const text = literalText(segment)
      const next = (text === undefined ? branch.variable : branch.literals.get(text)) ?? new Branch<Target>()
      if (text === undefined) branch.variable = next
      else branch.literals.set(text, next)
      branch = next
    }
    branch.endingHere.push(entry)
    const texts = segments.map(literalText)
    if (!texts.includes(undefined)) this.#fixedPaths.set(['', ...texts].join('/'), branch.endingHere)
  }

  #entriesFor(segments: readonly string[]): readonly Entry<Target>[] {
    const lists: Entry<Target>[][] = []
    collect(this.#root, segments, 0, lists)
    return lists.length === 1 ? (lists[0] as Entry<Target>[]) : lists.flat().sort((a, b) => a.rank - b.rank)
  }
}

function collect<Target extends Route>(
  branch: Branch<Target>,
  segments: readonly string[],
  index: number,
  lists: Entry<Target>[][],
): void {
  const segment = segments[index]
  const here = segment === undefined ? branch.endingHere : branch.spanningFromHere
  if (here.length > 0) lists.push(here)
  if (segment === undefined) return
  const next = branch.literals.get(segment)
  if (next) collect(next, segments, index + 1, lists)
  if (branch.variable && segment !== '') collect(branch.variable, segments, index + 1, lists)
}

function firstMatch<Target extends Route>(
  entries: readonly Entry<Target>[],
  method: string,
  address: Address,
  segments: readonly string[],
): RouteMatch<Target> | undefined {
  for (const { candidate, method: offered } of entries) {
    if (offered !== method && (method !== 'HEAD' || offered !== 'GET')) continue
    const params = candidate.match(address, segments)
    if (params) return { candidate, params }
  }
  return undefined
}

// Several times as fast as split(), which goes through the runtime for a string that is not interned.
function segmentsOf(path: string): string[] {
  const segments: string[] = []
  for (let slash = path.indexOf('/'); slash >= 0; ) {
    const next = path.indexOf('/', slash + 1)
    segments.push(next < 0 ? path.slice(slash + 1) : path.slice(slash + 1, next))
    slash = next
  }
  return segments
}

// The sort is stable, so ties go by declaration.
function bySpecificity(a: RouteCandidate<Route>, b: RouteCandidate<Route>): number {
  const conditions = ({ mask }: Route): number =>
    (mask.host ? 2 : 0) + (mask.query.some((it) => it.pattern) ? 1 : 0)
  const isHead = ({ method }: Route): number => (method === 'HEAD' ? 1 : 0)
  return (
    compareShapes(a.shape, b.shape) ||
    conditions(b.route) - conditions(a.route) ||
    isHead(b.route) - isHead(a.route)
  )
}
