import type { FastifyRequest } from 'fastify'
import type { Application } from '../core/application/application.js'
import type { Exchange } from '../core/application/exchange.js'
import type { Guard } from '../core/auth/access.js'
import { type AuthenticationProcess, isAnonymous } from '../core/auth/process.js'
import { HttpError, toHttpError, withHeaders } from '../core/errors/http-error.js'
import { isLoopbackHost, originOf } from '../core/http/origin.js'
import { type ResourceTool, sourceOfTool } from '../tools/resource-tool.js'

/** An origin that merely equals the Host is not enough: DNS rebinding gives an attacker's page both. */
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

/** Runs the tools' authentication processes. An anonymous caller is refused once it calls a guarded tool. */
export async function checkAccess(
  exchange: Exchange,
  tools: readonly ResourceTool[],
  readCalledTool: () => Promise<ResourceTool | undefined>,
): Promise<void> {
  const guardsOf = (tool: ResourceTool | undefined): readonly Guard[] =>
    (tool && sourceOfTool.get(tool)?.endpoint.access.guards) ?? []
  const isOpen = (tool: ResourceTool | undefined): boolean =>
    guardsOf(tool).every(({ processes }) => processes.some(isAnonymous))
  const processesOf = (some: readonly (ResourceTool | undefined)[]): AuthenticationProcess[] =>
    [...new Set(some.flatMap(guardsOf).flatMap((guard) => guard.processes))].filter((it) => !isAnonymous(it))

  const { authentication } = exchange
  const all = processesOf(tools)
  const refusing = await authentication.gather(all)
  if (!refusing || all.length === 0) return
  if (refusing.length > 0) throw authentication.refusalBy(refusing)
  if (!tools.some(isOpen)) throw authentication.refusalBy(all)
  const called = await readCalledTool()
  if (!isOpen(called)) throw authentication.refusalBy(processesOf([called]))
}

/** RFC 9728, 5.1. */
export function withResourceMetadata(error: Error, { source, app }: Exchange): Error {
  const { origin, pathname } = new URL((app.settings.baseUrl ?? originOf(source)) + source.path)
  const pointer = `resource_metadata="${origin}/.well-known/oauth-protected-resource${pathname}"`
  const { headers } = toHttpError(error)
  const sent = String(headers['www-authenticate'] ?? '')
  // Clients look only at the first challenge.
  const challenges = sent
    .split(/, (?=[\w-]+(?: [\w-]+=|,|$))/)
    .sort((a, b) => Number(/^bearer/i.test(b)) - Number(/^bearer/i.test(a)))
  const [first = '', ...rest] = challenges
  const pointing = `${first}${first.includes('=') ? ',' : ''} ${pointer}`
  return withHeaders(error, { ...headers, 'www-authenticate': [pointing, ...rest].join(', ') })
}
