import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { ParsedBody, RequestBody } from '../mapping/request-body.js'
import type { Logger } from './logger.js'
import type { ResourcePart, ResponseHeaders } from './resource-part.js'

/** A response that is ready for the wire. */
export interface Representation {
  readonly status: number
  /** With their names in lower case. One here wins over `contentType`. */
  readonly headers: ResponseHeaders | undefined
  readonly contentType?: string
  readonly payload?: string | Buffer | Readable
  /** In place of a payload, for a call that wants data. */
  readonly part?: ResourcePart
}

/** An HTTP request, a gateway's request or an internal call, and the way to respond to it. */
export interface RequestSource {
  readonly id: string
  /** After any override. */
  readonly method: string
  /** Not decoded. */
  readonly path: string
  /** As it was sent, without the question mark. */
  readonly search: string
  readonly headers: IncomingHttpHeaders
  /** Absent if there is no body. */
  readonly body: Readable | undefined
  /** Set if the body has been read already, for the server's hooks. */
  readonly earlyBody?: RequestBody
  /** Set if a gateway has the body as data. */
  readonly givenBody?: ParsedBody
  /** The mask's parameters, if the server's hooks have changed them. */
  readonly changedParams?: Readonly<Record<string, string>>
  /** Set if the server's hooks may have changed the body. */
  readonly bodyAfterHooks?: (sent: ParsedBody) => ParsedBody
  /** Set if the server has hooks for data that is about to be written. */
  readonly preSerialize?: (data: unknown, status: number) => Promise<unknown>
  readonly protocol: string
  readonly host: string
  readonly ip: string
  readonly signal: AbortSignal
  readonly log: Logger
  readonly httpRequest: FastifyRequest | undefined
  readonly httpReply: FastifyReply | undefined
  /** `error` is what was thrown, if the response is that of an error. */
  respond(representation: Representation, error?: Error): void
  /** Called once the body has been read. */
  noteBody?(body: ParsedBody): void
  /** Called when the action takes `httpReply`. */
  exposeReply?(): void
  /** Aborts `signal`, though the client is still there. */
  abort?(): void
  /** Calls back once the response has been sent, or never will be. */
  whenDone(callback: () => void): void
}
