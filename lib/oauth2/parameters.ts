import { isRecord } from '../core/values/records.js'
import { OAuthFailure } from './oauth-error.js'

export type Parameters = Record<string, string | undefined>

/** One that is empty counts as left out, and none may come twice (RFC 6749, 3.1). Others than `names` are ignored. */
export function readParameters(given: unknown, names: readonly string[]): Parameters {
  const parameters: Parameters = {}
  for (const name of names) {
    const value = isRecord(given) ? given[name] : undefined
    if (value !== undefined && typeof value !== 'string')
      throw new OAuthFailure('invalid_request', `${name} may be sent only once`)
    if (value) parameters[name] = value
  }
  return parameters
}

/** RFC 8707. Tokens name no audience, so one that an attacker's server had asked for would work here too. */
export function assertKnownResource(given: unknown, known: readonly string[]): void {
  const originOf = (url: unknown): unknown => URL.canParse(String(url)) && new URL(String(url)).origin
  const named = [(isRecord(given) && given.resource) || []].flat()
  if (!named.every((it) => originOf(it) && known.map(originOf).includes(originOf(it))))
    throw new OAuthFailure('invalid_target', 'This server issues no tokens for that resource')
}

export function requireParameter(parameters: Parameters, name: string): string {
  const value = parameters[name]
  if (value === undefined) throw new OAuthFailure('invalid_request', `${name} is missing`)
  return value
}
