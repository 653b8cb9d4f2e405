import { isScope } from '../core/auth/access.js'
import {
  check,
  checkOptions,
  listOf,
  type OptionChecks,
  required,
  TEXT,
} from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { MaybePromise } from '../core/runtime/maybe-promise.js'
import { isRecord } from '../core/values/records.js'
import { isRedirectUri } from './redirect-uris.js'

/** An application that may ask for tokens. */
export interface OAuth2Client {
  /** The `client_id` that the application sends. */
  id: string
  /** A name for the consent page. */
  name?: string
  /** The `client_secret`. Leave it out for an application that cannot keep one, such as one in a browser. */
  secret?: string
  /** The grants it may use: `authorization_code`, `refresh_token`, `client_credentials` or `password`. */
  grants: readonly string[]
  /** The scopes that it may ask for. It gets all of them if it names none. */
  scopes: readonly string[]
  /** Where codes may be sent. They are compared exactly, except for the port of an `http` loopback address. */
  redirectUris?: readonly string[]
}

export type FindClient = (id: string) => MaybePromise<OAuth2Client | undefined | null>

const GRANTS = ['authorization_code', 'refresh_token', 'client_credentials', 'password']
const ASCII = check(
  'printable ASCII that is not empty',
  (value) => typeof value === 'string' && /^[ -~]+$/.test(value),
)

const CLIENT: OptionChecks<OAuth2Client> = {
  id: required(ASCII),
  name: TEXT,
  secret: ASCII,
  grants: required(listOf(`grants: ${GRANTS.join(', ')}`, (value) => GRANTS.includes(value as string))),
  scopes: required(listOf('scopes without spaces or quotes', isScope)),
  redirectUris: listOf(
    'absolute URLs in ASCII, without a fragment',
    (value) => isRedirectUri(value) && !/[^!-~]/.test(value),
  ),
}

export function clientFinder(clients: readonly OAuth2Client[] | FindClient): FindClient {
  if (typeof clients === 'function') {
    return async (id) => {
      const client = await clients(id)
      if (!isRecord(client) || client.id !== id) return undefined
      // Text has includes() too, and would let any part of itself pass.
      if (![client.grants, client.scopes ?? []].every(Array.isArray))
        throw new TypeError(`The grants and the scopes of the OAuth2 client "${id}" must be lists`)
      return client
    }
  }
  const byId = new Map<string, OAuth2Client>()
  for (const client of clients) {
    const where = `the OAuth2 client "${client?.id}"`
    // A variable that is not set must not turn a confidential client into a public one.
    checkOptions(
      where,
      client,
      isRecord(client) && 'secret' in client ? { ...CLIENT, secret: required(ASCII) } : CLIENT,
    )
    if (byId.has(client.id))
      throw startupError('RK_OPTION_INVALID', where, 'id', 'each client an id of its own')
    byId.set(client.id, client)
  }
  return (id) => byId.get(id)
}
