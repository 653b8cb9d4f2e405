import { HttpError } from '../core/errors/http-error.js'
import type { ResourceRequest } from '../core/http/resource-request.js'

/** A scheme of the `Authorization` header that is followed by one token. One in a URL would end up in logs, and is not looked for. */
export class TokenScheme {
  readonly name: string
  readonly challenge: string
  readonly #start: RegExp
  readonly #whole: RegExp

  /** `name` has only letters, digits, `_` and `-`. */
  constructor(name: string) {
    this.name = name
    this.challenge = `${name} realm="api"`
    this.#start = new RegExp(`^${name}(?: |$)`, 'i')
    this.#whole = new RegExp(`^${name} +([\\w.~+/-]+=*)$`, 'i')
  }

  tokenOf({ headers: { authorization = '' } }: ResourceRequest): string | undefined {
    if (!this.#start.test(authorization)) return undefined
    const token = this.#whole.exec(authorization)?.[1]
    if (!token) throw this.invalidToken('The access token is malformed')
    return token
  }

  /** RFC 6750, 3.1. */
  invalidToken(reason: string): HttpError {
    const challenge = `${this.challenge}, error="invalid_token", error_description="${reason}"`
    return new HttpError(401, reason, { headers: { 'www-authenticate': challenge } })
  }
}

export const BEARER: TokenScheme = new TokenScheme('Bearer')
