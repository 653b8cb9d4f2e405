import { andThen, attempt, inTurn, type MaybePromise } from '../data/maybe-promise.js'
import { ResourcePresenter } from '../presenter/resource-presenter.js'
import type { ActionPlan } from './action-plan.js'
import { presentError } from './error-presentation.js'
import type { Exchange } from './exchange.js'
import { addPagingHeaders, applyConverters, applyOutputSchema } from './output-steps.js'
import { type Representation, represent } from './representation.js'

export type Step = (exchange: Exchange<ActionPlan>) => unknown

/** A request's whole life. Steps that an action has no use for are left out at start-up. */
export function prepareSteps(plan: ActionPlan, hasConverters: boolean): Step[] {
  const { type } = plan.presenter
  const { methodName, validatorName } = plan.action
  const overrides = (hook: string): boolean =>
    type.prototype[hook] !== Reflect.get(ResourcePresenter.prototype, hook)

  const steps: (Step | false | undefined)[] = [
    negotiate,
    constructPresenter,
    overrides('startup') && callHook('startup'),
    overrides('checkRequirements') && callHook('checkRequirements'),
    readBody,
    plan.input.schema && applyInputSchema,
    validatorName !== undefined && callValidator(validatorName),
    validate,
    callAction(methodName),
    plan.output && applyOutputSchema,
    addPagingHeaders,
    hasConverters && applyConverters,
  ]
  return steps.filter((step) => typeof step === 'function')
}

/** Runs the steps and writes their data. An error at any point goes to the error presenter instead. */
export function runLifecycle(
  exchange: Exchange<ActionPlan>,
  steps: readonly Step[],
): MaybePromise<Representation> {
  return attempt(
    () =>
      andThen(
        inTurn(steps, (step) => step(exchange)),
        () => represent(exchange),
      ),
    (error) => presentError(exchange, error),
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
  return (exchange) => call(exchange, name, undefined)
}

function readBody(exchange: Exchange): MaybePromise<void> {
  return exchange.readBody()
}

function applyInputSchema(exchange: Exchange): MaybePromise<void> {
  return andThen(exchange.input.applySchema(exchange.params), (argument) => {
    exchange.argument = argument
  })
}

function callValidator(name: string): Step {
  return (exchange) => call(exchange, name, exchange.params)
}

function validate({ usedInput }: Exchange): MaybePromise<void> {
  return usedInput?.validate()
}

function callAction(name: string): Step {
  return (exchange) => {
    exchange.isValidated = true
    return andThen(call(exchange, name, exchange.argument), (returned) => {
      exchange.settleData(returned)
      exchange.usedInput?.assertNoErrors()
    })
  }
}

function call({ presenter }: Exchange, name: string, argument: unknown): unknown {
  return (presenter as unknown as Record<string, (argument: unknown) => unknown>)[name]?.(argument)
}
