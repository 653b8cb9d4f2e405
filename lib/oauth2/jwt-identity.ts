import { isScope } from '../core/auth/access.js'
import { type AppIdentity, type CallerIdentity, type Identity, isIdentity } from '../core/auth/process.js'
import { isText } from '../core/errors/option-checks.js'
import { andThen, type MaybePromise } from '../core/runtime/maybe-promise.js'
import type { RestfulTypes } from '../core/values/restful-types.js'

/** The claims of a token that has passed every check. */
export interface JwtClaims {
  readonly iss: string
  readonly sub: string
  readonly exp: number
  readonly [name: string]: unknown
}

/** Claims may be passed on as they are: `id`, `scopes` and `roles` are checked afterwards. */
interface UncheckedIdentity {
  readonly id: unknown
  readonly scopes?: unknown
  readonly roles?: unknown
  readonly [member: string]: unknown
}

/** Gives the caller's identity, or `undefined` to refuse the token. `identity` is the default one. */
export type ToIdentity = (
  claims: JwtClaims,
  identity: CallerIdentity,
) => MaybePromise<
  | (RestfulTypes extends { identity: unknown } ? AppIdentity : UncheckedIdentity | Identity)
  | undefined
  | null
  | false
>

/** Holds what the standard claims cannot: the type of the id, and the application's own members. */
const OWN_CLAIM = 'restful_identity'

/** The claims from which `defaultIdentity` gives this identity back. */
export function claimsFor({ scopes, roles, clientId, claims: _, ...own }: CallerIdentity): object {
  if (scopes && !(Array.isArray(scopes) && scopes.every(isScope)))
    throw new TypeError('The scopes of an identity are a list of words without spaces or quotes')
  if (roles && !(Array.isArray(roles) && roles.every(isText)))
    throw new TypeError('The roles of an identity are a list of texts')
  return { sub: String(own.id), scope: scopes?.join(' '), roles, client_id: clientId, [OWN_CLAIM]: own }
}

export function defaultIdentity(claims: JwtClaims): CallerIdentity {
  const { sub, scope, scp, roles, client_id, azp, [OWN_CLAIM]: own } = claims
  const clientId = (client_id ?? azp) as string | undefined
  if (isIdentity(own) && String(own.id) === sub) {
    const { scopes: _scopes, roles: _roles, clientId: _clientId, ...members } = own
    const identity = {
      ...members,
      ...(scope !== undefined && { scopes: scopesIn(scope) }),
      ...(roles !== undefined && { roles: textsIn(roles) }),
      ...(clientId !== undefined && { clientId }),
    }
    // Hidden, so that the identity equals the one that was signed.
    return Object.defineProperty(identity, 'claims', { value: claims, enumerable: false, writable: true })
  }
  return { id: sub ?? '', scopes: scopesIn(scope ?? scp), roles: textsIn(roles), clientId, claims }
}

export function customIdentity(
  claims: JwtClaims,
  toIdentity: ToIdentity,
): MaybePromise<CallerIdentity | undefined> {
  return andThen<unknown, CallerIdentity | undefined>(toIdentity(claims, defaultIdentity(claims)), (given) =>
    checkedIdentity(given, claims),
  )
}

function checkedIdentity(given: unknown, claims: JwtClaims): CallerIdentity | undefined {
  if (!isIdentity(given)) return undefined
  return {
    ...given,
    // A getter of a class is not spread.
    id: given.id,
    scopes: scopesIn(given.scopes),
    roles: textsIn(given.roles),
    claims: given.claims ?? claims,
  }
}

// A scope cannot contain a space (RFC 6749, 3.3), but a role can.
function scopesIn(claim: unknown): string[] {
  return textsIn(typeof claim === 'string' ? claim.split(' ') : claim)
}

function textsIn(claim: unknown): string[] {
  if (Array.isArray(claim)) return claim.filter(isText)
  return isText(claim) ? [claim as string] : []
}
