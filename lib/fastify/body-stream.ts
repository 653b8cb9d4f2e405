import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import type { FastifyInstance, FastifyRequest } from 'fastify'

import { Mime } from '../core/mapping/mapper.js'

const BODY_STREAM = Symbol('restful.bodyStream')
const WELL_FORMED_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+ *(?:;|$)/

type WithBodyStream = FastifyRequest & { [BODY_STREAM]?: Readable }

/** The lifecycle reads the body itself, after authorization. */
export function leaveBodiesUnread(scope: FastifyInstance, knownTypes: readonly string[]): void {
  scope.removeAllContentTypeParsers()
  scope.decorateRequest(BODY_STREAM, undefined)
  // "*" alone would do, but Fastify remembers its look-up only for a type that is named.
  scope.addContentTypeParser([...knownTypes, '*'], (request: WithBodyStream, stream, done) => {
    request[BODY_STREAM] = stream
    done(null)
  })
}

/** The body as the host's `preParsing` hooks left it, such as decompressed. */
export function bodyStreamOf(request: WithBodyStream): Readable | undefined {
  const stream = request[BODY_STREAM]
  return stream && request.headers['content-length'] !== '0' ? stream : undefined
}

/** Fastify refuses a malformed `Content-Type` at once, even if there is no body for it to describe. */
export function dropMalformedType(headers: IncomingHttpHeaders): void {
  const type = headers['content-type']
  if (type !== undefined && type !== Mime.JSON && !WELL_FORMED_TYPE.test(type)) delete headers['content-type']
}
