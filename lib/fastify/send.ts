import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import type { Representation } from '../core/http/request-source.js'

/** `method` is the request's, after any override. */
export function send(reply: FastifyReply, method: string, representation: Representation): void {
  const { status, headers, contentType, payload } = representation
  const isUnwanted = reply.sent || method === 'HEAD'
  if (isUnwanted && payload instanceof Readable) payload.destroy()
  // The action answered through Fastify's reply, or a timeout did.
  if (reply.sent) return

  const hostVary = reply.getHeader('vary')
  reply.code(status)
  if (contentType) reply.header('content-type', contentType)
  if (headers) reply.headers(headers)
  reply.header('vary', hostVary || headers?.vary ? varyOf(hostVary, headers?.vary) : 'Accept')

  if (method !== 'HEAD') {
    reply.send(payload)
    return
  }
  const isSized = reply.request.method === 'HEAD' && payload !== undefined && !(payload instanceof Readable)
  if (isSized) reply.header('content-length', Buffer.byteLength(payload))
  reply.send()
}

function varyOf(...values: unknown[]): string {
  const names = [...values, 'Accept']
    .flatMap((value) => String(value ?? '').split(','))
    .map((name) => name.trim())
  const distinct = new Map(names.filter(Boolean).map((name) => [name.toLowerCase(), name]))
  return [...distinct.values()].join(', ')
}
