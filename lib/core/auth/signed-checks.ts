import { HttpError } from '../errors/http-error.js'
import { storeKey } from '../store/store.js'
import type { AuthContext } from './auth-context.js'

export type FailedCheck = 'missing' | 'stale' | 'mismatch' | 'replay'

// A server whose clock is behind goes on accepting a time that this one has done with.
const CLOCK_MARGIN = 60

export class Refusal extends HttpError {
  readonly check: FailedCheck

  constructor(scheme: string, check: FailedCheck, detail: string) {
    super(401, `${HEADINGS[check]}: ${detail}`, {
      headers: { 'www-authenticate': `${scheme} error="${check}"` },
    })
    this.check = check
  }
}

const HEADINGS: Record<FailedCheck, string> = {
  missing: 'Something is missing',
  stale: 'The request is stale',
  mismatch: 'Signature mismatch',
  replay: 'The request is a replay',
}

/** The checks and refusals that both signed protocols share. */
export class SignedChecks {
  readonly #scheme: string

  constructor(scheme: string) {
    this.#scheme = scheme
  }

  refusal(check: FailedCheck, detail: string): HttpError {
    return new Refusal(this.#scheme, check, detail)
  }

  /** Gives the seconds for which the request stays acceptable. */
  assertFresh(signedAt: number, timeout: number): number {
    const age = Math.floor(Date.now() / 1000) - signedAt
    if (Math.abs(age) <= timeout) return timeout - age
    throw this.refusal(
      'stale',
      `its time must be in seconds, and within ${timeout} seconds of the server’s Date header`,
    )
  }

  /** Call it last: a forger must not be able to fill the store, or to use up somebody's nonce. */
  async consumeOnce(context: AuthContext, kind: string, id: string, secondsLeft: number): Promise<void> {
    const key = storeKey(kind, id)
    if (context.consumedReplayKeys?.includes(key)) return
    if (!(await context.app.settings.store.add(key, '1', secondsLeft + CLOCK_MARGIN))) {
      throw this.refusal('replay', 'this signature has been used. Sign each request anew')
    }
    context.consumedReplayKeys = context.consumedReplayKeys ? [...context.consumedReplayKeys, key] : [key]
  }
}

const LONGEST_SHAPE = 500

/** The punctuation of a text, with each word replaced by its length: enough to compare, and no data. */
export function shapeOf(text: string): string {
  return text.slice(0, LONGEST_SHAPE).replace(/[^\s"&,/:<=>?[\]{}]+/g, (word) => `‹${word.length}›`)
}
