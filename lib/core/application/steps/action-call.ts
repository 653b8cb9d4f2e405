import { invokeThrough } from '../../di/interceptor.js'
import { andThen, isThenable, type MaybePromise } from '../../runtime/maybe-promise.js'
import { fromStream, isItemStream } from '../../values/item-stream.js'
import { runLazyRequests } from '../calls/run-lazy-requests.js'
import type { Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { named, type Step } from './step.js'
import { fromWebValue, isWebValue } from './web-values.js'

/** The step that runs the action, through its interceptors, and takes what it gives. */
export function callAction({ action: { methodName }, interceptors }: ActionPlan): Step {
  const run: Step =
    interceptors.length > 0
      ? runIntercepted
      : (exchange) => exchange.callPresenter(methodName, exchange.argument)
  return named(methodName, (exchange) => {
    exchange.markValidated()
    const returned = run(exchange)
    return isThenable(returned)
      ? Promise.resolve(returned).then((data) => takeData(exchange, data))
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
      if (returned instanceof Error) throw returned
      // An interceptor sees the outcome, whichever way the action gave it.
      exchange.usedInput?.assertNoErrors()
      exchange.settleData(returned)
      return exchange.data
    }),
  )
}

function takeData(exchange: Exchange<ActionPlan>, returned: unknown): MaybePromise<void> {
  // As in a Fastify handler.
  if (returned instanceof Error) throw returned
  exchange.settleData(returned)
  if (!isWebValue(exchange.data)) return acceptData(exchange)
  return andThen(fromWebValue(exchange, exchange.data), (data) => {
    exchange.data = data
    return acceptData(exchange)
  })
}

function acceptData(exchange: Exchange<ActionPlan>): MaybePromise<void> {
  if (typeof exchange.data === 'function' || typeof exchange.data === 'symbol')
    throw new TypeError(`The resource is a ${typeof exchange.data}, which cannot be sent`)
  if (isItemStream(exchange.data)) exchange.data = fromStream(exchange.data)
  exchange.usedInput?.assertNoErrors()
  exchange.noteResult()
  if (exchange.usedClient?.hasMadeLazy) return runLazyRequests(exchange).then(() => exchange.noteResult())
}
