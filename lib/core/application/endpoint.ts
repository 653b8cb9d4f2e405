import { Offer } from '../mapping/negotiation.js'
import { describeAction } from '../presenter/action-description.js'
import type { ActionPlan } from './action-plan.js'
import type { DeclaredHeader, Extension } from './extension.js'
import { prepareSteps } from './lifecycle.js'
import type { Settings } from './settings.js'
import type { Step } from './step.js'

/** A route, ready to run. */
export interface Endpoint extends ActionPlan {
  readonly steps: readonly Step[]
  readonly requestHeaders: readonly DeclaredHeader[]
}

/** Completes a plan with what the application's features add to it. */
export function toEndpoint(
  plan: ActionPlan,
  settings: Settings,
  extensions: readonly Extension[],
  offers: Map<string, Offer>,
): Endpoint {
  const rich = extensions.flatMap((it) => it.formatsFor?.(plan) ?? [])
  const types = [...new Set([...plan.offer.types, ...rich.map(({ type }) => type)])]
  // Actions with the same formats share what is remembered of Accept headers.
  const key = [...types, rich.length].join()
  const offer = rich.length === 0 ? plan.offer : (offers.get(key) ?? new Offer(settings.formats, types, rich))
  offers.set(key, offer)

  const hooks = extensions.flatMap((it) => it.hooksFor?.(plan) ?? [])
  const wrap = (step: Step): Step => extensions.reduce((inner, it) => it.wrapStep?.(inner) ?? inner, step)
  const embedded = extensions
    .flatMap((it) => it.relationsOf?.(plan) ?? [])
    .flatMap(({ rel, isEmbed }) => (isEmbed ? [rel] : []))
  return {
    ...plan,
    filter: embedded.length > 0 ? { ...plan.filter, embedded } : plan.filter,
    offer,
    description: offer === plan.offer ? plan.description : describeAction(plan, offer.types, plan.access),
    requestHeaders: hooks.flatMap(({ header }) => header ?? []),
    beforeSend: hooks.flatMap(({ beforeSend }) => beforeSend ?? []).reverse(),
    steps: prepareSteps(plan, settings.converters.length > 0, hooks).map(wrap),
  }
}
