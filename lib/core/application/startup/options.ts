import type { Rights } from '../../auth/decorators.js'
import type { ProcessChoice } from '../../auth/process.js'
import type { SecurityOptions } from '../../auth/security.js'
import type { ConventionOption } from '../../conventions/convention.js'
import type { Contexts } from '../../di/contexts.js'
import type { Module } from '../../di/module.js'
import type { Pagination } from '../../filter/query-filter.js'
import type { Translations } from '../../http/languages.js'
import type { ResourceClient } from '../../http/resource-client.js'
import type { ResourceRequest } from '../../http/resource-request.js'
import type { FormatName } from '../../mapping/formats.js'
import type { Limits } from '../../mapping/limits.js'
import type { Mapper } from '../../mapping/mapper.js'
import type { CommentSource } from '../../presenter/comments.js'
import type { PresenterClass, ResourcePresenter } from '../../presenter/resource-presenter.js'
import type { ResourceRoute } from '../../routing/resource-route.js'
import type { Store } from '../../store/store.js'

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

export interface MountedApi {
  readonly client: ResourceClient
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
  /** The built-in formats to read and write, the default first: `['json']`. All of them by default. */
  formats?: readonly FormatName[]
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
  /** Describes actions by their doc comments: `docComments(...)`, from `restful-kit/comments`. */
  comments?: CommentSource
  /** Bindings for `inject`. */
  modules?: readonly Module[]
  /** Modules by name, for `context` to choose from. */
  contexts?: Contexts
  /** Such as `'prod-hal-app'`: stacks those modules over `modules`, and the leftmost wins. */
  context?: string
  /** Other APIs of this process, each as its `app.restful`, for `app://name/...`. */
  mounts?: Readonly<Record<string, MountedApi | (() => MountedApi)>>
  /** Those that `Accept-Language` chooses among, the default first. */
  languages?: readonly string[]
  translations?: Translations
  limits?: Partial<Limits>
}
