import type { RequestSource } from '../http/request-source.js'
import { ownerOf, type ResourceRequest } from '../http/resource-request.js'
import type { Limits } from '../mapping/limits.js'
import type { RequestBody } from '../mapping/request-body.js'
import type { Store } from '../store/store.js'
import type { AuthenticationProcess, CallerIdentity } from './process.js'
import type { Security } from './security.js'

export interface AuthSettings {
  readonly security: Security
  readonly store: Store
  readonly baseUrl: string | undefined
  readonly trustedOrigins: ReadonlySet<string>
  readonly limits: Limits
}

/** The identities that are passed on to an internal call, each by the process that established it. */
export interface Proofs {
  get(process: AuthenticationProcess): CallerIdentity | undefined
}

/** What the built-in processes need of a request, beyond what users see. */
export interface AuthContext {
  readonly app: { readonly settings: AuthSettings }
  /** It has an `identity` if a gateway knows who is calling. That counts for every process that guards the action. */
  readonly source: RequestSource & { readonly identity?: CallerIdentity }
  readonly request: ResourceRequest
  readonly body: RequestBody
  readonly call: { readonly proofs: Proofs | undefined; readonly hasCredentials: boolean } | undefined
  /** The store keys that this request has used up, since two guards may check one signature. */
  consumedReplayKeys?: string[]
  /** A field that belongs to the signing protocol, and so reaches a schema only if that declares it. */
  protocolKey?: string
}

/** It goes by the request, so that a process of the user's can delegate to a built-in one. */
export function contextOf(request: ResourceRequest): AuthContext {
  return ownerOf(request) as unknown as AuthContext
}
