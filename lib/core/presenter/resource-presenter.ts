import type { AppCaller } from '../auth/process.js'
import type { Authentication } from '../auth/request-authentication.js'
import type { RequestFilter } from '../filter/request-filter.js'
import type { Logger } from '../http/logger.js'
import type { ResourceClient } from '../http/resource-client.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { ResourceResponse } from '../http/resource-response.js'
import type { Input } from '../validation/input.js'
import type { RestfulTypes } from '../values/restful-types.js'

/** Values for a mask's parameters. Those that the mask has no place for become the query. */
export type LinkParams = Readonly<Record<string, unknown>>

/** The request that a presenter serves. */
export interface PresenterContext {
  resource: unknown
  readonly input: Input
  readonly requestFilter: RequestFilter
  readonly request: ResourceRequest
  readonly response: ResourceResponse
  readonly identity: AppCaller | undefined
  readonly caller: AppCaller
  readonly authentication: Authentication
  readonly client: ResourceClient
  readonly log: Logger
  link(target: string, params?: LinkParams): string
  fixFormat(contentType: string): void
}

export type PresenterClass = new () => ResourcePresenter

const FIELD = { writable: true, enumerable: true, configurable: true }
const SETS_CALLER = /\bthis\.caller\s*(?:\?\?|\|\||&&)?=(?!=)/

export let attachPresenter: (presenter: ResourcePresenter, context: PresenterContext) => void

interface WithCaller {
  /** Who is calling. Where nobody is logged in, reading it throws a 401. */
  readonly caller: AppCaller
}

// Only an application that has declared its types sees it: any other may have a member of that name.
type OptionalMembers = keyof RestfulTypes extends never ? object : WithCaller

export interface ResourcePresenter<Prefix extends string = string> extends OptionalMembers {
  /** Never set: it only carries the type. */
  readonly '~prefix'?: Prefix
}

/**
 * The base class of every presenter: a class whose methods are actions. Each request gets a new instance. Give it
 * the mask of its prefix, as in `ResourcePresenter<'shops/<shop>'>`, and its actions can take those parameters.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 *
 * export class ArticlesPresenter extends ResourcePresenter {
 *   @GET('articles')
 *   list() {
 *     return [{ id: 1, title: 'Hello' }]
 *   }
 * }
 * ```
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the static block defines `caller`
// biome-ignore lint/correctness/noUnusedVariables: the interface uses it
export abstract class ResourcePresenter<Prefix extends string = string> {
  #attached: PresenterContext | undefined

  // Hands the lifecycle a way in that is no member of users' classes.
  static {
    attachPresenter = (presenter, context) => {
      presenter.#attached = context
    }
    Object.defineProperty(ResourcePresenter.prototype, 'caller', {
      configurable: true,
      get(this: ResourcePresenter): AppCaller {
        return this.#context.caller
      },
      set(this: ResourcePresenter, value: unknown): void {
        Object.defineProperty(this, 'caller', { ...FIELD, value })
      },
    })
  }

  /** The data to send. Fill it, replace it, or return a value from the action instead. */
  get resource(): Record<string, unknown> {
    return this.#context.resource as Record<string, unknown>
  }

  set resource(data: unknown) {
    this.#context.resource = data
  }

  /**
   * The query and the body. Declare rules for their fields in the action's validate hook, `validate<Action>()`.
   *
   * @example
   * ```ts
   * import { POST, ResourcePresenter, Rule } from 'restful-kit'
   *
   * class UsersPresenter extends ResourcePresenter {
   *   validateCreate() {
   *     this.input.field('email').addRule(Rule.REQUIRED).addRule(Rule.EMAIL)
   *   }
   *
   *   @POST('users') create() { return { email: this.input.valid.email } }
   * }
   * ```
   */
  get input(): Input {
    return this.#context.input
  }

  /**
   * Reads paging, sorting, fields, search and filters from the query.
   *
   * @example
   * ```ts
   * import { GET, ResourcePresenter } from 'restful-kit'
   *
   * declare const articles: object[]
   *
   * class ArticlesPresenter extends ResourcePresenter {
   *   @GET('articles')
   *   list() {
   *     const page = this.requestFilter.getPaginator()
   *     page.itemCount = articles.length
   *     return articles.slice(page.offset, page.offset + page.limit)
   *   }
   * }
   * ```
   */
  get requestFilter(): RequestFilter {
    return this.#context.requestFilter
  }

  /** The request's method, URL, headers and cookies. */
  get request(): ResourceRequest {
    return this.#context.request
  }

  /**
   * The status, headers and links that are sent with the data.
   *
   * @example
   * ```ts
   * import { POST, ResourcePresenter } from 'restful-kit'
   *
   * class ExportsPresenter extends ResourcePresenter {
   *   @POST('exports')
   *   start() {
   *     this.response.status = 202
   *     this.response.headers['Retry-After'] = 30
   *   }
   * }
   * ```
   */
  get response(): ResourceResponse {
    return this.#context.response
  }

  /** Who is calling, once the guards have run. `undefined` on an action that is open to everyone. */
  get identity(): AppCaller | undefined {
    return this.#context.identity
  }

  /** Lets a presenter hook choose the authentication process for this request, or run the guards early. */
  get authentication(): Authentication {
    return this.#context.authentication
  }

  /**
   * Makes internal calls to other resources, as the caller of this request.
   *
   * @example
   * ```ts
   * import { GET, ResourcePresenter } from 'restful-kit'
   *
   * class DashboardPresenter extends ResourcePresenter {
   *   @GET('dashboard')
   *   async read() {
   *     const { status, body } = await this.client.get('/articles', { limit: 3 })
   *     return { latest: status === 200 ? body : [] }
   *   }
   * }
   * ```
   */
  get client(): ResourceClient {
    return this.#context.client
  }

  /** The request's logger. */
  get log(): Logger {
    return this.#context.log
  }

  /** Runs first, before any input is read. May be async. */
  protected startup(): unknown {
    return undefined
  }

  /** Runs after `startup()`, and before authentication. Throw an `HttpError` to refuse the request. May be async. */
  protected checkRequirements(): unknown {
    return undefined
  }

  /**
   * The URL of `'Presenter:action'`, of a named route, or of an action of this presenter.
   *
   * @example
   * ```ts
   * import { GET, POST, ResourcePresenter } from 'restful-kit'
   *
   * class ArticlesPresenter extends ResourcePresenter {
   *   @GET('articles/<id>') read({ id }: { id: string }) { return { id } }
   *
   *   @POST('articles')
   *   create() {
   *     this.response.headers.Location = this.link('read', { id: 7 })
   *     return { id: 7 }
   *   }
   * }
   * ```
   */
  link(target: string, params?: LinkParams): string {
    return this.#context.link(target, params)
  }

  /** Sends the response in this content type, whatever the client accepts. Without one, it is negotiated as usual. */
  sendResource(mime?: string): void {
    if (mime !== undefined) this.#context.fixFormat(mime)
  }

  /** Ends the request with this error; no later step runs. */
  sendErrorResource(error: Error): never {
    throw error
  }

  get #context(): PresenterContext {
    if (!this.#attached) throw new Error('A presenter has no request until it has been constructed')
    return this.#attached
  }
}

/** A class that assigns `this.caller` has a field of that name, which has to be `undefined` until then. */
export function keepOwnCallerField(type: PresenterClass): void {
  for (let owner = type; isPresenterClass(owner); owner = Object.getPrototypeOf(owner))
    if (
      !Object.hasOwn(owner.prototype, 'caller') &&
      SETS_CALLER.test(Function.prototype.toString.call(owner))
    )
      Object.defineProperty(owner.prototype, 'caller', { ...FIELD, enumerable: false, value: undefined })
}

export function overridesHook(type: PresenterClass, hook: string): boolean {
  return hook in type.prototype && type.prototype[hook] !== Reflect.get(ResourcePresenter.prototype, hook)
}

export function isPresenterClass(value: unknown): value is PresenterClass {
  return typeof value === 'function' && value.prototype instanceof ResourcePresenter
}
