import type { IncomingHttpHeaders } from 'node:http'
import { finished, type Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Logger } from '../core/http/logger.js'
import type { Representation, RequestSource } from '../core/http/request-source.js'
import type { ParsedBody, RequestBody } from '../core/mapping/request-body.js'
import type { Params } from '../core/routing/mask-nodes.js'
import { bodyAfterHooks, bodyStreamOf, earlyBodyOf } from './body-stream.js'
import { type FastifyHooks, NO_HOOKS, runPreSerialization } from './fastify-hooks.js'
import { discardPayload, prepareReply } from './send.js'

/** What a request is taken for, after any method override. */
export interface Target {
  readonly method: string
  readonly path: string
  readonly search: string
}

/** Hands a response to Fastify, in place of `reply.send()`. `payload` is the reply itself if it has been answered. */
export interface Handover {
  resolve(payload: unknown): void
  reject(error: Error): void
}

export class HttpSource implements RequestSource {
  readonly method: string
  readonly path: string
  readonly search: string
  readonly headers: IncomingHttpHeaders
  readonly body: Readable | undefined
  readonly earlyBody: RequestBody | undefined
  readonly bodyAfterHooks: ((sent: ParsedBody) => ParsedBody) | undefined
  readonly preSerialize: RequestSource['preSerialize']
  changedParams: Params | undefined
  readonly httpRequest: FastifyRequest
  readonly httpReply: FastifyReply
  readonly #hooks: FastifyHooks
  readonly #handover: Handover | undefined
  #controller: AbortController | undefined
  #stage: 'running' | 'answered' | 'answeredElsewhere' = 'running'
  #failure: { error: Error; representation: Representation } | undefined

  constructor(
    request: FastifyRequest,
    reply: FastifyReply,
    target: Target,
    hooks = NO_HOOKS,
    handover?: Handover,
  ) {
    this.method = target.method
    this.path = target.path
    this.search = target.search
    this.headers = request.headers
    this.body = bodyStreamOf(request)
    this.httpRequest = request
    this.httpReply = reply
    this.#hooks = hooks
    this.#handover = handover
    if (hooks.seeBody) {
      this.earlyBody = earlyBodyOf(request)
      this.bodyAfterHooks = bodyAfterHooks(request)
    }
    if (hooks.preSerialization.length > 0)
      this.preSerialize = (data, status) =>
        runPreSerialization(hooks.preSerialization, reply.code(status), data)
  }

  get id(): string {
    return this.httpRequest.id
  }

  get protocol(): string {
    return this.httpRequest.protocol
  }

  get host(): string {
    return this.httpRequest.host
  }

  get ip(): string {
    return this.httpRequest.ip
  }

  get log(): Logger {
    return this.httpRequest.log
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      const response = this.httpReply.raw
      const abortIfUnsent = (): void => void (response.writableFinished || this.abort())
      this.#controller = new AbortController()
      if (response.destroyed) abortIfUnsent()
      else response.once('close', abortIfUnsent)
    }
    return this.#controller.signal
  }

  abort(): void {
    this.#controller ??= new AbortController()
    this.#controller.abort()
  }

  noteBody({ value }: ParsedBody): void {
    this.httpRequest.body ??= value
  }

  /** From now on, a response that the action sends by itself is the only one, even while hooks delay it. */
  exposeReply(): void {
    const reply = this.httpReply
    if (Object.hasOwn(reply, 'send')) return
    const { send } = reply
    // Fastify's own never settles if the client leaves first, and the action would keep its locks for good.
    // biome-ignore lint/suspicious/noThenProperty: an action may return the reply
    reply.then = (resume) => (reply.sent ? resume() : this.whenDone(resume))
    reply.send = (payload?: unknown) => {
      if (this.#stage === 'running') this.#stage = 'answeredElsewhere'
      return send.call(reply, payload)
    }
  }

  respond(representation: Representation, error?: Error): void {
    // A body that was too large to read early has been paused since.
    if (this.earlyBody) this.body?.resume()
    const [reply, handover] = [this.httpReply, this.#handover]
    if (this.#stage === 'answeredElsewhere' || reply.sent) {
      discardPayload(representation)
      handover?.resolve(reply)
      return
    }
    this.#stage = 'answered'
    if (!error || !(handover || this.#hooks.seeErrors)) {
      const payload = prepareReply(reply, this.method, representation)
      if (handover) handover.resolve(payload)
      else reply.send(payload)
      return
    }
    // Fastify shows it to the server's hooks, and then asks our error handler, which sends this.
    this.#failure = { error, representation }
    reply.code(Math.max(representation.status, 400))
    if (handover) handover.reject(error)
    else reply.send(error)
  }

  /** For the error handler. False unless the error is the one that this request has its response ready for. */
  sendFailure(error: unknown): boolean {
    const failure = this.#failure
    if (!failure || failure.error !== error) return false
    this.#failure = undefined
    this.httpReply.send(prepareReply(this.httpReply, this.method, failure.representation))
    return true
  }

  /** The server answers in the action's place, as after a timeout. True if the reply's status is the action's, and not the server's choice. */
  yieldToServer(): boolean {
    const status = this.#failure?.representation.status
    if (this.#stage === 'answered')
      return status === undefined || this.httpReply.statusCode === Math.max(status, 400)
    this.#stage = 'answeredElsewhere'
    this.abort()
    return false
  }

  whenDone(callback: () => void): void {
    finished(this.httpReply.raw, () => callback())
  }
}
