import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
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

/** What a door, such as the Fastify plugin, knows of a request, and its way back to the client. */
export interface RequestSource {
  readonly id: string
  /** After any override. */
  readonly method: string
  /** As it was sent, not decoded. */
  readonly path: string
  /** As it was sent, without the question mark. */
  readonly search: string
  readonly headers: IncomingHttpHeaders
  /** Absent if there is no body. */
  readonly body: Readable | undefined
  readonly protocol: string
  readonly host: string
  readonly ip: string
  readonly signal: AbortSignal
  readonly log: Logger
  readonly httpRequest: FastifyRequest | undefined
  readonly httpReply: FastifyReply | undefined
  respond(representation: Representation): void
  /** Calls back once the response has been sent, or never will be. */
  whenDone(callback: () => void): void
}
