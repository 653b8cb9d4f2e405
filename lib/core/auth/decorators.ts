import { Annotation, type ClassAnnotator, lineageOf, type MethodAnnotator } from '../decorators/annotation.js'
import { isPlainRecord } from '../values/records.js'
import type { ProcessChoice } from './process.js'

/** What an identity must have. */
export interface Rights {
  /** Every one is needed. */
  scopes?: readonly string[]
  /** Any one will do. */
  roles?: readonly string[]
}

export interface AuthOptions extends Rights {
  /** Also lets in a request without credentials. Wrong ones are still a 401. */
  optional?: boolean
}

export interface AuthDeclaration {
  /** Absent where only rights are named. */
  readonly choice?: { readonly processes: unknown }
  readonly rights: AuthOptions
}

const AUTH = new Annotation<AuthDeclaration>('@Auth', { forActions: true })
const PUBLIC = new Annotation<true>('@Public', { forActions: true })

/** Guards a presenter or an action. What stands on a class, its parents and its method adds up. */
export function Auth(process: ProcessChoice, options?: AuthOptions): ClassAnnotator & MethodAnnotator
/** Asks for rights of whomever the class's process, or the `auth` option, lets in. */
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

/** Lifts the guards that come from further out: the class, its parents, and the `auth` option. */
export function Public(): ClassAnnotator & MethodAnnotator {
  return PUBLIC.onClassOrMethod(true)
}

AUTH.recognize(Auth)
PUBLIC.recognize(Public)

/** The `@Auth`s that hold for a method, by where they stand with the nearest first, and whether a `@Public` stands behind them. */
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
