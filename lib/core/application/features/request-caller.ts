import { CallerKeys } from '../../auth/caller-keys.js'
import { isAnonymous, requestUserOf } from '../../auth/process.js'
import { hashOf } from '../../auth/secrets.js'
import type { Caller } from '../../extension/feature.js'
import { overridesHook } from '../../presenter/resource-presenter.js'
import type { Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'

// Idempotency records in the first format were stored under a hash that leaves out exactly these.
const SAYS_NOTHING_OF_THE_CALLER =
  /^(?:accept|if-|sec-|content-|x-forwarded-(?:for|host|proto|port|prefix)$|x-b3-|cf-(?:ray|visitor|connecting)|(?:host|connection|user-agent|referer|origin|cache-control|pragma|priority|dnt|te|via|forwarded|cdn-loop|transfer-encoding|upgrade-insecure-requests|idempotency-key|x-real-ip|x-request-id|x-correlation-id|x-amzn-trace-id|traceparent|tracestate|baggage)$)/

/** The caller of one request. One without an id is told apart by the headers that the user's code may have read. */
export class RequestCaller extends CallerKeys implements Caller {
  readonly #exchange: Exchange

  constructor(exchange: Exchange) {
    super(exchange.app.processes, exchange.usedAuthentication?.proofs, requestUserOf(exchange.source))
    this.#exchange = exchange
  }

  override get exactKey(): string | undefined {
    const key = super.exactKey
    if (key === undefined || this.id) return key
    // The word is part of stored keys, so it must not change.
    return key + (this.headersKey || (this.#isChecked ? 'stranger' : ''))
  }

  get headersKey(): string {
    const { source, plan } = this.#exchange
    if (!plan.hasHooks && !(plan as Partial<ActionPlan>).hasFastifyHooks && this.isAnonymous) {
      // A hook of the whole server may have checked these (RFC 9111, 3.5).
      return source.headers.authorization ? hashOf(source.headers.authorization) : ''
    }
    const headers = Object.entries(source.headers).filter(([name]) => !SAYS_NOTHING_OF_THE_CALLER.test(name))
    return headers.length > 0 ? hashOf(JSON.stringify(headers.sort())) : ''
  }

  get carriesOthers(): boolean {
    const exchange = this.#exchange
    const { ancestors, usedAuthentication } = exchange
    const forwarded = ancestors.flatMap((it) => [...(it.usedAuthentication?.proofs.keys() ?? [])])
    return (
      (ancestors.at(-1) ?? exchange).call?.proofs !== undefined ||
      forwarded.some((process) => !usedAuthentication?.proofs.has(process))
    )
  }

  get #isChecked(): boolean {
    const { hasHooks, hasFastifyHooks, presenter } = this.#exchange.plan as Partial<ActionPlan>
    return Boolean(
      isGuarded(this.#exchange) ||
        hasFastifyHooks ||
        (hasHooks && presenter && overridesHook(presenter.type, 'checkRequirements')),
    )
  }
}

export function isGuarded({ usedAuthentication, plan }: Exchange): boolean {
  const { guards } = usedAuthentication ?? plan.access
  return guards.length > 0 && guards.some(({ processes }) => !processes.every(isAnonymous))
}
