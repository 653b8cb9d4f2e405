import { isUtf8 } from 'node:buffer'
import { HttpError } from '../errors/http-error.js'
import { check, checkOptions, FLAG, FUNCTION, TEXT } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import {
  type AppIdentity,
  type AuthenticationProcess,
  isIdentity,
  requestUserOf,
  type SecurityScheme,
} from './process.js'

export interface BasicAuthenticationOptions {
  /** Returns the user's identity, or `undefined` to refuse. Required unless `session` is set. */
  verify?: (user: string, password: string) => MaybePromise<AppIdentity | undefined | null | false>
  /** Accepts `request.user`, as your server's session plugin has set it. @default false */
  session?: boolean
  /** Shown in a browser's prompt. @default 'api' */
  realm?: string
  /** The name of the process, as OpenAPI and the panel show it. @default 'basic', or 'session' without `verify` */
  name?: string
}

const REALM = check(
  'plain ASCII without quotes or backslashes',
  (value) => typeof value === 'string' && /^[ !#-[\]-~]+$/.test(value),
)

/**
 * Authenticates a caller by HTTP Basic (RFC 7617), by your server's session plugin, or by either.
 *
 * @example
 * ```ts
 * import { BasicAuthentication } from 'restful-kit'
 *
 * declare function checkPassword(user: string, password: string): Promise<boolean>
 *
 * const passwords = new BasicAuthentication({
 *   verify: async (user, password) => ((await checkPassword(user, password)) ? { id: user } : undefined),
 * })
 * ```
 */
export class BasicAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string
  readonly ambient: boolean = true
  readonly #options: BasicAuthenticationOptions

  constructor(options: BasicAuthenticationOptions = {}) {
    checkOptions('BasicAuthentication', options, {
      verify: FUNCTION,
      session: FLAG,
      realm: REALM,
      name: TEXT,
    })
    const { verify, session, realm = 'api' } = options
    if (!verify && !session) {
      throw startupError(
        'RK_OPTION_INVALID',
        'BasicAuthentication',
        'verify',
        'a function of the user and the password, or set session: true',
      )
    }
    this.name = options.name ?? (verify ? 'basic' : 'session')
    // A browser would prompt for a password that nothing checks.
    this.challenge = verify ? `Basic realm="${realm}", charset="UTF-8"` : `Session realm="${realm}"`
    this.#options = options
  }

  async authenticate(request: ResourceRequest): Promise<AppIdentity | undefined> {
    const { verify, session } = this.#options
    const { authorization } = request.headers
    if (verify && isBasic(authorization)) {
      const credentials = readBasic(authorization)
      const identity = credentials && (await verify(...credentials))
      if (isIdentity(identity)) return identity
      throw new HttpError(401, 'The user or the password is wrong')
    }
    const user = session ? requestUserOf({ httpRequest: request.http }) : undefined
    return isIdentity(user) ? user : undefined
  }

  describe(): SecurityScheme {
    if (this.#options.verify) return { type: 'http', scheme: 'basic' }
    return {
      type: 'apiKey',
      in: 'header',
      name: 'Cookie',
      description: 'The session of a user who has logged in.',
    }
  }
}

export function isBasic(authorization: string | undefined): authorization is string {
  return /^basic(?: |$)/i.test(authorization ?? '')
}

/** `undefined` if the header is malformed. */
export function readBasic(authorization: string): [user: string, password: string] | undefined {
  const bytes = Buffer.from(/^basic +([a-z\d+/]+={0,2})$/i.exec(authorization)?.[1] ?? '', 'base64')
  // Older clients send Latin-1 (RFC 7617, B.2).
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')
  const colon = text.indexOf(':')
  return colon < 0 ? undefined : [text.slice(0, colon), text.slice(colon + 1)]
}
