import type { MaybePromise } from '../data/maybe-promise.js'
import type { Representation, RequestSource } from '../http/request-source.js'
import type { Exchange } from './exchange.js'
import type { Step } from './step.js'

/** How a feature takes part in one application's requests, without the core knowing of it. */
export interface Extension {
  wrapStep?(step: Step): Step
  /** Hears of every response, errors included, just before it is sent. */
  onResponse?(exchange: Exchange, representation: Representation): void
  /** A body for the automatic answer to OPTIONS. */
  describeResource?(source: RequestSource): MaybePromise<object | undefined>
}
