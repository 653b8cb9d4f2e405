import { Readable } from 'node:stream'
import type { FastifyReply, onSendHookHandler } from 'fastify'
import type { Representation } from '../core/http/request-source.js'

/** Sets the status and the headers, and gives the payload to send. `method` is the request's, after any override. */
export function prepareReply(
  reply: FastifyReply,
  method: string,
  representation: Representation,
): Representation['payload'] {
  const { status, headers, contentType, payload } = representation
  const hostVary = reply.getHeader('vary')
  if (status >= 400) forgetDownload(reply)
  reply.code(status)
  if (contentType) reply.header('content-type', contentType)
  if (headers) reply.headers(headers)
  reply.header('vary', hostVary || headers?.vary ? varyOf(hostVary, headers?.vary) : 'Accept')

  // The server's hooks get the text of a real HEAD, so that its headers are those of the GET.
  if (method !== 'HEAD' || (reply.request.method === 'HEAD' && !(payload instanceof Readable))) return payload
  discardPayload(representation)
  return undefined
}

// A stream that fails before its first byte has left these on the reply, as may an action that set them there.
const DOWNLOAD_HEADERS = ['content-disposition', 'content-length', 'content-range', 'accept-ranges']

function forgetDownload(reply: FastifyReply): void {
  if (!reply.hasHeader('content-disposition') && !reply.hasHeader('accept-ranges')) return
  for (const name of [...DOWNLOAD_HEADERS, 'etag', 'last-modified']) {
    reply.removeHeader(name)
    if (!reply.raw.headersSent) reply.raw.removeHeader(name)
  }
}

export function discardPayload({ payload }: Representation): void {
  if (payload instanceof Readable) payload.destroy()
}

/** The last `onSend` hook of a route that answers HEAD. */
export const dropBodyOfHead: onSendHookHandler = (request, reply, payload, done) => {
  if (request.method !== 'HEAD' || payload === undefined || payload === null) return done(null, payload)
  if (typeof payload === 'string' || Buffer.isBuffer(payload)) {
    if (reply.statusCode !== 304 && reply.statusCode !== 204)
      reply.header('content-length', Buffer.byteLength(payload))
  } else if (typeof (payload as Readable).destroy === 'function')
    (payload as Readable).on('error', () => {}).destroy()
  done(null, null)
}

function varyOf(...values: unknown[]): string {
  const names = [...values, 'Accept']
    .flatMap((value) => String(value ?? '').split(','))
    .map((name) => name.trim())
  const distinct = new Map(names.filter(Boolean).map((name) => [name.toLowerCase(), name]))
  return [...distinct.values()].join(', ')
}
