import type { Proofs } from '../../auth/auth-context.js'
import { CallerKeys } from '../../auth/caller-keys.js'
import { type CallerIdentity, requestUserOf } from '../../auth/process.js'
import type { RequestAuthentication } from '../../auth/request-authentication.js'
import { LazyRequest } from '../../composition/lazy-request.js'
import { LocalSource } from '../../composition/local-source.js'
import { HttpError } from '../../errors/http-error.js'
import type { Logger } from '../../http/logger.js'
import type { RequestSource } from '../../http/request-source.js'
import type { CallOptions, ResourceClient, ResourceResult } from '../../http/resource-client.js'
import type { ResourcePart } from '../../http/resource-part.js'
import { EMPTY_BODY, type ParsedBody } from '../../mapping/request-body.js'
import { assertSafeData } from '../../mapping/safe-data.js'
import { Media } from '../../values/media.js'
import { toPlainData } from '../../values/plain-data.js'
import type { Callee, CallTarget } from './callee.js'
import { Embedding, type LoadedPart, type LoadedParts, withEmbedsAsFields } from './embedding.js'
import { expandUri, locate, type UriSpace } from './uris.js'

/** What a client needs of the request that it calls for, and of those that it starts. */
export interface CallingRequest<Request> {
  readonly source: RequestSource
  readonly log: Logger
  readonly ancestors: readonly Request[]
  readonly authentication: RequestAuthentication
  readonly usedAuthentication: RequestAuthentication | undefined
}

/** Who calls: a request, or else the program, which may stand for somebody. */
export interface CallOrigin<Request> {
  readonly parent?: Request
  readonly proofs?: Proofs
  /** Counts for every process. */
  readonly identity?: CallerIdentity
  readonly log?: Logger
  /** In place of those that the URL gives. */
  readonly params?: Readonly<Record<string, string>>
}

// Far more than correct code needs, and soon enough to stop resources that call each other.
const DEEPEST_CALL = 32

export class Client<Request extends CallingRequest<Request>> implements ResourceClient {
  hasMadeLazy = false
  readonly application: Callee<Request>
  readonly #origin: CallOrigin<Request>
  readonly #parts: LoadedParts<Request> = new Map()

  constructor(app: Callee<Request>, origin: CallOrigin<Request>) {
    this.application = app
    this.#origin = origin
  }

  get log(): Logger {
    return this.#origin.parent?.log ?? this.#origin.log ?? this.application.log
  }

  get requestId(): string {
    return this.#origin.parent?.source.id ?? ''
  }

  /** The same for all requests of one caller, and empty for an anonymous caller. */
  get callerKey(): string {
    const { parent, identity } = this.#origin
    const requests = [parent, ...(parent?.ancestors ?? [])]
    const proofs = requests.map((it) => it?.usedAuthentication?.proofs).find((it) => it?.size)
    return new CallerKeys(
      this.application.processes,
      proofs,
      identity ?? requestUserOf(requests.at(-1)?.source),
    ).key
  }

  get<Body>(
    uri: string,
    params?: CallOptions['params'],
    options?: CallOptions,
  ): Promise<ResourceResult<Body>> {
    const expanded = expandUri(uri, params, this.application)
    this.hasMadeLazy = true
    return new LazyRequest(expanded, !options, () => this.#send('GET', expanded, undefined, options)) as never
  }

  async delete<Body>(
    uri: string,
    params?: CallOptions['params'],
    options?: CallOptions,
  ): Promise<ResourceResult<Body>> {
    return this.#send('DELETE', expandUri(uri, params, this.application), undefined, options)
  }

  post<Body>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>> {
    return this.call('POST', uri, body, options)
  }

  put<Body>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>> {
    return this.call('PUT', uri, body, options)
  }

  patch<Body>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>> {
    return this.call('PATCH', uri, body, options)
  }

  async call<Body>(
    method: string,
    uri: string,
    body?: unknown,
    options?: CallOptions,
  ): Promise<ResourceResult<Body>> {
    return this.#send(method, expandUri(uri, options?.params, this.application), body, options)
  }

  /** What the target's action makes, without its embeds. */
  async load(
    method: string,
    target: CallTarget<Request>,
    body?: unknown,
    options: CallOptions = {},
    isEmbed = false,
  ): Promise<LoadedPart<Request>> {
    const {
      parent,
      identity,
      proofs = identity ? { get: () => identity } : parent?.authentication.forwardedProofs,
    } = this.#origin
    if (parent && parent.ancestors.length >= DEEPEST_CALL)
      throw new Error(`Resources call each other without end, at ${target.url}`)
    const source = new LocalSource(
      { method, url: target.url, headers: options.headers, signal: options.signal },
      parent?.source,
      this.log,
    )
    const hasCredentials = !parent || options.headers !== undefined
    const call = {
      parent,
      proofs,
      hasCredentials,
      body: toParsedBody(body, target.app),
      wantsData: true,
      isEmbed,
      params: this.#origin.params,
    }
    const exchange = target.app.handleCall(source, call)
    return { ...((await source.answer).part as ResourcePart), target, exchange }
  }

  /** Loads embeds for whoever this client stands for. */
  embedding(isEmbed: boolean, options: CallOptions = {}): Embedding<Request> {
    return new Embedding(
      (target) => this.load('GET', target, undefined, options, isEmbed),
      this.application.settings.limits,
      this.#parts,
    )
  }

  async #send<Body>(
    method: string,
    uri: string,
    body: unknown,
    options?: CallOptions,
  ): Promise<ResourceResult<Body>> {
    return this.sendTo(locate(uri, this.application), method, body, options)
  }

  async sendTo<Body>(
    target: CallTarget<Request>,
    method: string,
    body: unknown,
    options?: CallOptions,
  ): Promise<ResourceResult<Body>> {
    const part = await this.load(method, target, body, options)
    const { status, headers } = part
    if (part.embeds.length === 0) return { status, headers, body: part.data as Body }
    // They are for whoever the request turned out to be from, and part of what the caller has read.
    const reader = new Client(this.application, {
      parent: this.#origin.parent ?? part.exchange,
      proofs: part.exchange.authentication.forwardedProofs,
    })
    return { status, headers, body: withEmbedsAsFields(await reader.embedding(false).compose(part)) as Body }
  }
}

// A copy, as JSON would give it: the target may change its input, and must judge it as it would over HTTP.
function toParsedBody(body: unknown, { settings }: UriSpace): ParsedBody | HttpError {
  if (body === undefined) return EMPTY_BODY
  const value = body instanceof Media ? body : toPlainData(body)
  try {
    assertSafeData(value, 1, settings.limits)
  } catch (error) {
    if (error instanceof HttpError) return error
    throw error
  }
  return { value, isTextual: false, files: [] }
}
