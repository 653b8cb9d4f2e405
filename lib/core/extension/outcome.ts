import type { Readable } from 'node:stream'
import type { ResourcePart } from '../http/resource-part.js'

/** The result of a request, before it is sent. Do not change one: return a copy. */
export interface Outcome extends ResourcePart {
  /** The content type that the action has fixed with `sendResource()`. */
  readonly contentType?: string
  /** Set once it has been rendered. It is then sent as it is. */
  readonly body?: { readonly contentType?: string; readonly payload?: string | Buffer | Readable }
  /** What was thrown. `status` and `data` are then those of the error response. */
  readonly error?: Error
  /** Absent if the action did not start: its input was invalid, or a feature answered in its place. */
  readonly run?: ActionRun
}

export interface ActionRun {
  /** How the action ended. `refused` is an error below 500, and `failed` any other. */
  readonly end: 'returned' | 'refused' | 'failed'
  readonly argument: unknown
  /** What the action gave, before `fields` and its `output` schema. */
  readonly result: unknown
  /** Whether it took Fastify's reply, and so may have done more than the outcome shows. */
  readonly usedReply: boolean
}
