import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Logger } from './logger.js'

/** What a door, such as the Fastify plugin, knows of a request. */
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
  /** Calls back once the response has been sent, or never will be. */
  whenDone(callback: () => void): void
}
