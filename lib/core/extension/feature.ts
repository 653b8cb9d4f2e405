import { type InjectionKey, type Token, token } from '../di/token.js'
import type { Logger } from '../http/logger.js'
import type { ResourceClient } from '../http/resource-client.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { ActionDescription } from '../presenter/action-description.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import type { Store } from '../store/store.js'
import type { Format } from './format.js'
import type { Outcome } from './outcome.js'

/** Adds behaviour to actions. It is called at start-up, once for each API that uses it. */
export type Feature<Made extends Extension = Extension> = (api: Api) => Made

/** A feature's part in one API. */
export interface Extension {
  /**
   * Called once for each route, at start-up. Return `undefined` to leave the action as it is, at no cost per
   * request.
   */
  extend?(action: ExtendedAction): ActionExtension | readonly ActionExtension[] | undefined
  /** Called when Fastify closes. */
  close?(): MaybePromise<void>
}

/** What a feature adds to one action. */
export interface ActionExtension {
  /**
   * Runs after the guards, once the body has been read. `next` validates the input and runs the action, and gives
   * an error as an outcome too. Throw an `HttpError` to refuse.
   */
  wrap?(call: Call, next: () => MaybePromise<Outcome>): MaybePromise<Partial<Outcome>>
  /**
   * A lower order wraps a higher one. From 0 up, `next` always gives data; below 0 it may give only a `body`. The
   * cache is at 100, so a higher one does not run on a cache hit.
   * @default 0
   */
  readonly order?: number
  /** For an `order` below 0: makes `next` give data whenever the action has run. @default false */
  readonly needsData?: boolean
  /** Records the action's internal calls in `call.subcalls`. @default false */
  readonly tracksSubcalls?: boolean
  /** Formats to offer in addition to the action's own, unless its `produces` leaves them out. */
  readonly formats?: readonly Format[]
  /** For OpenAPI. `schema` is a JSON Schema of the value, which is any text by default. */
  readonly requestHeaders?: readonly {
    name: string
    description: string
    required?: boolean
    schema?: Readonly<Record<string, unknown>>
  }[]
  /** For OpenAPI: descriptions of the headers that it adds to a success, by name. */
  readonly responseHeaders?: Readonly<Record<string, string>>
  /** For OpenAPI: further errors by status, with descriptions of their headers by name. */
  readonly errors?: Readonly<
    Record<number, { description: string; headers?: Readonly<Record<string, string>> }>
  >
  /** For OpenAPI: as `errors`, but for answers without a body, such as a 304. */
  readonly emptyResponses?: ActionExtension['errors']
  /** For OpenAPI: values that it refuses, though the action's schemas allow them. */
  readonly limits?: ValueLimits
  /** For the generated docs: the link relations that it adds. `fields` may name those of embeds. */
  readonly relations?: readonly { rel: string; target: string; title?: string; isEmbed?: boolean }[]
}

/** Names are in the code's spelling. */
export interface ValueLimits {
  /** Further JSON Schema keywords for fields of the body: `{ title: { maxLength: 20 } }`. */
  readonly body?: Readonly<Record<string, Readonly<Record<string, unknown>>>>
  /** For each filter of the `list` option, the pattern of one value, without anchors. Only text has `contains`. */
  readonly filter?: Readonly<Record<string, { readonly pattern: string; readonly isText?: boolean }>>
  /** Further JSON Schema keywords for `q`. */
  readonly search?: Readonly<Record<string, unknown>>
}

/** One route and its action. */
export interface ExtendedAction extends ActionDescription {
  /** For messages: `ArticlesPresenter.read`. */
  readonly label: string
  /** The options of each use of a decorator: those on the method, then those on the class and its parents. */
  optionsOf<Options>(
    decorator: (options: Options) => unknown,
    place?: 'method' | 'class',
  ): NonNullable<Options>[]
}

/** The API that a feature is part of. */
export interface Api {
  readonly store: Store
  readonly log: Logger
  /** What its paths start with. */
  readonly prefix: string
  /** Without a trailing slash. */
  readonly baseUrl: string | undefined
  /** What a module has bound to a key, if any has. */
  find<Value>(key: InjectionKey<Value>): Value | undefined
  /** Whether a decorator or a module has turned a feature on. */
  uses(feature: Feature): boolean
  /** What a feature has made for this API. Asking for it does not turn it on. */
  extensionOf<Made extends Extension>(feature: Feature<Made>): Made
  /** Resolves a path, a URI template or `app://name/path`. `get` is the route that a GET of it would reach. */
  locate(uri: string): { url: string; get?: { action: ExtendedAction; pathParams: Record<string, string> } }
  /** A path as a client has to write it. Any other link stays as it is. */
  hrefOf(link: string): string
  /** How a client spells a field of the input, for an error's `field`. */
  wireNameOf(field: string): string
  /** Fails start-up if no route could answer a URI template that an action names. */
  assertReachable(uri: string, action: ExtendedAction): void
}

/**
 * The token by which a feature's service gets the API that it is part of. Use its value once the API has started.
 *
 * @example
 * ```ts
 * import { Injectable, inject } from 'restful-kit'
 * import { Api } from 'restful-kit/extension'
 *
 * @Injectable()
 * class Visits {
 *   readonly #api = inject(Api)
 *   count(page: string) { return this.#api.store.increment(`visits:${page}`, 3600) }
 * }
 * ```
 */
export const Api: Token<Api> = token('Api')

/** One HTTP request or internal call to an action. */
export interface Call {
  readonly api: Api
  readonly request: ResourceRequest
  /** The protocol and host that it was sent to. */
  readonly origin: string
  /** Not decoded. */
  readonly path: string
  /** The mask's parameters. */
  readonly params: Readonly<Record<string, string>>
  /** What the server has supplied: the values of the `bind` option, and parameters that a Fastify hook has changed. */
  readonly bound: Readonly<Record<string, unknown>> | undefined
  readonly caller: Caller
  /** A hash of the method, the URL and the body, which is the same for a retry. */
  readonly fingerprint: string
  /** The negotiated content type, or `data` for a call that is answered with data. */
  readonly format: string | undefined
  /** Whether a `body` that was rendered for an earlier request would not do, since something further out needs data. */
  readonly needsData: boolean
  /** Whether it is an internal call. */
  readonly isInternal: boolean
  /** The request that has made this one. */
  readonly parent: Call | undefined
  /** The requests that this one has made so far, if a feature has `tracksSubcalls`. */
  readonly subcalls: readonly Subcall[]
  /** Calls other resources as the caller. */
  readonly client: ResourceClient
  readonly log: Logger
  /** For features to keep things in until the request ends, each under a symbol of its own. */
  readonly state: Map<symbol, unknown>
  /** What the routes panel shows with the request. Absent while the panel is off. */
  readonly notes: Record<string, string> | undefined
  /** The response headers that the presenter's hooks have set. An answer that does not come from `next` gets them too. */
  readonly presenterHeaders: Outcome['headers']
  /** A header that a presenter's hook or a Fastify hook has set. The name is in lower case. */
  responseHeader(name: string): string | undefined
  /** Runs a GET with this request's credentials and headers, and without loading its embeds. */
  read(url: string): Promise<Outcome>
  /** Loads the embeds and writes the `body`. A failure gives the outcome of that error. */
  render(outcome: Outcome): MaybePromise<Outcome>
  /** Keeps the request's services open for work that goes on after the response, such as a late `next()`. */
  waitUntil(work: Promise<unknown>): void
}

export interface Subcall {
  readonly call: Call
  readonly outcome: Outcome
  /** Whether it was loaded to render an embed, and not by the action. */
  readonly isEmbed: boolean
  /** Whether its action has a guard that could name the caller. */
  readonly isGuarded: boolean
  /** Whether it depends on more than its URL and the caller: on headers that it was given, or that it binds. */
  readonly readsHeaders: boolean
}

/**
 * Who is calling, by the guards and your server's `request.user`. Use the keys for what a feature stores per
 * caller.
 */
export interface Caller {
  /** Empty for an anonymous caller. */
  readonly identities: readonly unknown[]
  /** Its process and its `id` or `sub`, whatever its tenant. Empty if it has none. */
  readonly id: string
  /**
   * A hash of its identities with their tenant and rights, the same after a new token. Empty for an anonymous
   * caller.
   */
  readonly key: string
  /** As `key`, but the same whatever its scopes, roles and client. */
  readonly accountKey: string
  /** Covers all that an action could know of it. Empty if all callers are alike, and `undefined` if none can be compared. */
  readonly exactKey: string | undefined
  /**
   * For a caller without an `id`: a hash of the headers by which a Fastify hook or a presenter hook may have
   * identified it.
   */
  readonly headersKey: string
  /** Whether it passes identities that its own guards did not establish on to its internal calls. */
  readonly carriesOthers: boolean
}
