import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { isThenable } from '../core/runtime/maybe-promise.js'

type PayloadHook = (
  this: FastifyInstance,
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error?: Error | null, payload?: unknown) => void,
) => unknown

export type ScopeHooks = Readonly<Record<string, readonly unknown[] | undefined>>

/** The Fastify hooks around one route. Work for hooks that are not there is left out. */
export interface FastifyHooks {
  /** Whether a hook runs between parsing and the handler, and so expects `request.body`. */
  readonly seeBody: boolean
  readonly seeErrors: boolean
  /** Whether a plugin has wrapped the handler, and so waits for its promise. */
  readonly seeHandler: boolean
  readonly preSerialization: readonly PayloadHook[]
}

export const NO_HOOKS: FastifyHooks = {
  seeBody: false,
  seeErrors: false,
  seeHandler: false,
  preSerialization: [],
}

/** Call it once Fastify is ready, since the server may add hooks until then. */
export function fastifyHooksOf(ofScope: ScopeHooks, route: RouteOptions, ownHandler: unknown): FastifyHooks {
  const named = (name: 'preValidation' | 'preHandler' | 'onError' | 'preSerialization'): readonly unknown[] =>
    (ofScope[name] ?? []).concat(route[name] ?? [])
  return {
    seeBody: named('preValidation').length + named('preHandler').length > 0,
    seeErrors: named('onError').length > 0 || route.errorHandler !== undefined,
    seeHandler: route.handler !== ownHandler,
    preSerialization: named('preSerialization') as PayloadHook[],
  }
}

// Fastify has no public way to ask. If this breaks, start-up fails rather than skip a hook that hides a secret.
export function hooksOfScope(scope: FastifyInstance): ScopeHooks {
  const key = Object.getOwnPropertySymbols(scope).find(({ description }) => description === 'fastify.hooks')
  if (!key)
    throw new Error(`restful-kit cannot find the hooks of Fastify ${scope.version}. Upgrade restful-kit`)
  return Reflect.get(scope, key)
}

/** Fastify would run them only for JSON that it writes itself, and after our ETag has been made. */
export async function runPreSerialization(
  hooks: readonly PayloadHook[],
  reply: FastifyReply,
  data: unknown,
): Promise<unknown> {
  let payload = data
  for (const hook of hooks) {
    const changed = await new Promise((resolve, reject) => {
      const done = (error?: Error | null, value?: unknown): void => (error ? reject(error) : resolve(value))
      const returned = hook.call(reply.server, reply.request, reply, payload, done)
      if (isThenable(returned)) returned.then(resolve, reject)
    })
    if (changed !== undefined) payload = changed
  }
  return payload
}
