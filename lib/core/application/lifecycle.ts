import { andThen, attempt, isThenable, type MaybePromise } from '../data/maybe-promise.js'
import { overridesHook } from '../presenter/resource-presenter.js'
import type { ActionPlan } from './action-plan.js'
import { presentError } from './error-presentation.js'
import type { Exchange } from './exchange.js'
import { addPagingHeaders, applyConverters, applyOutputSchema } from './output-steps.js'
import { represent } from './representation.js'
import { named, type Step } from './step.js'

/** A request's whole life. Steps that an action has no use for are left out at start-up. */
export function prepareSteps(plan: ActionPlan, hasConverters: boolean): Step[] {
  const { type } = plan.presenter
  const { methodName, validatorName } = plan.action

  const steps: (Step | false | undefined)[] = [
    negotiate,
    constructPresenter,
    overridesHook(type, 'startup') && callHook('startup'),
    overridesHook(type, 'checkRequirements') && callHook('checkRequirements'),
    (plan.hasHooks || plan.access.guards.length > 0) && passGuards,
    readBody,
    plan.input.schema && applyInputSchema,
    validatorName !== undefined && callValidator(validatorName),
    validate,
    callAction(methodName),
    plan.output && applyOutputSchema,
    addPagingHeaders,
    hasConverters && applyConverters,
    respond,
  ]
  return steps.filter((step) => typeof step === 'function')
}

/** Waits only for steps that are async. An error at any step goes to the error presenter instead of the rest. */
export function runLifecycle(exchange: Exchange<ActionPlan>, steps: readonly Step[], from = 0): void {
  try {
    for (let index = from; index < steps.length; index++) {
      const result = steps[index]?.(exchange)
      if (!isThenable(result)) continue
      Promise.resolve(result).then(
        () => runLifecycle(exchange, steps, index + 1),
        (error) => respondWithError(exchange, error),
      )
      return
    }
  } catch (error) {
    respondWithError(exchange, error)
  }
}

export function respondWithError(exchange: Exchange, error: unknown): void {
  attempt(
    () => andThen(presentError(exchange, error), (representation) => exchange.respond(representation)),
    (err) => exchange.log.error({ err }, 'No response could be sent'),
  )
}

function negotiate({ delivery, plan }: Exchange<ActionPlan>): void {
  delivery.honourJsonpKey()
  if (!delivery.format && !delivery.callback && plan.refusesEarly) throw plan.offer.refusal()
}

function constructPresenter(exchange: Exchange<ActionPlan>): void {
  exchange.presenter = exchange.construct(exchange.plan.presenter.type)
}

function callHook(name: string): Step {
  return named(name, (exchange) => call(exchange, name, undefined))
}

function passGuards({ authentication }: Exchange): unknown {
  authentication.isSettled = true
  return authentication.guards.length > 0 ? authentication.authenticate() : undefined
}

function readBody(exchange: Exchange): unknown {
  return exchange.readBody()
}

function applyInputSchema(exchange: Exchange): MaybePromise<void> {
  return andThen(exchange.input.applySchema(exchange.params), (argument) => {
    exchange.argument = argument
  })
}

function callValidator(name: string): Step {
  return named(name, (exchange) => call(exchange, name, exchange.params))
}

function validate({ usedInput }: Exchange): MaybePromise<void> {
  return usedInput?.validate()
}

function callAction(name: string): Step {
  return named(name, (exchange) => {
    exchange.isValidated = true
    return andThen(call(exchange, name, exchange.argument), (returned) => {
      exchange.settleData(returned)
      exchange.usedInput?.assertNoErrors()
    })
  })
}

function respond(exchange: Exchange): MaybePromise<void> {
  return andThen(represent(exchange), (representation) => exchange.respond(representation))
}

function call({ presenter }: Exchange, name: string, argument: unknown): unknown {
  return (presenter as unknown as Record<string, (argument: unknown) => unknown>)[name]?.(argument)
}
