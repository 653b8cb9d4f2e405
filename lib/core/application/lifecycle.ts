import { AsyncResource } from 'node:async_hooks'
import { HttpError } from '../errors/http-error.js'
import type { ActionExtension } from '../extension/feature.js'
import { RequestBody } from '../mapping/request-body.js'
import { labelOf } from '../presenter/action-description.js'
import { overridesHook } from '../presenter/resource-presenter.js'
import { andThen, isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import type { Exchange } from './exchange.js'
import { readsData, wrapped } from './features/wrapping.js'
import { respond, respondWithError } from './rendering/responding.js'
import { acceptableStreams } from './rendering/streaming.js'
import type { ActionPlan } from './startup/action-plan.js'
import { callAction } from './steps/action-call.js'
import { bindParameters, bindsHeader } from './steps/bound-parameters.js'
import { addPagingHeaders, applyConverters, applyOutputSchema } from './steps/output-steps.js'
import { named, type Step, StepFailure } from './steps/step.js'

type Optional = Step | false | undefined

/** The steps of a request, in order. Steps that an action has no use for are left out at start-up. */
export function prepareSteps(
  plan: ActionPlan,
  hasConverters: boolean,
  features: readonly ActionExtension[],
  instrument: (step: Step) => Step,
): Step[] {
  const { type } = plan.presenter
  const { validatorName } = plan.action
  const needed = (steps: Optional[]): Step[] =>
    steps.filter((step) => typeof step === 'function').map(instrument)

  const admit = needed([
    plan.hasFastifyHooks && !plan.access.isDeclared && rejectInternalCalls,
    negotiate,
    constructPresenter,
    overridesHook(type, 'startup') && callHook('startup'),
    overridesHook(type, 'checkRequirements') && callHook('checkRequirements'),
    (plan.hasHooks || plan.access.guards.length > 0) && passGuards,
    plan.method === 'PUT' && !bindsHeader(plan, 'content-range') && refusePartialPut,
    readBody,
    plan.options.bind && bindParameters(plan),
  ])
  const act = needed([
    plan.checkParams && checkParams,
    (plan.input.schema || plan.input.querySchema) && applyInputSchema,
    validatorName !== undefined && callValidator(validatorName),
    validate,
    callAction(plan),
    plan.output && applyOutputSchema(plan, hasConverters || features.some(readsData)),
    addPagingHeaders,
    hasConverters && applyConverters,
  ])
  return features.some(({ wrap }) => wrap)
    ? [...admit, instrument(wrapped(features, act))]
    : [...admit, ...act, instrument(respond)]
}

/** Waits only for steps that are async. An error at any step goes to the error presenter instead of the rest. */
export function runLifecycle(exchange: Exchange<ActionPlan>, steps: readonly Step[], from = 0): void {
  try {
    for (let index = from; index < steps.length; index++) {
      const result = steps[index]?.(exchange)
      if (result === undefined) continue
      if (result instanceof StepFailure) respondWithError(exchange, result.error)
      else if (result instanceof RequestBody || isThenable(result))
        resumeAfter(result, exchange, steps, index + 1)
      else continue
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
  // Unlike a promise, a stream's event does not bring the server's async context along.
  const context = new AsyncResource('restful-kit.body')
  pending.whenParsed(
    () => {
      showBody(exchange)
      context.runInAsyncScope(resume)
    },
    (error) => context.runInAsyncScope(fail, undefined, error),
  )
}

function rejectInternalCalls({ call, plan }: Exchange<ActionPlan>): void {
  if (!call) return
  throw new HttpError(
    403,
    `${labelOf(plan)} has Fastify hooks, which guard only HTTP requests. Give it @Auth or @Public() to allow internal calls`,
  )
}

function negotiate(exchange: Exchange<ActionPlan>): void {
  const { delivery, plan } = exchange
  delivery.honourJsonpKey()
  if (delivery.format || delivery.callback || !plan.refusesEarly) return
  if (acceptableStreams(exchange).length === 0) throw plan.offer.refusal()
}

function constructPresenter(exchange: Exchange<ActionPlan>): void {
  exchange.constructPresenter(exchange.plan.presenter.type)
}

function callHook(name: string): Step {
  return named(name, (exchange) => exchange.callPresenter(name, undefined))
}

function passGuards({ authentication }: Exchange): unknown {
  authentication.isSettled = true
  return authentication.guards.length > 0 ? authentication.pass() : undefined
}

// RFC 9110, 14.5. An action for such uploads binds the header.
function refusePartialPut({ source }: Exchange): void {
  if (source.headers['content-range'] === undefined) return
  throw new HttpError(400, 'A PUT replaces the whole resource. Send it without Content-Range')
}

function readBody(exchange: Exchange): unknown {
  if (exchange.sentBody) return showBody(exchange)
  const { body } = exchange
  return body.isRead ? andThen(body.parseRead(), () => showBody(exchange)) : body
}

// For hooks that run later, such as an audit log's.
function showBody({ source, sentBody }: Exchange): void {
  if (source.body && sentBody) source.noteBody?.(sentBody)
}

function checkParams({ plan, params }: Exchange<ActionPlan>): void {
  plan.checkParams?.(params)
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

function validate({ usedInput }: Exchange): unknown {
  const result = usedInput?.validate()
  return result instanceof HttpError ? new StepFailure(result) : result
}
