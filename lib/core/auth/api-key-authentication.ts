import { HttpError } from '../errors/http-error.js'
import { check, checkOptions, FUNCTION, TEXT } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import { isPlainRecord } from '../values/records.js'
import { type AppIdentity, type AuthenticationProcess, isIdentity, type SecurityScheme } from './process.js'
import { hashOf } from './secrets.js'

export interface ApiKeyAuthenticationOptions {
  /** Identities by their keys. Give this or `verify`. */
  keys?: Readonly<Record<string, AppIdentity>>
  /**
   * Returns the key's identity, or `undefined` to refuse. Store and look up `hash`, which is
   * `ApiKeyAuthentication.hash(key)`, so that neither your table nor a query's timing reveals a key.
   */
  verify?: (key: string, hash: string) => MaybePromise<AppIdentity | undefined | null | false>
  /** The request header that carries the key. @default 'X-API-Key' */
  header?: string
  /** The name of the process, as OpenAPI and the panel show it. @default 'apiKey' */
  name?: string
}

// An unset environment variable would become the key "undefined".
const isKey = (text: string): boolean =>
  /^[!-~](?:[ -~]*[!-~])?$/.test(text) && !/^(?:undefined|null)$/.test(text)

const OPTIONS = {
  keys: check(
    'identities, each with an id, by keys of plain ASCII. None may be empty, or come from an unset variable',
    (value) =>
      isPlainRecord(value) && Object.entries(value).every(([key, it]) => isKey(key) && isIdentity(it)),
  ),
  verify: FUNCTION,
  header: check('the name of a header', (value) => typeof value === 'string' && /^[\w-]+$/.test(value)),
  name: TEXT,
}

/**
 * Authenticates a caller by a secret key in a header.
 *
 * @example
 * ```ts
 * import { ApiKeyAuthentication, Auth, GET, ResourcePresenter } from 'restful-kit'
 *
 * declare const billingKey: string
 * const apiKey = new ApiKeyAuthentication({ keys: { [billingKey]: { id: 'billing' } } })
 *
 * @Auth(apiKey)
 * class InvoicesPresenter extends ResourcePresenter {
 *   @GET('invoices') list() { return [] }
 * }
 * ```
 */
export class ApiKeyAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string
  readonly ambient: boolean = false
  readonly #header: string
  readonly #verify: NonNullable<ApiKeyAuthenticationOptions['verify']>

  /** What to store of a key: its SHA-256, in base64url. */
  static hash(key: string): string {
    return hashOf(key)
  }

  constructor(options: ApiKeyAuthenticationOptions) {
    checkOptions('ApiKeyAuthentication', options, OPTIONS)
    const { keys, verify, header = 'X-API-Key' } = options
    if (!keys === !verify)
      throw startupError('RK_OPTION_INVALID', 'ApiKeyAuthentication', 'keys', 'either keys or verify')
    // By their hashes, so that the time of a look-up tells nothing of any key.
    const known = new Map(Object.entries(keys ?? {}).map(([key, identity]) => [hashOf(key), identity]))
    this.name = options.name ?? 'apiKey'
    this.challenge = `ApiKey header="${header}"`
    this.#header = header
    // A copy, since an action may add to its identity.
    this.#verify = verify ?? ((_, hash) => known.has(hash) && { ...(known.get(hash) as AppIdentity) })
  }

  async authenticate({ headers }: ResourceRequest): Promise<AppIdentity | undefined> {
    const key = headers[this.#header.toLowerCase()]
    if (key === undefined) return undefined
    const identity = typeof key === 'string' && key !== '' && (await this.#verify(key, hashOf(key)))
    if (isIdentity(identity)) return identity
    throw new HttpError(401, 'The API key is not valid')
  }

  describe(): SecurityScheme {
    return { type: 'apiKey', in: 'header', name: this.#header }
  }
}
