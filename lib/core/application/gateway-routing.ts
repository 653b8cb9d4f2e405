import { HttpError, noResource } from '../errors/http-error.js'
import { decodePath } from '../routing/path-text.js'
import type { Address } from '../routing/route-candidate.js'
import type { RouteMatch } from '../routing/route-table.js'
import type { Application } from './application.js'
import type { Endpoint } from './startup/endpoint.js'

// Node's limit for the head of an HTTP request, which the patterns in masks have always been able to count on.
const LONGEST_PATH = 16 * 1024

/** Adds the API's prefix to a path that leaves it out. */
export function withPrefix({ table, mountPath }: Application, path: string): string {
  if (mountPath === '' || path.length > LONGEST_PATH) return path
  return table.hasPath({ path: decodePath(path) ?? '', search: '', host: undefined })
    ? path
    : mountPath + path
}

/** Finds the route that HTTP would, so that a URL never means another action here. Throws unless that one is served. */
export function matchServed(
  { table }: Application,
  served: ReadonlySet<unknown>,
  request: Address & { readonly method: string },
): RouteMatch<Endpoint> {
  if (request.path.length > LONGEST_PATH) throw new HttpError(414, 'The path is too long')
  const path = decodePath(request.path)
  if (path === undefined) throw new HttpError(400, 'The path has a broken percent-escape')
  const address = { path, search: request.search, host: request.host }
  const isServed = ({ candidate }: RouteMatch<Endpoint>): boolean =>
    served.has(candidate.route.presenter.type)

  const match = table.match(request.method, address)
  if (!match) {
    const methods = table.matchAll(address).filter(isServed)
    const allow = methods.map(({ candidate }) => candidate.route.method).join(', ')
    if (allow) throw new HttpError(405, `This resource allows only ${allow}`, { headers: { allow } })
  }
  if (!match || !isServed(match)) throw noResource()
  // They may be its guard, and nothing can run them here.
  if (match.candidate.route.hasFastifyHooks)
    throw new HttpError(403, 'This action has Fastify hooks, so it is served only over HTTP')
  return match
}
