import { tracingChannel } from 'node:diagnostics_channel'
import type { FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import type { Params } from '../core/routing/mask-nodes.js'
import { splitTarget } from '../core/routing/path-text.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import { toRefusal } from './hook-errors.js'
import { type Handover, HttpSource } from './http-source.js'
import type { MountedRoute, Routed, Routing } from './routing.js'

const tracing = tracingChannel('fastify.request.handler')

/** The Fastify handler of one spelling of an action's mask. */
export function handlerFor(
  candidate: RouteCandidate<Endpoint>,
  routing: Routing,
  application: Application,
): RouteHandlerMethod {
  const run = (request: FastifyRequest, reply: FastifyReply, routed: Routed, handover?: Handover): void => {
    routed.source = new HttpSource(request, reply, routed, (routed.route as MountedRoute).hooks, handover)
    const { match, source } = routed
    const isChanged = !match || !isSame(request.params as Params, match.params)
    if (isChanged) source.changedParams = Object.assign({}, request.params as Params)
    application.handle(source, isChanged ? { candidate, params: { ...source.changedParams } } : match)
  }
  const handler: RouteHandlerMethod = (request, reply) => {
    const routed = routing.of(request)
    // The router takes a little more than a mask does, such as an empty value. No other action may run behind these hooks.
    if (routed?.match?.candidate !== candidate) {
      if (routed) application.handleUnmatched(new HttpSource(request, reply, routed), routed.allowed)
      else reply.callNotFound()
      return undefined
    }
    // A promise would cost a small request a tenth of its time, so there is one only for whoever waits for it.
    if (
      !routed.route?.hooks.seeHandler &&
      !tracing.start.hasSubscribers &&
      !tracing.error.hasSubscribers &&
      !tracing.asyncEnd.hasSubscribers
    )
      return run(request, reply, routed)
    return new Promise((resolve, reject) => run(request, reply, routed, { resolve, reject }))
  }
  // Tracers name their spans after it.
  return Object.defineProperty(handler, 'name', { value: candidate.route.action.methodName })
}

/** Sends an action's error once the server's hooks have seen it, and a hook's own in the API's format. */
export function errorHandlerFor(
  routing: Routing,
  application: Application,
): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const routed = routing.of(request)
    if (routed?.source?.sendFailure(error)) return
    const isStatusOfAction = routed?.source?.yieldToServer()
    const [path, search] = splitTarget(request.url)
    const source = new HttpSource(request, reply, routed ?? { method: request.method, path, search })
    const shown = toRefusal(error, isStatusOfAction ? 200 : reply.statusCode)
    application.handleError(
      source,
      error instanceof Error || shown.statusCode === 500 ? error : shown,
      routed?.match,
      shown,
    )
  }
}

function isSame(a: Params, b: Params): boolean {
  for (const name in a) if (a[name] !== b[name]) return false
  for (const name in b) if (a[name] === undefined) return false
  return true
}
