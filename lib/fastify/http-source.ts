import type { IncomingHttpHeaders } from 'node:http'
import { finished, type Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Logger } from '../core/http/logger.js'
import type { Representation, RequestSource } from '../core/http/request-source.js'
import { bodyStreamOf } from './body-stream.js'
import type { Routed } from './routing.js'
import { send } from './send.js'

export class HttpSource implements RequestSource {
  readonly method: string
  readonly path: string
  readonly search: string
  readonly headers: IncomingHttpHeaders
  readonly body: Readable | undefined
  readonly httpRequest: FastifyRequest
  readonly httpReply: FastifyReply
  #signal: AbortSignal | undefined

  constructor(
    request: FastifyRequest,
    reply: FastifyReply,
    { method, path, search }: Pick<Routed, 'method' | 'path' | 'search'>,
  ) {
    this.method = method
    this.path = path
    this.search = search
    this.headers = request.headers
    this.body = bodyStreamOf(request)
    this.httpRequest = request
    this.httpReply = reply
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
    if (!this.#signal) {
      const controller = new AbortController()
      const response = this.httpReply.raw
      const abortIfUnsent = (): void => void (response.writableFinished || controller.abort())
      if (response.destroyed) abortIfUnsent()
      else response.once('close', abortIfUnsent)
      this.#signal = controller.signal
    }
    return this.#signal
  }

  respond(representation: Representation): void {
    send(this.httpReply, this.method, representation)
  }

  whenDone(callback: () => void): void {
    finished(this.httpReply.raw, () => callback())
  }
}
