import { AsyncResource } from 'node:async_hooks'
import { fromStream, isItemStream } from '../data/item-stream.js'
import { andThen, attempt, isThenable, type MaybePromise } from '../data/maybe-promise.js'
import { invokeThrough } from '../di/interceptor.js'
import { HttpError } from '../errors/http-error.js'
import { RequestBody } from '../mapping/request-body.js'
import { labelOf } from '../presenter/action-description.js'
import { overridesHook } from '../presenter/resource-presenter.js'
import type { ActionPlan } from './action-plan.js'
import { bindParameters, boundHeadersOf } from './bound-parameters.js'
import { presentError } from './error-presentation.js'
import type { Exchange } from './exchange.js'
import type { Hooks } from './extension.js'
import { addPagingHeaders, applyConverters, applyOutputSchema } from './output-steps.js'
import { runPlacedRequests } from './placed-requests.js'
import { represent } from './representation.js'
import { named, type Step } from './step.js'
import { acceptableStreams } from './streaming.js'

type Optional = Step | false | undefined

/** A request's whole life. Steps that an action has no use for are left out at start-up. */
export function prepareSteps(plan: ActionPlan, hasConverters: boolean, hooks: readonly Hooks[]): Step[] {
  const { type } = plan.presenter
  const { validatorName } = plan.action
  const answering = hooks.map(({ afterInput }) => afterInput).filter(Boolean)
  const unlessAnswered = (steps: Optional[]): Optional[] =>
    answering.length > 0 ? steps.map((step) => step && skippable(step)) : steps

  const steps: Optional[] = [
    plan.hasFastifyHooks && !plan.access.isDeclared && refuseOtherDoors,
    negotiate,
    constructPresenter,
    overridesHook(type, 'startup') && callHook('startup'),
    overridesHook(type, 'checkRequirements') && callHook('checkRequirements'),
    (plan.hasHooks || plan.access.guards.length > 0) && passGuards,
    plan.method === 'PUT' &&
      !boundHeadersOf(plan).some((name) => /^content-range$/i.test(name)) &&
      refusePartialPut,
    readBody,
    plan.options.bind && bindParameters(plan),
    ...unlessAnswered([
      ...answering,
      plan.input.schema && applyInputSchema,
      validatorName !== undefined && callValidator(validatorName),
      validate,
      callAction(plan),
      ...hooks.map(({ afterAction }) => afterAction),
      plan.output && applyOutputSchema,
      addPagingHeaders,
      hasConverters && applyConverters,
      ...hooks.map(({ afterOutput }) => afterOutput),
    ]),
    respond,
  ]
  return steps.filter((step) => typeof step === 'function')
}

/** Waits only for steps that are async. An error at any step goes to the error presenter instead of the rest. */
export function runLifecycle(exchange: Exchange<ActionPlan>, steps: readonly Step[], from = 0): void {
  try {
    for (let index = from; index < steps.length; index++) {
      const result = steps[index]?.(exchange)
      if (result === undefined || !(result instanceof RequestBody || isThenable(result))) continue
      resumeAfter(result, exchange, steps, index + 1)
      return
    }
  } catch (error) {
    respondWithError(exchange, error)
  }
}

// Apart from the loop, which would otherwise make a scope for these closures at each step.
function resumeAfter(
  pending: RequestBody | PromiseLike<unknown>,
  exchange: Exchange<ActionPlan>,
  steps: readonly Step[],
  next: number,
): void {
  const resume = (): void => runLifecycle(exchange, steps, next)
  const fail = (error: unknown): void => respondWithError(exchange, error)
  if (!(pending instanceof RequestBody)) return void Promise.resolve(pending).then(resume, fail)
  // Unlike a promise, a stream's event does not bring the host's async context along.
  const context = new AsyncResource('restful-kit.body')
  pending.whenParsed(
    () => context.runInAsyncScope(resume),
    (error) => context.runInAsyncScope(fail, undefined, error),
  )
}

export function respondWithError(exchange: Exchange, error: unknown): void {
  attempt(
    () => andThen(presentError(exchange, error), (representation) => exchange.respond(representation)),
    (err) => {
      exchange.log.error({ err }, 'The error could not be sent')
      exchange.source.respond({
        status: 500,
        headers: undefined,
        part: { status: 500, headers: {}, data: undefined, links: [], embeds: [] },
      })
    },
  )
}

function refuseOtherDoors({ call, plan }: Exchange<ActionPlan>): void {
  if (!call) return
  throw new HttpError(
    403,
    `${labelOf(plan)} has Fastify hooks, which guard only HTTP. Give it @Auth or @Public() to let it be called otherwise`,
  )
}

function negotiate(exchange: Exchange<ActionPlan>): void {
  const { delivery, plan } = exchange
  delivery.honourJsonpKey()
  if (delivery.format || delivery.callback || !plan.refusesEarly) return
  if (acceptableStreams(exchange).length === 0) throw plan.offer.refusal()
}

function constructPresenter(exchange: Exchange<ActionPlan>): void {
  exchange.presenter = exchange.construct(exchange.plan.presenter.type)
}

function callHook(name: string): Step {
  return named(name, (exchange) => exchange.callPresenter(name, undefined))
}

function passGuards({ authentication }: Exchange): unknown {
  authentication.isSettled = true
  return authentication.guards.length > 0 ? authentication.authenticate() : undefined
}

// RFC 9110, 14.5. An action for such uploads binds the header.
function refusePartialPut({ source }: Exchange): void {
  if (source.headers['content-range'] === undefined) return
  throw new HttpError(400, 'A PUT replaces the whole resource. Send it without Content-Range')
}

function readBody(exchange: Exchange): unknown {
  if (exchange.parsedBody) return undefined
  const { body } = exchange
  return body.isRead ? body.parseRead() : body
}

function applyInputSchema(exchange: Exchange): MaybePromise<void> {
  return andThen(exchange.input.applySchema(exchange.argument as Exchange['params']), (argument) => {
    exchange.argument = argument
  })
}

function callValidator(name: string): Step {
  return named(name, (exchange) =>
    exchange.callPresenter(
      name,
      exchange.bound ? { ...exchange.params, ...exchange.bound } : exchange.params,
    ),
  )
}

function validate({ usedInput }: Exchange): MaybePromise<void> {
  return usedInput?.validate()
}

function callAction({ action: { methodName }, interceptors }: ActionPlan): Step {
  const run: Step =
    interceptors.length > 0
      ? runIntercepted
      : (exchange) => exchange.callPresenter(methodName, exchange.argument)
  return named(methodName, (exchange) => {
    exchange.isValidated = true
    const returned = run(exchange)
    return isThenable(returned)
      ? returned.then((data) => takeData(exchange, data))
      : takeData(exchange, returned)
  })
}

function runIntercepted(exchange: Exchange<ActionPlan>): unknown {
  const { app, plan, presenter, argument } = exchange
  const { methodName } = plan.action
  const interceptors = plan.interceptors.map((it) =>
    app.container.interceptorFor(it, exchange, plan.presenter.type),
  )
  return invokeThrough(interceptors, presenter as object, methodName, [argument], ([given]) =>
    andThen(exchange.callPresenter(methodName, given), (returned) => {
      // An interceptor sees the outcome, whichever way the action gave it.
      exchange.usedInput?.assertNoErrors()
      exchange.settleData(returned)
      return exchange.data
    }),
  )
}

function takeData(exchange: Exchange<ActionPlan>, returned: unknown): MaybePromise<void> {
  exchange.settleData(returned)
  if (isItemStream(exchange.data)) exchange.data = fromStream(exchange.data)
  exchange.usedInput?.assertNoErrors()
  if (exchange.usedClient?.hasMadeLazy) return runPlacedRequests(exchange)
}

function respond(exchange: Exchange): MaybePromise<void> {
  const representation = exchange.representation ?? represent(exchange)
  return isThenable(representation)
    ? representation.then((it) => exchange.respond(it))
    : exchange.respond(representation)
}

function skippable(step: Step): Step {
  return named(step.name, (exchange) => (exchange.isAnswered ? undefined : step(exchange)))
}
