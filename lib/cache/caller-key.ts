import type { ActionPlan } from '../core/application/action-plan.js'
import type { Application } from '../core/application/application.js'
import type { Exchange } from '../core/application/exchange.js'
import {
  type AuthenticationProcess,
  type CallerIdentity,
  isAnonymous,
  isIdentity,
} from '../core/auth/process.js'
import { hashOf } from '../core/auth/secrets.js'
import { overridesHook } from '../core/presenter/resource-presenter.js'

const SAYS_NOTHING_OF_THE_CALLER =
  /^(?:accept|if-|sec-|content-|x-forwarded-|x-b3-|cf-(?:ray|visitor|connecting)|(?:host|connection|user-agent|referer|origin|cache-control|pragma|priority|dnt|te|via|forwarded|cdn-loop|transfer-encoding|upgrade-insecure-requests|idempotency-key|x-real-ip|x-request-id|x-correlation-id|x-amzn-trace-id|traceparent|tracestate|baggage)$)/

/** Tells callers apart, so that nobody gets what was kept for another. */
export class CallerKeys {
  /** Partner 7 is not user 7, even if both processes have one name. Every server counts them in the same order. */
  readonly #ordinals = new Map<AuthenticationProcess, number>()

  constructor({ endpoints }: Application) {
    for (const process of endpoints.flatMap(({ access }) =>
      access.guards.flatMap(({ processes }) => processes),
    )) {
      const namesakes = [...this.#ordinals.keys()].filter(({ name }) => name === process.name)
      if (!this.#ordinals.has(process)) this.#ordinals.set(process, namesakes.length)
    }
  }

  /** Empty for a request that is not guarded in any way. `withRights` also tells one caller's tokens apart. */
  of(exchange: Exchange<ActionPlan>, withRights: boolean): string {
    const { usedAuthentication, source, plan } = exchange
    const describe = ({ id, isClient, scopes, roles, clientId }: CallerIdentity): unknown[] => [
      id,
      isClient,
      ...(withRights ? [scopes, roles, clientId] : []),
    ]
    if (usedAuthentication?.proofs.size) {
      return JSON.stringify(
        [...usedAuthentication.proofs].map(([process, it]) => [
          process.name,
          this.#ordinals.get(process),
          ...describe(it),
        ]),
      )
    }

    const user = (source.httpRequest as { user?: unknown } | undefined)?.user
    if (isIdentity(user)) return JSON.stringify(['host', ...describe(user)])
    if (!plan.hasHooks && !plan.hasFastifyHooks && !user) return isGuarded(exchange) ? 'stranger' : ''
    // A hook may have told callers apart by any header.
    const headers = Object.entries(source.headers).filter(([name]) => !SAYS_NOTHING_OF_THE_CALLER.test(name))
    if (headers.length > 0) return hashOf(JSON.stringify(headers.sort()))
    return isGuarded(exchange) ||
      plan.hasFastifyHooks ||
      overridesHook(plan.presenter.type, 'checkRequirements')
      ? 'stranger'
      : ''
  }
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
