// An idempotency record in the first format was stored under the caller's id, and holds nothing else about it.
import type { Call } from '../extension/index.js'

type Caller = Call['caller']

// The id, what our OAuth2 server adds to it, and what each token has of its own.
const NON_TENANT_MEMBERS = ['id', 'isClient', 'scopes', 'roles', 'clientId', 'iat', 'exp', 'nbf', 'jti']

/** That format knew no `sub`, and kept a caller without an `id` by its headers. */
export function firstFormatOwnerOf({ identities, id, headersKey }: Caller): string {
  return identities.some((it) => idOf(it) !== undefined) ? id : headersKey || 'stranger'
}

/** Whether such a record can only be this caller's. */
export function ownsFirstFormatRecords(caller: Caller): boolean {
  return caller.identities.every((identity) => {
    if (typeof identity !== 'object' || Object.getPrototypeOf(identity) !== Object.prototype) return false
    const id = idOf(identity)
    const isKeyed =
      id === undefined
        ? caller.identities.length === 1 && caller.headersKey !== ''
        : caller.id.includes(JSON.stringify(id))
    const members = Object.entries(identity as object).filter(([, value]) => value !== undefined)
    return (
      isKeyed &&
      members.every(([name]) => NON_TENANT_MEMBERS.includes(name) || (id === undefined && name === 'sub'))
    )
  })
}

function idOf(identity: unknown): unknown {
  return (identity as { id?: unknown }).id
}
