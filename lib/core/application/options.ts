import { GUARD_OPTIONS } from '../auth/access.js'
import { ORIGINS } from '../auth/cross-site.js'
import type { Rights } from '../auth/decorators.js'
import type { ProcessChoice } from '../auth/process.js'
import { resolveSecurity, type Security, type SecurityOptions } from '../auth/security.js'
import {
  CONVENTION,
  type Convention,
  type ConventionOption,
  createConvention,
} from '../conventions/convention.js'
import { DEFAULT_LIMITS, type Limits } from '../data/limits.js'
import { isModule, type Module } from '../di/module.js'
import {
  ANY_TEXT,
  BASE_URL,
  COUNT,
  check,
  checkOptions,
  FLAG,
  isFunction,
  isText,
  listOf,
  OBJECT,
  type OptionChecks,
  withDefaults,
} from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { FILTER_QUERY_KEYS, type Pagination } from '../filter/query-filter.js'
import { METHOD_OVERRIDE_KEYS } from '../http/method-override.js'
import type { ResourceRequest } from '../http/resource-request.js'
import { Formats, MAPPERS } from '../mapping/formats.js'
import type { Mapper } from '../mapping/mapper.js'
import { Offer } from '../mapping/negotiation.js'
import { MODULE_NAME } from '../presenter/presenter-definition.js'
import {
  isPresenterClass,
  type PresenterClass,
  type ResourcePresenter,
} from '../presenter/resource-presenter.js'
import { ResourceRoute } from '../routing/resource-route.js'
import { MemoryStore } from '../store/memory-store.js'
import { STORE, type Store } from '../store/store.js'

/** A step over an action's data, after its `output` schema and before key conversion. May be async. */
export type Converter = (data: unknown, context: { request: ResourceRequest }) => unknown

export type ErrorPresenterClass = new () => ResourcePresenter & {
  actionDefault(argument: { error: Error }): unknown
}

/** Without `auth`, the panel is served only outside production, and only to this machine. */
export interface PanelOptions extends Rights {
  /** `<prefix>/_routes` by default. */
  path?: string
  /** Opens it, anywhere, to whoever this lets in. */
  auth?: ProcessChoice
}

/** The options of the `restful` plugin. */
export interface RestfulOptions {
  /** Classes, or a folder whose files export them. Its sub-folders are modules. */
  presenters?: readonly PresenterClass[] | URL | string
  /** `ResourceRoute`s and `CrudRoute`s, beside the decorated routes. */
  routes?: readonly ResourceRoute[]
  /** Goes before every mask. Unknown paths under it get this API's 404. */
  prefix?: string
  /** The module of presenters that have none of their own. */
  defaultModule?: string
  /** Where clients reach this server, for generated links. */
  baseUrl?: string | URL
  convention?: ConventionOption
  converters?: readonly Converter[]
  /** Adds or replaces mappers by content type; `false` removes one. */
  mappers?: Record<string, Mapper | false>
  /** The query key that turns on JSONP, usually `'jsonp'`. Off by default. */
  jsonpKey?: string | false
  /** On by default. */
  prettyPrint?: boolean
  /** The query key that switches pretty printing, `'pretty'` by default. */
  prettyPrintKey?: string | false
  /** Whether a POST may name another method. On by default. */
  methodOverride?: boolean
  /** `{ defaultLimit: 20, maxLimit: 100 }` by default. */
  pagination?: Partial<Pagination>
  /** Its `actionDefault({ error })` gets every error. */
  errorPresenter?: ErrorPresenterClass
  /** The process for actions that name none. By default they are open to everyone. */
  auth?: ProcessChoice
  security?: SecurityOptions
  /** Other origins whose pages may write with the user's cookies or Basic credentials. */
  trustedOrigins?: readonly string[]
  /** State that several servers must share. A `MemoryStore` by default. */
  store?: Store
  /** The routes panel. On by default if `NODE_ENV` is `development`. */
  panel?: boolean | PanelOptions
  /** Bindings for `inject`. */
  modules?: readonly Module[]
  limits?: Partial<Limits>
}

const QUERY_KEY = check('a query key, or false', (value) => value === false || isText(value))

const OPTIONS: OptionChecks<RestfulOptions> = {
  presenters: check(
    'a list of presenter classes, or the URL of a folder',
    (value) => Array.isArray(value) || value instanceof URL || isText(value),
  ),
  routes: listOf('ResourceRoute or CrudRoute objects', (value) => value instanceof ResourceRoute),
  prefix: ANY_TEXT,
  defaultModule: MODULE_NAME,
  baseUrl: BASE_URL,
  convention: CONVENTION,
  converters: listOf('functions', isFunction),
  mappers: MAPPERS,
  jsonpKey: QUERY_KEY,
  prettyPrint: FLAG,
  prettyPrintKey: QUERY_KEY,
  methodOverride: FLAG,
  pagination: OBJECT,
  errorPresenter: check(
    'a class that extends ResourcePresenter and has an actionDefault({ error }) method',
    (value) => isPresenterClass(value) && isFunction(value.prototype.actionDefault),
  ),
  auth: GUARD_OPTIONS.auth,
  security: OBJECT,
  trustedOrigins: ORIGINS,
  store: STORE,
  panel: check(
    'true, false, or { path, auth }',
    (value) => typeof value === 'boolean' || OBJECT.accepts(value),
  ),
  modules: listOf('what defineModule() returns', isModule),
  limits: OBJECT,
}

/** The options, checked and completed. */
export interface Settings {
  readonly prefix: string
  /** Without a trailing slash. */
  readonly baseUrl: string | undefined
  readonly convention: Convention
  readonly converters: readonly Converter[]
  readonly formats: Formats
  /** What an action offers unless it has `produces`. */
  readonly offer: Offer
  readonly jsonpKey: string | false
  readonly prettyPrint: boolean
  readonly prettyPrintKey: string | false
  readonly methodOverride: boolean
  readonly pagination: Pagination
  readonly errorPresenter: ErrorPresenterClass | undefined
  readonly security: Security
  /** With that of `baseUrl`. */
  readonly trustedOrigins: ReadonlySet<string>
  readonly store: Store
  readonly limits: Limits
  readonly ownQueryKeys: ReadonlySet<string>
}

export function resolveOptions(options: RestfulOptions): Settings {
  checkOptions('restful', options, OPTIONS)
  if (!options.presenters && !options.routes) {
    throw startupError('RK_OPTION_INVALID', 'restful', 'presenters', OPTIONS.presenters.expected)
  }
  const { jsonpKey = false, prettyPrintKey = 'pretty' } = options
  const formats = new Formats(options.mappers)
  return {
    prefix: options.prefix ?? '',
    baseUrl: options.baseUrl && new URL(options.baseUrl).href.replace(/\/+$/, ''),
    convention: createConvention(options.convention),
    converters: options.converters ?? [],
    formats,
    offer: new Offer(formats, formats.writableTypes),
    jsonpKey,
    prettyPrint: options.prettyPrint ?? true,
    prettyPrintKey,
    methodOverride: options.methodOverride ?? true,
    pagination: resolvePagination(options.pagination),
    errorPresenter: options.errorPresenter,
    security: resolveSecurity(options.security),
    trustedOrigins: new Set(
      [options.trustedOrigins ?? [], options.baseUrl ?? []].flat().map((url) => new URL(url).origin),
    ),
    store: options.store ?? new MemoryStore(),
    limits: resolveCounts('limits', DEFAULT_LIMITS, options.limits),
    ownQueryKeys: new Set(
      [jsonpKey, prettyPrintKey, ...METHOD_OVERRIDE_KEYS, ...FILTER_QUERY_KEYS].filter(isText),
    ),
  }
}

function resolvePagination(given: Partial<Pagination> = {}): Pagination {
  const pagination = resolveCounts('pagination', { defaultLimit: 20, maxLimit: 100 }, given)
  if (given.defaultLimit && given.defaultLimit > pagination.maxLimit) {
    throw startupError(
      'RK_OPTION_INVALID',
      'pagination',
      'defaultLimit',
      `at most maxLimit, which is ${pagination.maxLimit}`,
    )
  }
  return pagination
}

function resolveCounts<Counts extends object>(
  where: string,
  defaults: Counts,
  given: Partial<Counts> = {},
): Counts {
  checkOptions(where, given, Object.fromEntries(Object.keys(defaults).map((name) => [name, COUNT])))
  return withDefaults(defaults, given)
}
