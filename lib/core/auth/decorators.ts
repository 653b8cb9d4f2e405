import { Annotation, type ClassAnnotator, lineageOf, type MethodAnnotator } from '../decorators/annotation.js'
import { isPlainRecord } from '../values/records.js'
import type { ProcessChoice } from './process.js'

/** What an identity must have. */
export interface Rights {
  /** The caller needs all of these scopes. */
  scopes?: readonly string[]
  /** The caller needs at least one of these roles. */
  roles?: readonly string[]
}

export interface AuthOptions extends Rights {
  /** Also lets in an anonymous caller. Wrong credentials are still a 401. @default false */
  optional?: boolean
}

export interface AuthDeclaration {
  /** Absent where only rights are named. */
  readonly choice?: { readonly processes: unknown }
  readonly rights: AuthOptions
}

const AUTH = new Annotation<AuthDeclaration>('@Auth', { forActions: true })
const PUBLIC = new Annotation<true>('@Public', { forActions: true })

/**
 * Guards a presenter or an action with an authentication process. A caller has to pass every guard on the method,
 * the class and its parents.
 *
 * @example
 * ```ts
 * import { Auth, type AuthenticationProcess, DELETE, GET, ResourcePresenter } from 'restful-kit'
 *
 * declare const login: AuthenticationProcess
 *
 * @Auth(login)
 * class ArticlesPresenter extends ResourcePresenter {
 *   @GET('articles') list() { return [] }
 *
 *   @Auth({ roles: ['editor'] })
 *   @DELETE('articles/<id>') remove() {}
 * }
 * ```
 */
export function Auth(process: ProcessChoice, options?: AuthOptions): ClassAnnotator & MethodAnnotator
/** Requires scopes or roles of the caller that the class's process, or the `auth` option, authenticates. */
export function Auth(options: AuthOptions): ClassAnnotator & MethodAnnotator
export function Auth(
  first: ProcessChoice | AuthOptions,
  rights?: AuthOptions,
): ClassAnnotator & MethodAnnotator {
  const isRights =
    rights === undefined && isPlainRecord(first) && !('name' in first || 'authenticate' in first)
  return AUTH.onClassOrMethod(
    isRights ? { rights: first } : { choice: { processes: first }, rights: rights ?? {} },
  )
}

/**
 * Opens an action or a presenter to anonymous callers, despite the guards of its class, its parents and the `auth`
 * option.
 *
 * @example
 * ```ts
 * import { Auth, type AuthenticationProcess, GET, Public, ResourcePresenter } from 'restful-kit'
 *
 * declare const login: AuthenticationProcess
 *
 * @Auth(login)
 * class AccountPresenter extends ResourcePresenter {
 *   @Public()
 *   @GET('account/plans') plans() { return ['free', 'team'] }
 * }
 * ```
 */
export function Public(): ClassAnnotator & MethodAnnotator {
  return PUBLIC.onClassOrMethod(true)
}

AUTH.recognize(Auth)
PUBLIC.recognize(Public)

/**
 * The `@Auth`s that apply to a method, grouped by place with the nearest first, and whether a `@Public` ends the
 * search.
 */
export function declaredAccess(
  type: object,
  method: string,
): { declarations: AuthDeclaration[][]; isPublic: boolean } {
  const lineage = lineageOf(type)
  const definer = lineage.find(({ prototype }) => Object.hasOwn(prototype, method))
  const sites = [
    // An overriding method may do more than the one that was made public.
    ...lineage.map((owner) => ({ owner, member: method, mayLift: owner === definer })),
    ...lineage.map((owner) => ({ owner, member: undefined, mayLift: true })),
  ]
  const declarations: AuthDeclaration[][] = []
  for (const { owner, member, mayLift } of sites) {
    declarations.push(AUTH.declaredOn(owner, member))
    if (mayLift && PUBLIC.declaredOn(owner, member).length > 0) return { declarations, isPublic: true }
  }
  return { declarations, isPublic: false }
}
