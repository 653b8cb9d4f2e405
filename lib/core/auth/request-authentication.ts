import { HttpError, ownHeadersOf, withHeaders } from '../errors/http-error.js'
import type { ResourceRequest } from '../http/resource-request.js'
import { isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import { type Access, type Guard, hasRights, hasScopes } from './access.js'
import type { AuthContext, Proofs } from './auth-context.js'
import { hasAmbientCredentials, isCrossSite } from './cross-site.js'
import {
  type AppCaller,
  type AuthenticationProcess,
  authenticateSoonest,
  type CallerIdentity,
  isAnonymous,
  isIdentity,
  type ProcessChoice,
} from './process.js'
import type { Processes } from './processes.js'

/** A presenter's `authentication`. */
export interface Authentication {
  /** Replaces the `auth` option for this request, but never an `@Auth`. Call it in `startup()` or `checkRequirements()`. */
  setAuthProcess(process: ProcessChoice): void
  /** Runs the guards now, for a presenter hook that needs the identity. Rejects if they refuse. */
  authenticate(): Promise<AppCaller | undefined>
}

/** What a process made of the request: an identity, a refusal, or nothing. */
type Outcome = CallerIdentity | Error | undefined

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/** Runs an action's guards for one request. Each process runs at most once. */
export class RequestAuthentication implements Authentication {
  identity: CallerIdentity | undefined
  /** The identities that passed, by the process that established each. */
  readonly proofs = new Map<AuthenticationProcess, CallerIdentity>()
  guards: readonly Guard[]
  /** Whether it is too late for `setAuthProcess`. */
  isSettled: boolean
  readonly #context: AuthContext
  readonly #access: Access
  readonly #processes: Processes
  readonly #outcomes = new Map<AuthenticationProcess, Outcome>()
  #verdict: { result: MaybePromise<CallerIdentity | undefined> } | { refusal: unknown } | undefined

  constructor(context: AuthContext, access: Access, processes: Processes, hasHooks: boolean) {
    this.guards = access.guards
    this.isSettled = !hasHooks
    this.#context = context
    this.#access = access
    this.#processes = processes
  }

  /** What an internal call from this request gets: its own proofs, and those that it was given. */
  get forwardedProofs(): Proofs {
    return { get: (process) => this.proofs.get(process) ?? this.#context.call?.proofs?.get(process) }
  }

  setAuthProcess(process: ProcessChoice): void {
    if (this.isSettled) {
      throw new Error(
        'setAuthProcess() came after authentication. Call it in startup() or checkRequirements()',
      )
    }
    const processes = this.#processes.resolveForRequest(process, 'setAuthProcess()')
    if (!this.#access.isReplaceable) return
    const guards = this.guards.length > 0 ? this.guards : [{ scopes: [], roles: [] }]
    this.guards = guards.map((guard) => ({ ...guard, processes }))
  }

  async authenticate(): Promise<AppCaller | undefined> {
    return this.#keptVerdict()
  }

  /** As `authenticate`, but it waits only for processes that are async. */
  pass(): PromiseLike<unknown> | undefined {
    const result = this.#keptVerdict()
    return result instanceof Promise ? result : undefined
  }

  // The verdict is kept, so that a hook which catches the refusal does not get past it.
  #keptVerdict(): MaybePromise<CallerIdentity | undefined> {
    this.isSettled = true
    try {
      this.#verdict ??= { result: this.#passGuards() }
    } catch (refusal) {
      this.#verdict = { refusal }
    }
    if ('refusal' in this.#verdict) throw this.#verdict.refusal
    return this.#verdict.result
  }

  /** Keeps every identity that these processes find, for calls to use. If it finds none, it gives those that refused. */
  async gather(processes: readonly AuthenticationProcess[]): Promise<AuthenticationProcess[] | undefined> {
    for (const process of processes) {
      if (!this.#outcomes.has(process)) this.#outcomes.set(process, await this.#run(process))
      this.#admits(process, { processes, scopes: [], roles: [] })
    }
    for (const process of this.proofs.keys()) this.#assertNotForged(process)
    return this.proofs.size === 0 ? processes.filter((process) => this.#outcomes.get(process)) : undefined
  }

  /** The identity. Without one, it throws the 401 that asks for the credentials of the action's processes. */
  requireIdentity(): CallerIdentity {
    if (this.identity) return this.identity
    if (!this.#verdict && !this.isSettled)
      throw new Error(
        'this.caller was read before authentication. Await this.authentication.authenticate() first',
      )
    const named = this.guards.flatMap(({ processes }) => processes).filter((it) => !isAnonymous(it))
    throw named.length > 0 ? this.refusalBy(named) : new HttpError(401, 'Credentials are missing')
  }

  /** The 401 that asks for the credentials of these processes. */
  refusalBy(processes: readonly AuthenticationProcess[]): Error | undefined {
    return this.#refuseAnonymous({ processes, scopes: [], roles: [] })
  }

  #passGuards(): MaybePromise<CallerIdentity | undefined> {
    let denial: HttpError | undefined
    for (const guard of this.guards) {
      let isPassed = false
      for (const process of guard.processes) {
        const outcome = this.#outcomes.has(process) ? this.#outcomes.get(process) : this.#run(process)
        // It starts over afterwards, with that outcome known.
        if (outcome instanceof Promise)
          return outcome.then((it) => this.#outcomes.set(process, it) && this.#passGuards())
        this.#outcomes.set(process, outcome)
        isPassed = this.#admits(process, guard)
        if (isPassed) break
      }
      if (isPassed) continue
      const lacksRights = this.#forbid(guard)
      const refusal = lacksRights ? undefined : this.#refuseAnonymous(guard)
      if (refusal) throw refusal
      denial ??= lacksRights
    }
    if (denial) throw denial
    for (const process of this.proofs.keys()) this.#assertNotForged(process)
    this.identity = this.proofs.values().next().value
    return this.identity
  }

  #admits(process: AuthenticationProcess, guard: Guard): boolean {
    const identity = this.#identityBy(process)
    if (!identity || !hasRights(identity, guard)) return false
    this.proofs.set(process, identity)
    return true
  }

  #forbid(guard: Guard): HttpError | undefined {
    for (const process of guard.processes) {
      const identity = this.#identityBy(process)
      if (identity) return forbidden(identity, guard, challengeOf(process, this.#context.request))
    }
    return undefined
  }

  #identityBy(process: AuthenticationProcess): CallerIdentity | undefined {
    const outcome = this.#outcomes.get(process)
    return outcome instanceof Error ? undefined : outcome
  }

  #run(process: AuthenticationProcess): Outcome | Promise<Outcome> {
    const { request, call, source } = this.#context
    if (source.identity && !isAnonymous(process)) return source.identity
    const proven = call && !isAnonymous(process) ? call.proofs?.get(process) : undefined
    if (proven || call?.hasCredentials === false) return proven
    try {
      const given = authenticateSoonest(process, request)
      if (!isThenable(given)) return this.#accept(given, process)
      return Promise.resolve(given).then((it) => this.#accept(it, process), toRefusal)
    } catch (error) {
      return toRefusal(error)
    }
  }

  #accept(identity: unknown, { name }: AuthenticationProcess): CallerIdentity | undefined {
    if (isIdentity(identity)) return identity
    if (identity)
      this.#context.source.log.warn(
        `The process "${name}" gave something without an id, which lets no one in`,
      )
    return undefined
  }

  #refuseAnonymous({ processes, scopes, roles }: Guard): Error | undefined {
    const refusals = processes.map((process) => this.#outcomes.get(process) as Error | undefined)
    const refusal = refusals.find(Boolean)
    if (!refusal && scopes.length + roles.length === 0 && processes.some(isAnonymous)) return undefined

    const challenges = processes.flatMap((process, index) => {
      const refused = refusals[index]
      const own = Object.entries(refused ? ownHeadersOf(refused) : {}).find(([name]) =>
        /^www-authenticate$/i.test(name),
      )
      return isAnonymous(process) && processes.length > 1
        ? []
        : (own?.[1] ?? challengeOf(process, this.#context.request))
    })
    const error = refusal ?? new HttpError(401, 'Credentials are missing')
    return withHeaders(error, {
      ...ownHeadersOf(error),
      'www-authenticate': [...new Set(challenges)].join(', '),
    })
  }

  #assertNotForged({ ambient }: AuthenticationProcess): void {
    const { source, app } = this.#context
    if (SAFE_METHODS.includes(source.method) || !(ambient ?? hasAmbientCredentials(source.headers))) return
    if (isCrossSite(source, app.settings.trustedOrigins)) {
      throw new HttpError(
        403,
        'A write with cookies or Basic credentials must come from this site, or from one in trustedOrigins',
      )
    }
  }
}

// The next process is tried only after a refusal. After a failure, nobody knows who is calling.
function toRefusal(error: unknown): Error {
  if ((error as HttpError | undefined)?.statusCode !== 401) throw error
  return error instanceof Error ? error : new HttpError(401, (error as Error).message)
}

function challengeOf(process: AuthenticationProcess, request: ResourceRequest): string {
  if (typeof process.challenge === 'function') return process.challenge(request)
  return process.challenge ?? (process.name.replace(/[^\w-]+/g, '-') || 'Credentials')
}

function forbidden(identity: CallerIdentity, guard: Guard, challenge: string): HttpError {
  const lacksRole = hasScopes(identity, guard)
  // RFC 6750, 3.1.
  const details = `error="insufficient_scope"${lacksRole ? '' : `, scope="${guard.scopes.join(' ')}"`}`
  const headers = /^bearer\b/i.test(challenge)
    ? { 'www-authenticate': `${challenge}${challenge.includes('=') ? ',' : ''} ${details}` }
    : undefined
  const needed = lacksRole
    ? `one of the roles: ${guard.roles.join(', ')}`
    : `the scopes: ${guard.scopes.join(', ')}`
  return new HttpError(403, `This needs ${needed}`, { headers })
}
