import type { Proofs } from '../auth/auth-context.js'
import type { ParsedBody } from '../mapping/request-body.js'

/** What sets an internal call apart from an HTTP request. */
export interface Call<Parent> {
  /** The request that makes it. */
  readonly parent: Parent | undefined
  readonly proofs: Proofs | undefined
  /** Whether processes get to look at it. One made for a caller has no credentials of its own, unless it is given headers. */
  readonly hasCredentials: boolean
  /** Its body, where that comes as data, or why that cannot be taken. */
  readonly body: ParsedBody | Error | undefined
  /** In place of the mask's parameters that its URL gives. */
  readonly params?: Readonly<Record<string, string>>
  /** Whether it is answered with data, and not with bytes. */
  readonly wantsData: boolean
  /** Whether it is embedded in its parent, and so is no part of what that one's action made. */
  readonly isEmbed: boolean
}
