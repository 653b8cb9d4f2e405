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
 * The base of every presenter. One instance serves one request. With the mask of its prefix, as in
 * `ResourcePresenter<'shops/<shop>'>`, its actions can take that prefix's parameters.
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

  /** The query and the body, and the place to declare rules for them. */
  get input(): Input {
    return this.#context.input
  }

  /** Paging, sorting, fields, search and filters from the query. */
  get requestFilter(): RequestFilter {
    return this.#context.requestFilter
  }

  get request(): ResourceRequest {
    return this.#context.request
  }

  get response(): ResourceResponse {
    return this.#context.response
  }

  /** Who is calling, once the guards have run. `undefined` on an action that is open to everyone. */
  get identity(): AppCaller | undefined {
    return this.#context.identity
  }

  get authentication(): Authentication {
    return this.#context.authentication
  }

  /** Calls other resources as the caller of this one. */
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

  /** The URL of `'Presenter:action'`, of a named route, or of an action of this presenter. */
  link(target: string, params?: LinkParams): string {
    return this.#context.link(target, params)
  }

  /** Fixes the format, whatever the client accepts. Without one, the format is negotiated as usual. */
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
