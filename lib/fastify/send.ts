import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import type { Representation } from '../core/application/representation.js'
import { isThenable, type MaybePromise } from '../core/data/maybe-promise.js'

/** Sends a representation, now or when it is ready. `method` is the request's, after any override. */
export function send(reply: FastifyReply, method: string, result: MaybePromise<Representation>): void {
  if (!isThenable(result)) {
    write(reply, method, result)
    return
  }
  Promise.resolve(result)
    .then((representation) => write(reply, method, representation))
    .catch((error) => reply.send(error))
}

function write(
  reply: FastifyReply,
  method: string,
  { status, headers, contentType, payload }: Representation,
): void {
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
