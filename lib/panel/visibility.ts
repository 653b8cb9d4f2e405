import type { FastifyRequest } from 'fastify'
import { isCrossSite } from '../core/auth/cross-site.js'
import { isLoopbackHost } from '../core/http/origin.js'

const LOOPBACK_ADDRESS = /^(?:(?:::ffff:)?127(?:\.\d{1,3}){3}|::1)$/

const FORWARDING_HEADER = /forwarded|^via$|-(?:real|client|connecting)-ip$/

/** By the socket and the raw headers, since `trustProxy` would let a client's header override both. */
export function isLocal({ socket, headers }: FastifyRequest): boolean {
  return (
    LOOPBACK_ADDRESS.test(socket.remoteAddress ?? '') &&
    isLoopbackHost(headers.host ?? (headers[':authority'] as string)) &&
    !Object.keys(headers).some((name) => FORWARDING_HEADER.test(name))
  )
}

/** With a generous CORS plugin, any page that the developer opens could otherwise read the panel. */
export function isScriptOfAnotherSite(request: FastifyRequest): boolean {
  return request.headers.origin !== undefined && isCrossSite(request, new Set())
}
