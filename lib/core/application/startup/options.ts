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

/** Changes an action's data after its `output` schema and before key conversion. May be async. */
export type Converter = (data: unknown, context: { request: ResourceRequest }) => unknown

export type ErrorPresenterClass = new () => ResourcePresenter & {
  actionDefault(argument: { error: Error }): unknown
}

/** Without `auth`, the panel is served only outside production, and only to this machine. */
export interface PanelOptions extends Rights {
  /** Where the panel is served. @default '<prefix>/_routes' */
  path?: string
  /** Serves the panel in any environment, to the callers that this process authenticates. */
  auth?: ProcessChoice
}

export interface MountedApi {
  readonly client: ResourceClient
}

/** The options of the `restful` plugin. */
export interface RestfulOptions {
  /** Presenter classes, or a folder whose files export them. Its sub-folders become presenter modules. */
  presenters?: readonly PresenterClass[] | URL | string
  /** `ResourceRoute`s and `CrudRoute`s, in addition to the decorated routes. @default [] */
  routes?: readonly ResourceRoute[]
  /** Goes before every mask, such as `'api/v1'`. Unknown paths under it get this API's 404. @default '' */
  prefix?: string
  /** The presenter module, such as `'Admin'`, of presenters that have none of their own. */
  defaultModule?: string
  /** The public address of this server, without the `prefix`. Links and signatures use it. */
  baseUrl?: string | URL
  /** How keys are spelled on the wire, such as `{ wire: 'snake_case', code: 'camelCase' }`. Unchanged if left out. */
  convention?: ConventionOption
  /** Functions that change each action's data, in order, before its keys are converted. @default [] */
  converters?: readonly Converter[]
  /** The built-in formats to read and write, the default first: `['json']`. All of them if left out. */
  formats?: readonly FormatName[]
  /** Adds or replaces mappers by content type; `false` removes one. */
  mappers?: Record<string, Mapper | false>
  /** The query key that turns on JSONP, usually `'jsonp'`. @default false */
  jsonpKey?: string | false
  /** Indents JSON and XML responses. @default true */
  prettyPrint?: boolean
  /** The query key with which a client turns indentation on or off. @default 'pretty' */
  prettyPrintKey?: string | false
  /** Lets a POST name another method, as in `X-HTTP-Method-Override: PUT`. @default true */
  methodOverride?: boolean
  /** The page sizes of `requestFilter.getPaginator()`. @default { defaultLimit: 20, maxLimit: 100 } */
  pagination?: Partial<Pagination>
  /** A presenter whose `actionDefault({ error })` makes every error response, in place of the built-in body. */
  errorPresenter?: ErrorPresenterClass
  /** The authentication process for actions that name none. Without it, they are open to everyone. */
  auth?: ProcessChoice
  /** The key and the time limit for signed requests. */
  security?: SecurityOptions
  /** Other origins whose pages may write with the user's cookies or Basic credentials. @default [] */
  trustedOrigins?: readonly string[]
  /** Keeps the state that several servers must share, such as used nonces. @default new MemoryStore() */
  store?: Store
  /** Serves the routes panel. @default process.env.NODE_ENV === 'development' */
  panel?: boolean | PanelOptions
  /** Describes actions by their doc comments: `docComments(...)`, from `restful-kit/comments`. */
  comments?: CommentSource
  /** Bindings for `inject`, from `defineModule`, and the modules of features. @default [] */
  modules?: readonly Module[]
  /** Modules by name, for `context` to choose from. */
  contexts?: Contexts
  /** Names from `contexts`, such as `'prod-hal-app'`. Their bindings override `modules`, and the leftmost wins. */
  context?: string
  /** Other APIs in this Node process, each given as its `app.restful`, for internal calls to `app://name/...`. */
  mounts?: Readonly<Record<string, MountedApi | (() => MountedApi)>>
  /** The languages that `Accept-Language` chooses among, the default first. */
  languages?: readonly string[]
  /** Validation messages for each of `languages`: `{ cs: { required: 'je povinné' } }`. */
  translations?: Translations
  /** Limits on the size of a request, and on embeds. Each has a default. */
  limits?: Partial<Limits>
}
