import { HttpError } from '../core/errors/http-error.js'
import type { ResourceRequest } from '../core/http/resource-request.js'

export const BEARER_CHALLENGE = 'Bearer realm="api"'

/** The token of the `Authorization` header. One in a URL would end up in logs, and is not looked for. */
export function bearerTokenOf({ headers: { authorization = '' } }: ResourceRequest): string | undefined {
  if (!/^bearer(?: |$)/i.test(authorization)) return undefined
  const token = /^bearer +([\w.~+/-]+=*)$/i.exec(authorization)?.[1]
  if (!token) throw invalidToken('The access token is malformed')
  return token
}

/** RFC 6750, 3.1. */
export function invalidToken(reason: string): HttpError {
  const challenge = `${BEARER_CHALLENGE}, error="invalid_token", error_description="${reason}"`
  return new HttpError(401, reason, { headers: { 'www-authenticate': challenge } })
}
