import type { IncomingHttpHeaders } from 'node:http'
import { listOf, type OptionCheck } from '../errors/option-checks.js'

export const ORIGINS: OptionCheck = listOf(
  'origins such as https://app.example.com, without a path or a wildcard',
  (value) => typeof value === 'string' && /^https?:\/\/[^/?#*@]+\/?$/i.test(value) && URL.canParse(value),
)

/** Whether a browser says that a page of another origin, and not a trusted one, made the request. */
export function isCrossSite(
  { headers, host }: { headers: IncomingHttpHeaders; host: string },
  trusted: ReadonlySet<string>,
): boolean {
  const { origin, 'sec-fetch-site': site } = headers
  if (origin !== undefined && trusted.has(origin)) return false
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  // The protocol is left out, since a proxy that ends TLS hides it.
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host.toLowerCase()
}

/** A browser adds these by itself, whichever site asks. */
export function hasAmbientCredentials({ cookie, authorization = '' }: IncomingHttpHeaders): boolean {
  return Boolean(cookie) || /^(?:basic|digest|negotiate|ntlm)\b/i.test(authorization)
}
