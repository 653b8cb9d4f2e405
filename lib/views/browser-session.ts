import { createHmac, randomBytes } from 'node:crypto'
import { parse, serialize } from 'cookie'
import { isSignedWith, type Secret } from '../core/auth/secrets.js'

/** One browser, known by a signed cookie. It gets one only when a page needs that. */
export class BrowserSession {
  /** The `Set-Cookie` header, if the browser had no cookie. */
  newCookie: string | undefined
  /** Whether the response depends on it. */
  isUsed = false
  /** Absent if the browser sent no cookie of ours. */
  readonly knownId: string | undefined
  readonly #secrets: readonly Secret[]
  readonly #name: string
  readonly #isSecure: boolean
  #newId: string | undefined
  #csrfToken: string | undefined

  constructor(cookies: string | undefined, secrets: readonly Secret[], isSecure: boolean) {
    this.#secrets = secrets
    this.#isSecure = isSecure
    // With this prefix, no sibling domain can plant the cookie.
    this.#name = isSecure ? '__Host-restful-views' : 'restful-views'
    this.knownId = this.#open('cookie', parse(cookies ?? '')[this.#name])
  }

  get id(): string {
    this.isUsed = true
    return this.knownId ?? this.#newId ?? this.#begin()
  }

  /** Another for each response, so that compression does not give it away. */
  get csrfToken(): string {
    this.#csrfToken ??= this.#seal(`csrf ${this.id}`, randomBytes(9).toString('base64url'))
    return this.#csrfToken
  }

  accepts(csrfToken: unknown): boolean {
    return this.knownId !== undefined && this.#open(`csrf ${this.knownId}`, csrfToken) !== undefined
  }

  #begin(): string {
    this.#newId = randomBytes(18).toString('base64url')
    const attributes = { path: '/', httpOnly: true, sameSite: 'lax', secure: this.#isSecure } as const
    this.newCookie = serialize(this.#name, this.#seal('cookie', this.#newId), attributes)
    return this.#newId
  }

  #seal(purpose: string, value: string): string {
    const hmac = createHmac('sha256', this.#secrets[0] as Secret)
    return `${value}.${hmac.update(`${purpose} ${value}`).digest('base64url')}`
  }

  #open(purpose: string, sealed: unknown): string | undefined {
    const [, value, signature = ''] =
      (typeof sealed === 'string' && /^([\w-]+)\.([\w-]{43})$/.exec(sealed)) || []
    const isOurs =
      value && isSignedWith(this.#secrets, `${purpose} ${value}`, Buffer.from(signature, 'base64url'))
    return isOurs ? value : undefined
  }
}
