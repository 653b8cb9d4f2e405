import type { MaybePromise } from '../data/maybe-promise.js'
import type { DataRecord } from '../data/records.js'
import type { Representation, RequestSource } from '../http/request-source.js'
import type { Format } from '../mapping/formats.js'
import type { ActionPlan } from './action-plan.js'
import type { Resource } from './embedding.js'
import type { Exchange } from './exchange.js'
import type { Step } from './step.js'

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

/** Steps that a feature adds to one action's lifecycle. */
export interface Hooks {
  /** A request header that they read, for OpenAPI. */
  readonly header?: DeclaredHeader
  /** Before validation. It may answer in the action's place, by `exchange.isAnswered`. */
  readonly afterInput?: Step
  /** Before the output schema, so it sees all that the action made. */
  readonly afterAction?: Step
  /** Once the action's own part is complete. */
  readonly afterOutput?: Step
  /** May replace a response that is about to be sent, errors included. Hooks run from the last to the first. */
  beforeSend?(exchange: Exchange<ActionPlan>, representation: Representation): MaybePromise<Representation>
}

export interface DeclaredHeader {
  readonly name: string
  readonly description: string
  readonly required: boolean
}

/** A link relation that an action declares. */
export interface DeclaredRelation {
  readonly rel: string
  readonly target: string
  readonly title?: string
  readonly isEmbed?: boolean
}

/** How a feature takes part in one application's requests, without the core knowing of it. */
export interface Extension {
  /** The hooks of a lower one run first. 0 by default. */
  readonly order?: number
  formatsFor?(plan: ActionPlan): readonly RichFormat[]
  hooksFor?(plan: ActionPlan): Hooks | readonly Hooks[] | undefined
  relationsOf?(plan: ActionPlan): readonly DeclaredRelation[]
  wrapStep?(step: Step): Step
  /** Hears of every response, errors included, just before it is sent. */
  onResponse?(exchange: Exchange, representation: Representation): void
  /** Hears of the answer to each call that one of this application's requests makes. */
  onCallAnswered?(inner: Exchange, representation: Representation): void
  /** Fails start-up, once every plugin has had its turn. */
  assertReady?(): void
  close?(): Promise<void>
  /** A body for the automatic answer to OPTIONS. */
  describeResource?(source: RequestSource): MaybePromise<object | undefined>
}
