import { GUARD_OPTIONS } from '../../auth/access.js'
import { ORIGINS } from '../../auth/cross-site.js'
import { resolveSecurity, type Security } from '../../auth/security.js'
import { CONVENTION, type Convention, createConvention } from '../../conventions/convention.js'
import { CONTEXTS } from '../../di/contexts.js'
import { isModule } from '../../di/module.js'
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
  TEXT,
  withDefaults,
} from '../../errors/option-checks.js'
import { startupError } from '../../errors/startup-error.js'
import { FILTER_QUERY_KEYS, type Pagination } from '../../filter/query-filter.js'
import { LANGUAGES, languageChooser, type Translations, translationsFor } from '../../http/languages.js'
import { METHOD_OVERRIDE_KEYS } from '../../http/method-override.js'
import { FORMAT_NAMES, Formats, MAPPERS } from '../../mapping/formats.js'
import { JsonWriter } from '../../mapping/json-writer.js'
import { DEFAULT_LIMITS, type Limits } from '../../mapping/limits.js'
import { Offer } from '../../mapping/negotiation.js'
import { MODULE_NAME } from '../../presenter/presenter-definition.js'
import { isPresenterClass } from '../../presenter/resource-presenter.js'
import { ResourceRoute } from '../../routing/resource-route.js'
import { MemoryStore } from '../../store/memory-store.js'
import { STORE, type Store } from '../../store/store.js'
import { isRecord } from '../../values/records.js'
import type { Converter, ErrorPresenterClass, RestfulOptions } from './options.js'

/** Where `app.restful` keeps its application. It is registered, since a loader may give the command line another copy of this package. */
export const APPLICATION: symbol = Symbol.for('restful-kit.application')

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
  formats: FORMAT_NAMES,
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
  comments: check(
    'what docComments() returns, from restful-kit/comments',
    (value) => isRecord(value) && isFunction(value.read),
  ),
  modules: listOf('what defineModule() returns', isModule),
  contexts: CONTEXTS,
  context: TEXT,
  mounts: check(
    "the app.restful of other APIs, or functions that give them, by names other than 'self'",
    (value) =>
      isRecord(value) &&
      !('self' in value) &&
      Object.values(value).every((it) => isFunction(it) || (isRecord(it) && APPLICATION in it)),
  ),
  languages: LANGUAGES,
  translations: OBJECT,
  limits: OBJECT,
}

/** The options, checked and completed. */
export interface Settings {
  readonly prefix: string
  /** Without a trailing slash. */
  readonly baseUrl: string | undefined
  readonly convention: Convention
  readonly jsonWriter: JsonWriter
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
  readonly mounts: Readonly<Record<string, () => unknown>>
  /** Takes an `Accept-Language` header. Absent unless languages are declared. */
  readonly chooseLanguage: ((header: string) => string) | undefined
  readonly translations: Translations
  readonly limits: Limits
  readonly ownQueryKeys: ReadonlySet<string>
}

export function resolveOptions(options: RestfulOptions): Settings {
  checkOptions('restful', options, OPTIONS)
  if (!options.presenters && !options.routes) {
    throw startupError('RK_OPTION_INVALID', 'restful', 'presenters', OPTIONS.presenters.expected)
  }
  const { jsonpKey = false, prettyPrintKey = 'pretty', languages, translations = {} } = options
  checkOptions('restful', { translations }, { translations: translationsFor(languages) })
  const formats = new Formats(options.mappers, options.formats)
  const convention = createConvention(options.convention)
  return {
    prefix: options.prefix ?? '',
    baseUrl: options.baseUrl && new URL(options.baseUrl).href.replace(/\/+$/, ''),
    convention,
    jsonWriter: new JsonWriter(convention.toWire),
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
    mounts: Object.fromEntries(
      Object.entries(options.mounts ?? {}).map(([name, api]) => [
        name,
        () => Reflect.get((typeof api === 'function' ? api() : api) ?? {}, APPLICATION),
      ]),
    ),
    chooseLanguage: languages && languageChooser(languages),
    translations,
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
