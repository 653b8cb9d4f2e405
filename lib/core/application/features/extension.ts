import type { ActionExtension, Extension } from '../../extension/feature.js'
import type { Representation, RequestSource } from '../../http/request-source.js'
import type { Format } from '../../mapping/formats.js'
import type { MaybePromise } from '../../runtime/maybe-promise.js'
import type { DataRecord } from '../../values/records.js'
import type { Exchange, Resource, ResponseListener } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'
import type { Step } from '../steps/step.js'

/** The text, or with it a status and headers in place of the action's. */
export type Rendering = string | Partial<Representation>

/** A format that needs more than the data: links, embeds, or the request. */
export interface RichFormat extends Format {
  render(resource: Resource): MaybePromise<Rendering>
  /** Its JSON Schema, given that of the data. Without this, OpenAPI takes it for text. */
  describe?(data: DataRecord): DataRecord
  /** Without this, errors are sent as JSON. */
  renderError?(exchange: Exchange): MaybePromise<Rendering>
}

/** What pages add to an action beyond the public extension API: they also answer a guard's refusal. */
export interface PageExtension extends ActionExtension {
  readonly pageFormat?: RichFormat
  /** May replace a response that is about to be sent. */
  beforeSend?(
    exchange: Exchange,
    representation: Representation,
    hasFailed: boolean,
  ): MaybePromise<Representation>
}

/** What the panel and pages do beyond the public extension API. */
export interface BuiltInExtension extends Extension, ResponseListener {
  extendPlan?(plan: ActionPlan): readonly PageExtension[]
  wrapStep?(step: Step): Step
  /** Fails start-up, once every plugin has had its turn. */
  assertReady?(): void
  /** A body for the automatic answer to OPTIONS. */
  describeResource?(source: RequestSource): MaybePromise<object | undefined>
}
