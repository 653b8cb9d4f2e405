import { TOKEN_DEFAULTS } from '../../signing/token-defaults.js'
import { HttpError } from '../errors/http-error.js'
import { check, checkOptions, FLAG, TEXT, withDefaults } from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import type { ResourceRequest } from '../http/resource-request.js'
import { readForm } from '../mapping/form.js'
import { multipartMapper } from '../mapping/formats.js'
import type { ParsedBody } from '../mapping/request-body.js'
import { isThenable } from '../runtime/maybe-promise.js'
import { getOwn, isPlainRecord } from '../values/records.js'
import { type AuthContext, contextOf } from './auth-context.js'
import {
  type AppIdentity,
  type AuthenticationProcess,
  type Identity,
  isIdentity,
  type SecurityScheme,
} from './process.js'
import { hashOf, isSignedWith, SECRETS, type Secret } from './secrets.js'
import { SECURITY_OPTIONS, type Security, type SecurityOptions } from './security.js'
import { SignedChecks, shapeOf } from './signed-checks.js'
import { phpTexts, rawText } from './token-texts.js'

/** What is left out comes from the plugin's `security` option. */
export interface SecuredAuthenticationOptions extends SecurityOptions {
  /** Refuses a second use of a token. @default false */
  singleUse?: boolean
  /** The identity of a caller who has the key. @default { id: 'private-key' } */
  identity?: AppIdentity
  /** The name of the process, as OpenAPI and the panel show it. @default 'token' */
  name?: string
}

type Configuration = Security & { privateKey: Secret | readonly Secret[]; headerKey: string }

const CHECKS = new SignedChecks('HMAC-Token')
const TOKEN = /^[\da-f]{64}$/i
const OPTIONS = {
  ...SECURITY_OPTIONS,
  singleUse: FLAG,
  identity: check('an object with an id', isIdentity),
  name: TEXT,
}

/** Fails unless the process has a key, of its own or from `security`. */
export let configure: (process: SecuredAuthentication, security: Security) => Configuration

/**
 * Authenticates a caller by the `X-HTTP-AUTH-TOKEN` protocol of Nette Restful. The token covers neither the method
 * nor the path, so prefer `SignatureAuthentication` for new clients.
 *
 * @example
 * ```ts
 * import { Auth, POST, ResourcePresenter, SecuredAuthentication } from 'restful-kit'
 *
 * @Auth(new SecuredAuthentication({ privateKey: process.env.PRIVATE_KEY }))
 * class OrdersPresenter extends ResourcePresenter {
 *   @POST('orders') create() { return { accepted: true } }
 * }
 * ```
 */
export class SecuredAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly identity: Identity
  readonly challenge: string = 'HMAC-Token'
  readonly ambient: boolean = false
  readonly #options: SecuredAuthenticationOptions
  readonly #configurations = new WeakMap<Security, Configuration>()
  #header: string = TOKEN_DEFAULTS.header

  static {
    configure = (process, security) => process.#configure(security)
  }

  constructor(options: SecuredAuthenticationOptions = {}) {
    checkOptions('SecuredAuthentication', options, OPTIONS)
    this.name = options.name ?? 'token'
    this.identity = options.identity ?? Object.freeze({ id: 'private-key' })
    this.#options = options
  }

  async authenticate(request: ResourceRequest): Promise<AppIdentity | undefined> {
    const context = contextOf(request)
    const { privateKey, headerKey, requestTimeKey, requestTimeout } = this.#configure(
      context.app.settings.security,
    )
    const token = request.headers[headerKey]
    if (!token) return undefined
    if (typeof token !== 'string' || !TOKEN.test(token))
      throw CHECKS.refusal('mismatch', 'a token is 64 hexadecimal digits')

    const signature = Buffer.from(token, 'hex')
    assertNoLargeUpload(context)
    const bytes = await context.body.bytes()
    const fits = (text: string | Buffer): boolean => isSignedWith(privateKey, text, signature)
    const raw = rawText(context, bytes)
    const parsing =
      raw !== undefined && fits(raw) ? context.body.parseRead() : readAsPhp(context, bytes, raw, fits)
    const { value, files } = isThenable(parsing) ? await parsing : parsing
    if (files.length > 0) throw unsignedFile()
    const secondsLeft = CHECKS.assertFresh(timeOf(context, value, requestTimeKey), requestTimeout)
    if (this.#options.singleUse) await CHECKS.consumeOnce(context, 'token', hashOf(signature), secondsLeft)
    context.protocolKey = requestTimeKey
    return this.identity
  }

  describe(): SecurityScheme {
    const description = 'The hex HMAC-SHA256 of the request’s data, which holds the time in seconds.'
    return { type: 'apiKey', in: 'header', name: this.#header, description }
  }

  #configure(security: Security): Configuration {
    const known = this.#configurations.get(security)
    if (known) return known
    const configuration = withDefaults(security, this.#options) as Configuration
    if (!configuration.privateKey) {
      throw startupError(
        'RK_OPTION_INVALID',
        'SecuredAuthentication',
        'privateKey',
        `${SECRETS.expected}, here or in the "security" option`,
      )
    }
    configuration.headerKey = configuration.header.toLowerCase()
    this.#configurations.set(security, configuration)
    this.#header = configuration.header
    return configuration
  }
}

// Otherwise an anonymous caller could make us buffer a whole upload, only to refuse it.
function assertNoLargeUpload({ body, source, app }: AuthContext): void {
  if (!source.body || body.mapper !== multipartMapper) return
  if (Number(source.headers['content-length'] ?? Number.POSITIVE_INFINITY) > app.settings.limits.body)
    throw unsignedFile()
}

/** For a token that is not over the text as it was sent. */
async function readAsPhp(
  context: AuthContext,
  bytes: Buffer,
  raw: string | Buffer | undefined,
  fits: (text: string) => boolean,
): Promise<ParsedBody> {
  const { body, source } = context
  let texts: string[] = []
  try {
    const parsed = await body.parse()
    if (parsed.files.length > 0 || parsed.stream) throw unsignedFile()
    // PHP takes a token over the empty string for any request without a content type.
    texts = phpTexts(context, bytes, parsed).filter((text) => text !== '')
    if (texts.some(fits)) {
      body.keepToPlainValue()
      return parsed
    }
  } catch (error) {
    const isUnreadable = error instanceof HttpError && (error.statusCode === 400 || error.statusCode === 415)
    if (!isUnreadable) throw error
  }

  const tried = [...(raw === undefined ? [] : [String(raw)]), ...texts]
  const shapes = tried.map((text) => ({ bytes: Buffer.byteLength(text), shape: shapeOf(text) }))
  source.log.debug({ tried: shapes }, 'The token fits none of the texts that could have been signed')
  throw CHECKS.refusal('mismatch', 'check the key, and that the token covers all of the query and the body')
}

function timeOf({ source, app }: AuthContext, body: unknown, key: string): number {
  const time =
    (isPlainRecord(body) ? getOwn(body, key) : undefined) ??
    readForm(source.search, app.settings.limits, 'The query').root.get(key)
  if (time === undefined)
    throw CHECKS.refusal('missing', `the signed data needs "${key}", the time in seconds`)
  return typeof time === 'number' || (typeof time === 'string' && /^\d+(?:\.\d+)?$/.test(time))
    ? Number(time)
    : Number.NaN
}

function unsignedFile(): HttpError {
  return CHECKS.refusal('mismatch', 'a token cannot cover an uploaded file')
}
