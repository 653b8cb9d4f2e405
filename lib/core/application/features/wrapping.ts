import type { ActionExtension } from '../../extension/feature.js'
import type { ActionRun, Outcome } from '../../extension/outcome.js'
import type { ResponseHeaders } from '../../http/resource-part.js'
import { checkedHeaders, isStatus } from '../../http/resource-response.js'
import { andThen, attempt, forEachInOrder, type MaybePromise } from '../../runtime/maybe-promise.js'
import { WrittenJson } from '../../values/written-json.js'
import type { Exchange } from '../exchange.js'
import { presentError } from '../rendering/error-presentation.js'
import { chosenStatusOf, NO_HEADERS, NONE, outcomeOf, wantedEmbeds } from '../rendering/outcome.js'
import { render, respondWith } from '../rendering/responding.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { named, type Step, StepFailure } from '../steps/step.js'
import { type CallView, viewOf } from './call-view.js'

type Layer = (exchange: Exchange<ActionPlan>, view: CallView) => MaybePromise<Outcome>

/** The step that runs the features' wrappers around the action's own steps, and sends what they give. */
export function wrapped(additions: readonly ActionExtension[], steps: readonly Step[]): Step {
  const outermost = additions.reduceRight(
    (inner: Layer, addition) => (addition.wrap ? layerOf(addition, inner) : inner),
    (exchange) =>
      attempt(
        () =>
          andThen(
            forEachInOrder(steps, (step) => runOrThrow(step, exchange)),
            () => outcomeOfAction(exchange),
          ),
        (error) => failure(exchange, error),
      ),
  )
  return named('runFeatures', (exchange) => {
    const view = viewOf(exchange)
    view.notePresenterHeaders()
    return andThen(outermost(exchange, view), (outcome) => respondWith(exchange, outcome))
  })
}

export function readsData({ wrap, order = 0, needsData }: ActionExtension): boolean {
  return wrap !== undefined && (order >= 0 || needsData === true)
}

function runOrThrow(step: Step, exchange: Exchange<ActionPlan>): unknown {
  const result = step(exchange)
  if (result instanceof StepFailure) throw result.error
  return result
}

function outcomeOfAction(exchange: Exchange): MaybePromise<Outcome> {
  const outcome = outcomeOf(exchange, runOf(exchange))
  if (!(outcome.data instanceof WrittenJson)) return outcome
  return andThen(render(exchange, outcome), (rendered) =>
    rendered.error ? rendered : { ...rendered, data: undefined },
  )
}

function layerOf(addition: ActionExtension, inner: Layer): Layer {
  const wrap = (addition.wrap as NonNullable<ActionExtension['wrap']>).bind(addition)
  const requiresData = (addition.order ?? 0) >= 0
  return (exchange, view) => {
    let isCalled = false
    let given: Outcome | undefined
    const next = (): MaybePromise<Outcome> => {
      if (isCalled) throw new Error('A feature may call next() only once')
      isCalled = true
      if (requiresData) view.requireData()
      return andThen(inner(exchange, view), (outcome) => {
        given = outcome
        return outcome
      })
    }
    return attempt(
      () => andThen(wrap(view, next), (answer) => complete(answer, given, exchange, view.presenterHeaders)),
      (error) => failure(exchange, error),
    )
  }
}

function failure(exchange: Exchange, thrown: unknown): MaybePromise<Outcome> {
  return andThen(presentError(exchange, thrown), (outcome) => ({ ...outcome, run: runOf(exchange) }))
}

function runOf({ isValidated, returned, argument, failure, usedResponse }: Exchange): ActionRun | undefined {
  if (!isValidated) return undefined
  const end = returned ? 'returned' : (failure?.shown.statusCode ?? 500) < 500 ? 'refused' : 'failed'
  return { end, argument, result: returned?.result, usedReply: usedResponse?.isHttpUsed === true }
}

/** Fills in what a wrapper has left out of its answer. `given` is what `next` gave it. */
function complete(
  answer: Partial<Outcome>,
  given: Outcome | undefined,
  exchange: Exchange,
  presenterHeaders: ResponseHeaders,
): Outcome {
  if (given && answer === given) return given
  if (typeof answer !== 'object' || answer === null || !isStatus(answer.status ?? 200))
    throw new TypeError('A feature must give back an outcome: what next() gave, or { status, headers, data }')

  const { data, links = NONE, embeds = NONE, contentType } = answer
  const isOutdated =
    data !== undefined &&
    answer.body === given?.body &&
    (data !== given?.data || links !== given?.links || embeds !== given?.embeds)
  const body = isOutdated ? undefined : answer.body
  const isEmpty = data === undefined && embeds.length === 0 && !body
  const saysNothing = answer.status === 204 && given?.status === 204 && chosenStatusOf(exchange) === undefined
  const status =
    (saysNothing && !body ? undefined : answer.status) ?? (isEmpty ? 204 : exchange.plan.usualStatus)
  const own =
    answer.headers && !body && answer.headers !== given?.headers
      ? checkedHeaders(answer.headers)
      : answer.headers
  const isRecovered = status < 400 && status !== given?.status && !body
  return {
    status,
    headers: own && (given || presenterHeaders === NO_HEADERS) ? own : { ...presenterHeaders, ...own },
    data,
    links,
    embeds: given && embeds !== given.embeds ? wantedEmbeds(embeds, exchange) : embeds,
    contentType,
    run: given?.run,
    error: isRecovered ? undefined : answer.error,
    body,
  }
}
