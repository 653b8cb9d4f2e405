import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'
import { isDeepStrictEqual } from 'node:util'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Mime } from '../core/mapping/mapper.js'
import type { ParsedBody, RequestBody } from '../core/mapping/request-body.js'
import { memoizeByObject } from '../core/runtime/memoize.js'
import { isPlainRecord } from '../core/values/records.js'

const BODY_STREAM = Symbol('restful.bodyStream')
const EARLY_BODY = Symbol('restful.earlyBody')
const WELL_FORMED_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+ *(?:;|$)/

type WithBody = FastifyRequest & { [BODY_STREAM]?: Readable; [EARLY_BODY]?: RequestBody }

/** The lifecycle reads the body itself, after the guards, unless `forHooks` gives it to be read at once. */
export function leaveBodiesUnread(
  scope: FastifyInstance,
  knownTypes: readonly string[],
  forHooks?: (request: FastifyRequest) => RequestBody | undefined,
): void {
  scope.removeAllContentTypeParsers()
  scope.decorateRequest(BODY_STREAM, undefined)
  scope.decorateRequest(EARLY_BODY, undefined)
  // "*" alone would do, but Fastify remembers its look-up only for a type that is named.
  scope.addContentTypeParser([...knownTypes, '*'], (request: WithBody, stream, done) => {
    request[BODY_STREAM] = stream
    const body = forHooks?.(request)
    if (!body || body.holdsFiles) return done(null)
    request[EARLY_BODY] = body
    // What is wrong with it waits for the guards. Hooks get a copy, since a signature covers what was sent.
    body.whenParsed(
      ({ value }) => done(null, copyOf(value)),
      () => {
        stream.pause()
        done(null)
      },
    )
  })
}

/** The body as the server's `preParsing` hooks left it, such as decompressed. */
export function bodyStreamOf(request: WithBody): Readable | undefined {
  const stream = request[BODY_STREAM]
  return stream && request.headers['content-length'] !== '0' ? stream : undefined
}

export function earlyBodyOf(request: WithBody): RequestBody | undefined {
  return request[EARLY_BODY]
}

/** Gives the body with the value that the server's hooks have left in `request.body`. */
export function bodyAfterHooks(request: WithBody): (sent: ParsedBody) => ParsedBody {
  const value = request.body
  const isTheirs = request[EARLY_BODY] !== undefined || (value !== undefined && !bodyStreamOf(request))
  const withTheirs = memoizeByObject((sent: ParsedBody): ParsedBody => {
    // Reading it again would undo what a hook has changed.
    const guided = sent.guided && isDeepStrictEqual(value, sent.value) ? sent.guided : undefined
    return { ...sent, value, guided }
  })
  return (sent) => (isTheirs ? withTheirs(sent) : sent)
}

/** Fastify refuses a malformed `Content-Type` at once, even if there is no body for it to describe. */
export function dropMalformedType(headers: IncomingHttpHeaders): void {
  const type = headers['content-type']
  if (type !== undefined && type !== Mime.JSON && !WELL_FORMED_TYPE.test(type)) delete headers['content-type']
}

function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  if (!isPlainRecord(value)) return value
  const copy = { ...value }
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyOf(copy[key])
  return copy
}
