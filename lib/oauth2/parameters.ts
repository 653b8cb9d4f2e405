import { isRecord } from '../core/data/records.js'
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

export function need(parameters: Parameters, name: string): string {
  const value = parameters[name]
  if (value === undefined) throw new OAuthFailure('invalid_request', `${name} is missing`)
  return value
}
