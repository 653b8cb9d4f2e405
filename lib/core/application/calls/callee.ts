import type { Processes } from '../../auth/processes.js'
import type { Call } from '../../composition/call.js'
import type { Logger } from '../../http/logger.js'
import type { RequestSource } from '../../http/request-source.js'
import type { Target, UriSpace } from './uris.js'

/** An application, as an internal call needs it. `Request` is what it makes of each call. */
export interface Callee<Request> extends UriSpace {
  readonly processes: Processes
  readonly log: Logger
  /** Runs an internal call. */
  handleCall(source: RequestSource, call: Call<Request>): Request
}

export type CallTarget<Request> = Target<Callee<Request>>
