import type { ActionPlan } from '../core/application/action-plan.js'
import type { Exchange } from '../core/application/exchange.js'
import { hostUserOf, isAnonymous, isIdentity } from '../core/auth/process.js'
import { hashOf } from '../core/auth/secrets.js'
import { overridesHook } from '../core/presenter/resource-presenter.js'

const SAYS_NOTHING_OF_THE_CALLER =
  /^(?:accept|if-|sec-|content-|x-forwarded-(?:for|host|proto|port|prefix)$|x-b3-|cf-(?:ray|visitor|connecting)|(?:host|connection|user-agent|referer|origin|cache-control|pragma|priority|dnt|te|via|forwarded|cdn-loop|transfer-encoding|upgrade-insecure-requests|idempotency-key|x-real-ip|x-request-id|x-correlation-id|x-amzn-trace-id|traceparent|tracestate|baggage)$)/

/**
 * Tells callers apart, so that nobody gets what was kept for another. Empty for a request that is not guarded in
 * any way. `withRights` also tells one caller's tokens apart.
 */
export function callerKeyOf(exchange: Exchange<ActionPlan>, withRights: boolean): string {
  const { usedAuthentication, source, plan, app } = exchange
  if (usedAuthentication?.proofs.size) return app.processes.keyOf(usedAuthentication.proofs, withRights)

  const user = hostUserOf(source)
  if (isIdentity(user))
    return JSON.stringify(['host', user.id, ...(withRights ? [user.scopes, user.roles] : [])])
  if (!plan.hasHooks && !plan.hasFastifyHooks && !user) {
    // A hook of the whole server may have checked these credentials (RFC 9111, 3.5).
    if (source.headers.authorization) return hashOf(source.headers.authorization)
    return isGuarded(exchange) ? 'stranger' : ''
  }
  // A hook may have told callers apart by any header.
  const headers = Object.entries(source.headers).filter(([name]) => !SAYS_NOTHING_OF_THE_CALLER.test(name))
  if (headers.length > 0) return hashOf(JSON.stringify(headers.sort()))
  return isGuarded(exchange) ||
    plan.hasFastifyHooks ||
    overridesHook(plan.presenter.type, 'checkRequirements')
    ? 'stranger'
    : ''
}

export function isGuarded({ usedAuthentication, plan }: Exchange): boolean {
  const { guards } = usedAuthentication ?? plan.access
  return guards.length > 0 && guards.some(({ processes }) => !processes.every(isAnonymous))
}

/** Whether identities that it did not establish itself travel through it. */
export function carriesOtherProofs(exchange: Exchange): boolean {
  const { ancestors, usedAuthentication } = exchange
  const travelling = ancestors.flatMap((it) => [...(it.usedAuthentication?.proofs.keys() ?? [])])
  return (
    (ancestors.at(-1) ?? exchange).call?.proofs !== undefined ||
    travelling.some((process) => !usedAuthentication?.proofs.has(process))
  )
}
