import type { IncomingHttpHeaders } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { onDemand } from '../runtime/on-demand.js'
import type { Input } from '../validation/input.js'
import type { RequestSource } from './request-source.js'

const cookieLibrary = onDemand<typeof import('cookie')>('cookie')

/** The request that an action answers. */
export interface ResourceRequest {
  /** Also in the log, and in the body of a 500. */
  readonly id: string
  /** After any method override. */
  readonly method: string
  /** The path and the query, as they were sent. */
  readonly url: string
  /** With their names in lower case. */
  readonly headers: IncomingHttpHeaders
  readonly cookies: Readonly<Record<string, string | undefined>>
  /** The best of the `languages` option for `Accept-Language`, if there is that option. */
  readonly language: string | undefined
  readonly ip: string
  /** Aborts if the client disconnects before it has the response. */
  readonly signal: AbortSignal
  /** Fastify's request, if this came over HTTP. */
  readonly http: FastifyRequest | undefined
  /** The raw body. */
  bytes(): Promise<Buffer>
  /** Reads the input early, for a presenter hook such as `checkRequirements()`. */
  input(): Promise<Input>
}

export interface RequestOwner {
  readonly language: string | undefined
  readBytes(): Promise<Buffer>
  readInput(): Promise<Input>
}

/** A way back to the lifecycle that is no member of the public type. */
export let ownerOf: (request: ResourceRequest) => RequestOwner

export class IncomingRequest implements ResourceRequest {
  readonly #source: RequestSource
  readonly #owner: RequestOwner
  #cookies: Record<string, string | undefined> | undefined

  static {
    ownerOf = (request) => (request as IncomingRequest).#owner
  }

  constructor(source: RequestSource, owner: RequestOwner) {
    this.#source = source
    this.#owner = owner
  }

  get id(): string {
    return this.#source.id
  }

  get method(): string {
    return this.#source.method
  }

  get url(): string {
    const { path, search } = this.#source
    return search === '' ? path : `${path}?${search}`
  }

  get headers(): IncomingHttpHeaders {
    return this.#source.headers
  }

  get cookies(): Record<string, string | undefined> {
    this.#cookies ??= cookieLibrary().parse(this.headers.cookie ?? '')
    return this.#cookies
  }

  get language(): string | undefined {
    return this.#owner.language
  }

  get ip(): string {
    return this.#source.ip
  }

  get signal(): AbortSignal {
    return this.#source.signal
  }

  get http(): FastifyRequest | undefined {
    return this.#source.httpRequest
  }

  bytes(): Promise<Buffer> {
    return this.#owner.readBytes()
  }

  input(): Promise<Input> {
    return this.#owner.readInput()
  }
}
