import { inputKeyOnWire } from '../conventions/convention.js'
import { lowerFirst } from '../conventions/key-case.js'
import { startupError } from '../errors/startup-error.js'
import type { RequestSource } from '../http/request-source.js'
import { writeForm } from '../mapping/form.js'
import { labelOf } from '../presenter/action-description.js'
import type { PresenterCatalogue } from '../presenter/presenter-catalogue.js'
import type { PresenterDefinition } from '../presenter/presenter-definition.js'
import type { LinkParams } from '../presenter/resource-presenter.js'
import type { ExpandedRoute } from '../presenter/route-expansion.js'
import { type Params, parameterNames, printMask } from '../routing/mask-nodes.js'
import { hostnameOf } from '../routing/route-candidate.js'
import { type BuiltUrl, buildUrl } from '../routing/url-builder.js'
import { memoize } from '../runtime/memoize.js'
import { toPlainData } from '../values/plain-data.js'
import { setOwn } from '../values/records.js'
import type { Settings } from './startup/settings.js'

const actionNameOf = memoize(lowerFirst)

/** Where a link is made from, if within a request. */
interface Standpoint {
  presenter?: PresenterDefinition
  source?: RequestSource
}

/** Builds URLs from targets such as `'Articles:read'`. */
export class Links {
  readonly #byTarget = new Map<string, ExpandedRoute[]>()
  readonly #catalogue: PresenterCatalogue
  readonly #settings: Settings
  readonly #base: URL | undefined

  constructor(routes: readonly ExpandedRoute[], catalogue: PresenterCatalogue, settings: Settings) {
    this.#catalogue = catalogue
    this.#settings = settings
    this.#base = settings.baseUrl ? new URL(settings.baseUrl) : undefined
    for (const route of routes) {
      const { name } = route.options
      const rival = name && this.#byTarget.get(name)?.find(({ action }) => action !== route.action)
      if (rival) throw startupError('RK_ROUTE_NAME_TAKEN', name, labelOf(rival), labelOf(route))
      for (const key of [`${route.presenter.fullName}:${route.action.name}`, ...(name ? [name] : [])]) {
        this.#byTarget.set(key, [...(this.#byTarget.get(key) ?? []), route])
      }
    }
  }

  /** Of the target's routes, takes the one that has a place for the most parameters. */
  url(target: string, params: LinkParams = {}, { presenter, source }: Standpoint = {}): string {
    const routes = this.routesFor(target, presenter)
    const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== null)
    const values: Params = {}
    for (const [name, value] of given) {
      const plain = typeof value === 'string' ? value : toPlainData(value)
      if (typeof plain !== 'object') setOwn(values, name, String(plain))
    }
    const base = this.#base
    const host = base?.host ?? source?.host

    let best: { built: BuiltUrl; rest: [string, unknown][]; scheme: string | undefined } | undefined
    for (const { mask } of routes) {
      const built = buildUrl(mask, values, mask.host && host && hostnameOf(host))
      if (!built) continue
      const rest = given.filter(([name]) => !built.used.has(name))
      // In the query, a value that the mask has a name for would never reach the action's argument.
      const losesValue = rest.some(([name]) => parameterNames(mask).includes(name))
      if (!losesValue && (!best || rest.length < best.rest.length))
        best = { built, rest, scheme: mask.scheme }
    }
    if (!best) {
      const masks = [...new Set(routes.map(({ mask }) => printMask(mask)))].join(' or ')
      throw new Error(
        `No URL for "${target}": its parameters (${given.map(([name]) => name).join(', ')}) do not fit ${masks}`,
      )
    }

    const query = this.#queryOf(best.built.query, best.rest)
    const scheme = best.scheme ?? base?.protocol.slice(0, -1) ?? source?.protocol
    const origin = best.built.host
      ? `${scheme ? `${scheme}:` : ''}//${best.built.host}${/:\d+$/.exec(host ?? '')?.[0] ?? ''}`
      : this.#settings.baseUrl
    return `${origin ?? ''}${best.built.path}${query && `?${query}`}`
  }

  #queryOf(ofMask: Params, rest: readonly [string, unknown][]): string {
    if (rest.length === 0) return Object.keys(ofMask).length > 0 ? writeForm(ofMask) : ''
    const onWire = (key: string): string => inputKeyOnWire(this.#settings.convention, key)
    return writeForm({ ...ofMask, ...(toPlainData(Object.fromEntries(rest), onWire) as object) })
  }

  routesFor(target: string, from: PresenterDefinition | undefined): ExpandedRoute[] {
    const colon = target.lastIndexOf(':')
    const presenter = colon < 0 ? from : this.#catalogue.find(target.slice(0, colon), from?.module)
    const routes =
      (colon < 0 ? this.#byTarget.get(target) : undefined) ??
      this.#byTarget.get(`${presenter?.fullName}:${actionNameOf(target.slice(colon + 1))}`)
    if (routes) return routes
    if (colon > 0) this.#catalogue.assertNotLost(target.slice(0, colon), from?.module, `the link "${target}"`)
    throw new Error(`No route leads to "${target}". Write 'Presenter:action', or the name of a route`)
  }
}
