import { check, checkOptions, FLAG, isText, listOf } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { type AuthDeclaration, declaredAccess, type Rights } from './decorators.js'
import { type AuthenticationProcess, type Identity, isAnonymous, NullAuthentication } from './process.js'
import type { Processes } from './processes.js'
import { SecuredAuthentication } from './secured-authentication.js'

/** One process of the list must give an identity with these rights. */
export interface Guard {
  readonly processes: readonly AuthenticationProcess[]
  readonly scopes: readonly string[]
  readonly roles: readonly string[]
}

/** Who may run an action: whoever passes every guard. */
export interface Access {
  /** The nearest first. */
  readonly guards: readonly Guard[]
  /** Whether the guards' processes are only a default, which `setAuthProcess` replaces. */
  readonly isReplaceable: boolean
  /** Whether it has an `@Auth` or a `@Public`. */
  readonly isDeclared: boolean
}

const NO_LOGIN = new NullAuthentication()

const RIGHTS = {
  // RFC 6749, 3.3. A scope also goes into a challenge.
  scopes: listOf('scopes without spaces or quotes', isScope),
  roles: check(
    'a list of roles that is not empty',
    (value) => Array.isArray(value) && value.length > 0 && value.every(isText),
  ),
}

/** For a feature that serves routes of its own. */
export const GUARD_OPTIONS = { auth: check('an authentication process', Boolean), ...RIGHTS }

export function guardsFrom(
  { auth, scopes, roles }: Rights & { auth?: unknown },
  processes: Processes,
  where: string,
): Guard[] {
  if (auth === undefined && !scopes && !roles) return []
  const chosen = processes.resolve(auth, where, 'auth')
  return [toGuard({ choice: { processes: auth }, rights: { scopes, roles } }, chosen, where)]
}

export function isScope(value: unknown): boolean {
  return typeof value === 'string' && /^[!#-[\]-~]+$/.test(value)
}

export function planAccess(
  type: { readonly name: string },
  method: string,
  processes: Processes,
  fallback: readonly AuthenticationProcess[],
): Access {
  const where = `@Auth on ${type.name}.${method}`
  const { declarations, isPublic } = declaredAccess(type, method)
  const namedBy = ({ choice }: AuthDeclaration): AuthenticationProcess[] | undefined =>
    choice && processes.resolve(choice.processes, where)
  const firstNamedFrom = (site: number): AuthenticationProcess[] | undefined =>
    declarations.slice(site).flat().map(namedBy).find(Boolean)
  const nearest = firstNamedFrom(0)
  const implied = nearest ?? (isPublic ? [] : fallback)

  // Rights on a class go with the class's process, whichever one a method adds.
  const guards = declarations.flatMap((ofSite, site) =>
    ofSite.map((declaration) =>
      toGuard(declaration, namedBy(declaration) ?? firstNamedFrom(site) ?? implied, where),
    ),
  )
  const isImplied = guards.length === 0 && implied.length > 0
  return {
    guards: isImplied ? [{ processes: implied, scopes: [], roles: [] }] : guards,
    isReplaceable: !nearest && !isPublic,
    isDeclared: isPublic || guards.length > 0,
  }
}

/** Whether the nearest `@Auth` says `optional`, and yet one further out asks for a login. */
export function isOptionalIneffective({ guards: [nearest, ...outer] }: Access): boolean {
  return nearest?.processes.includes(NO_LOGIN) === true && outer.some((it) => !it.processes.some(isAnonymous))
}

export function hasScopes(identity: Identity, { scopes }: Guard): boolean {
  return scopes.every((scope) => has(identity.scopes, scope))
}

export function hasRights(identity: Identity, guard: Guard): boolean {
  return (
    hasScopes(identity, guard) &&
    (guard.roles.length === 0 || guard.roles.some((role) => has(identity.roles, role)))
  )
}

// Text has includes() too, and "not-admin" includes "admin".
function has(granted: unknown, right: string): boolean {
  return Array.isArray(granted) && granted.includes(right)
}

function toGuard(
  { rights, choice }: AuthDeclaration,
  processes: readonly AuthenticationProcess[],
  where: string,
): Guard {
  checkOptions(where, rights, { ...RIGHTS, optional: FLAG })
  const guard = { processes, scopes: [...(rights.scopes ?? [])], roles: [...(rights.roles ?? [])] }
  if (rights.optional && guard.scopes.length + guard.roles.length > 0)
    throw startupError(
      'RK_OPTION_INVALID',
      where,
      'optional',
      'it without scopes and roles, which need a login',
    )
  const couldGrant = (process: AuthenticationProcess): boolean =>
    process instanceof SecuredAuthentication ? hasRights(process.identity, guard) : !isAnonymous(process)
  const needsIdentity = !choice || guard.scopes.length + guard.roles.length > 0
  if (needsIdentity && !processes.some(couldGrant)) throw startupError('RK_AUTH_UNREACHABLE', where)
  return rights.optional ? { ...guard, processes: [...processes, NO_LOGIN] } : guard
}
