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
import { wildcardOf } from '../routing/host-wildcards.js'
import { flawOf } from '../routing/link-values.js'
import { type Mask, type Params, parameterNames, parametersIn, printMask } from '../routing/mask-nodes.js'
import { hostnameOf } from '../routing/route-candidate.js'
import { type BuiltUrl, buildUrl } from '../routing/url-builder.js'
import { memoize } from '../runtime/memoize.js'
import { type PlainData, toPlainData } from '../values/plain-data.js'
import { getOwn, setOwn } from '../values/records.js'
import type { Settings } from './startup/settings.js'

const actionNameOf = memoize(lowerFirst)

/** Where a link is made from, if within a request. */
interface LinkContext {
  presenter?: PresenterDefinition
  source?: RequestSource
}

type Entry = [name: string, value: unknown]

/** A URL by one mask. */
interface Draft {
  mask: Mask
  built: BuiltUrl
  /** Lists and objects for the mask's query part, by their keys. */
  groups: Entry[]
  /** The parameters that the mask has no name for. */
  rest: Entry[]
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
  url(target: string, params: LinkParams = {}, { presenter, source }: LinkContext = {}): string {
    const routes = this.routesFor(target, presenter)
    const given = entriesOf(target, params)
    const values: Params = {}
    for (const [name, value] of given) {
      const plain = typeof value === 'string' ? value : toPlainData(value)
      if (typeof plain !== 'object') setOwn(values, name, String(plain))
    }
    const host = this.#base?.host ?? source?.host

    let best: Draft | undefined
    for (const { mask } of routes) {
      const built = buildUrl(mask, values, mask.host && host && hostnameOf(host))
      const draft = built && place(mask, built, given, values)
      if (draft && (!best || draft.rest.length < best.rest.length)) best = draft
    }
    if (!best) throw misfit(target, given, routes, host)

    const query = this.#queryOf(target, best, given)
    return `${this.#originOf(best, host, source)}${best.built.path}${query && `?${query}`}`
  }

  #originOf({ mask, built }: Draft, host: string | undefined, source: RequestSource | undefined): string {
    if (!built.host) return this.#settings.baseUrl ?? ''
    const scheme = mask.scheme ?? this.#base?.protocol.slice(0, -1) ?? source?.protocol
    const port = /:\d+$/.exec(host ?? '')?.[0] ?? ''
    const basePath = mask.hasBasePath ? (this.#base?.pathname.replace(/\/$/, '') ?? '') : ''
    return `${scheme ? `${scheme}:` : ''}//${built.host}${port}${basePath}`
  }

  #queryOf(target: string, { mask, built, groups, rest }: Draft, given: readonly Entry[]): string {
    if (groups.length + rest.length === 0) return mask.query.length > 0 ? writeForm(built.query) : ''
    const onWire = (key: string): string => inputKeyOnWire(this.#settings.convention, key)
    const others = toPlainData(Object.fromEntries(rest), onWire) as Record<string, PlainData>
    for (const { key, name } of mask.query) {
      if (Object.hasOwn(others, key) && given.some(([it]) => it === name))
        throw noUrl(target, `"${name}" and another parameter would both be sent as "${key}"`)
    }
    const grouped = Object.fromEntries(groups.map(([key, value]) => [key, toPlainData(value, onWire)]))
    return writeForm({ ...built.query, ...grouped, ...others })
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

function entriesOf(target: string, params: LinkParams): Entry[] {
  // Their entries are no properties, so each would be lost.
  if ((params instanceof Map || params instanceof URLSearchParams) && params.size > 0)
    throw noUrl(target, `give its parameters (${[...params.keys()].join(', ')}) as a plain object`)
  const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== null)
  for (const [name, value] of given) {
    const flaw = flawOf(name, value)
    if (flaw) throw noUrl(target, `the parameter "${name}" ${flaw}`)
  }
  return given
}

/** Finds a place for what the built URL lacks. `undefined` if the action would not get one of the values. */
function place(mask: Mask, built: BuiltUrl, given: readonly Entry[], values: Params): Draft | undefined {
  const draft: Draft = { mask, built, groups: [], rest: [] }
  for (const [name, value] of given) {
    const isText = Object.hasOwn(values, name)
    if (isText && built.used.has(name)) continue
    if (!parameterNames(mask).includes(name)) {
      draft.rest.push([name, value])
      continue
    }
    // In the query, a value that the path or the host has a name for would never reach the action's argument.
    const inQuery = mask.query.find((it) => it.name === name)
    if (!inQuery) return undefined
    if (Object.keys(toPlainData(value) ?? {}).length === 0) continue
    // A list would pass by the pattern, and the default would hide it.
    if (inQuery.pattern || getOwn(mask.defaults, name) !== undefined) return undefined
    draft.groups.push([inQuery.key, value])
  }
  return draft
}

function misfit(
  target: string,
  given: readonly Entry[],
  routes: readonly ExpandedRoute[],
  host: string | undefined,
): Error {
  const names = given.map(([name]) => name).join(', ')
  const masks = [...new Set(routes.map(({ mask }) => printMask(mask)))].join(' or ')
  const hasWildcard = routes.some(({ mask }) => parametersIn(mask.host ?? []).some(wildcardOf))
  const where = host ? ` on the host ${host}` : '. Outside a request, a wildcard needs the option baseUrl'
  return noUrl(target, `its parameters (${names}) do not fit ${masks}${hasWildcard ? where : ''}`)
}

function noUrl(target: string, reason: string): Error {
  return new Error(`No URL for "${target}": ${reason}`)
}
