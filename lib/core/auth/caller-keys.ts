import { isRecord } from '../values/records.js'
import { identityText, type Span } from './identity-text.js'
import { type AuthenticationProcess, type CallerIdentity, isIdentity } from './process.js'
import type { Processes } from './processes.js'
import { hashOf } from './secrets.js'

type ProofMap = ReadonlyMap<AuthenticationProcess, CallerIdentity>

/** Who a request is from, by its guards and the server's `request.user`, as keys for what is kept for a caller. */
export class CallerKeys {
  readonly #processes: Processes
  readonly #proofs: ProofMap | undefined
  readonly #user: unknown

  constructor(processes: Processes, proofs: ProofMap | undefined, user: unknown) {
    this.#processes = processes
    this.#proofs = proofs?.size ? proofs : undefined
    this.#user = user || undefined
  }

  get isAnonymous(): boolean {
    return !this.#proofs && !this.#user
  }

  /** What the guards have established, and `request.user`. */
  get identities(): unknown[] {
    return [...new Set([...(this.#proofs?.values() ?? []), ...(this.#user ? [this.#user] : [])])]
  }

  /** Its process and its id, whatever its tenant or its rights. Empty if it has no id. */
  get id(): string {
    if (this.#proofs) {
      return JSON.stringify(
        [...this.#proofs].map(([process, { id, isClient }]) => [
          ...this.#processes.nameOf(process),
          id,
          isClient,
        ]),
      )
    }
    const user = this.#user
    if (!user) return ''
    const named = isIdentity(user) || !isRecord(user) ? user : { id: user.sub }
    return isIdentity(named) ? JSON.stringify(['host', named.id]) : ''
  }

  /** A hash of its identities that outlasts a new token or login. Empty for an anonymous caller. */
  get key(): string {
    return this.#hash('lasting').hash
  }

  /** As `key`, but without its rights. */
  get accountKey(): string {
    return this.#hash('account').hash
  }

  /**
   * A hash of all that an action can learn of it, but for what each token has of its own. Empty for an anonymous caller,
   * and `undefined` if some of that cannot be compared.
   */
  get exactKey(): string | undefined {
    const { hash, isComplete } = this.#hash('login')
    return isComplete ? hash : undefined
  }

  #hash(span: Span): { hash: string; isComplete: boolean } {
    if (this.isAnonymous) return { hash: '', isComplete: true }
    // A user whom a guard took from `request.user` is the same caller on an action without that guard.
    const proven = [...(this.#proofs ?? [])]
      .filter(([, identity]) => identity !== this.#user)
      .map(([process, identity]) => ({
        by: this.#processes.nameOf(process),
        ...identityText(identity, span),
      }))
    const all = this.#user ? [...proven, { by: ['host'], ...identityText(this.#user, span) }] : proven
    return {
      hash: hashOf(all.map(({ by, text }) => `${JSON.stringify(by)}${text}`).join('\n')),
      isComplete: all.every(({ isComplete }) => isComplete),
    }
  }
}
