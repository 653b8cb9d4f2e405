import type { FastifyRequest } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Exchange } from '../core/application/exchange.js'
import type { Guard } from '../core/auth/access.js'
import { isAnonymous } from '../core/auth/process.js'
import { HttpError } from '../core/errors/http-error.js'
import { isLoopbackHost, originOf } from '../core/http/origin.js'
import { type ResourceTool, sourceOfTool } from '../tools/resource-tool.js'

/** An origin that merely equals the Host is not enough: DNS rebinding gives a stranger's page both. */
export function assertOriginAllowed(
  { headers: { origin, host } }: FastifyRequest,
  { settings }: Application,
): void {
  if (
    origin === undefined ||
    settings.trustedOrigins.has(origin) ||
    (origin === `http://${host}` && isLoopbackHost(host))
  )
    return
  throw new HttpError(403, 'This origin may not use the MCP server. Add it to trustedOrigins')
}

/** Lets each process of the tools look at the request. A stranger gets as far as the first tool that is guarded. */
export async function admit(
  exchange: Exchange,
  tools: readonly ResourceTool[],
  readCalledTool: () => Promise<ResourceTool | undefined>,
): Promise<void> {
  const guardsOf = (tool: ResourceTool | undefined): readonly Guard[] =>
    (tool && sourceOfTool.get(tool)?.endpoint.access.guards) ?? []
  const isOpen = (tool: ResourceTool | undefined): boolean =>
    guardsOf(tool).every(({ processes }) => processes.some(isAnonymous))
  const processes = [...new Set(tools.flatMap(guardsOf).flatMap((guard) => guard.processes))].filter(
    (it) => !isAnonymous(it),
  )

  const refusal = await exchange.authentication.gather(processes)
  if (refusal && (refusal.hasCredentials || !tools.some(isOpen) || !isOpen(await readCalledTool())))
    throw refusal.error
}

/** RFC 9728, 5.1. */
export function withResourceMetadata(error: HttpError, { source, app }: Exchange): HttpError {
  const { origin, pathname } = new URL((app.settings.baseUrl ?? originOf(source)) + source.path)
  const pointer = `resource_metadata="${origin}/.well-known/oauth-protected-resource${pathname}"`
  const sent = String(error.headers['www-authenticate'] ?? '')
  // Clients look only at the first challenge.
  const challenges = sent
    .split(/, (?=[\w-]+(?: [\w-]+=|,|$))/)
    .sort((a, b) => Number(/^bearer/i.test(b)) - Number(/^bearer/i.test(a)))
  const [first = '', ...rest] = challenges
  const pointing = `${first}${first.includes('=') ? ',' : ''} ${pointer}`
  return new HttpError(error.statusCode, error.message, {
    headers: { ...error.headers, 'www-authenticate': [pointing, ...rest].join(', ') },
  })
}
