import type { KeyObject } from 'node:crypto'
import { errors, type JWTVerifyResult } from 'jose'
import {
  type AppIdentity,
  type AuthenticationProcess,
  addShortcut,
  type Identity,
  type SecurityScheme,
} from '../core/auth/process.js'
import { HttpError } from '../core/errors/http-error.js'
import {
  check,
  checkOptions,
  FUNCTION,
  isText,
  required,
  SECONDS,
  TEXT,
  TEXTS,
} from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ResourceRequest } from '../core/http/resource-request.js'
import { andThen, attempt, type MaybePromise } from '../core/runtime/maybe-promise.js'
import { TokenScheme } from './bearer.js'
import { customIdentity, defaultIdentity, type JwtClaims, type ToIdentity } from './jwt-identity.js'
import { type JwtKey, toKeyObject } from './jwt-keys.js'
import { isOtherKindOfToken } from './jwt-kind.js'
import { JwtSigner } from './jwt-signer.js'
import { JwtVerifier } from './jwt-verifier.js'

export interface JwtAuthenticationOptions {
  /** The accepted values of the `iss` claim. `sign` uses the first. */
  issuer: string | readonly string[]
  /** The accepted values of the `aud` claim. `sign` uses the first. With Cognito, give the app client's id. */
  audience: string | readonly string[]
  /** Where the issuer publishes its keys. Give this or `key`. */
  jwksUri?: string | URL
  /** A public key, or for `sign` a private key or a secret of at least 32 bytes. Give this or `jwksUri`. */
  key?: JwtKey
  /** Seconds for which a token from `sign` is valid. @default 3600 */
  expiresIn?: number
  /** The word before the token in `Authorization`. @default 'Bearer' */
  scheme?: string
  /** The accepted algorithms. @default ['RS256', 'PS256', 'ES256', 'EdDSA', 'Ed25519'], or ['HS256'] for a secret */
  algorithms?: readonly string[]
  /** Seconds by which the issuer's clock may differ. `nbf` always gets at least 2. @default 0 */
  clockTolerance?: number
  /**
   * Makes the identity, for an issuer that keeps ids or roles in other claims.
   *
   * @example
   * ```ts
   * import type { JwtAuthenticationOptions } from 'restful-kit/oauth2'
   *
   * const cognito: Partial<JwtAuthenticationOptions> = {
   *   toIdentity: (claims, identity) => ({ ...identity, roles: claims['cognito:groups'] }),
   * }
   * ```
   */
  toIdentity?: ToIdentity
  /** The process's name, as OpenAPI and the panel show it. @default 'jwt' */
  name?: string
}

const NAMES = required(
  check('text, or a list of texts', (value) => [value].flat().length > 0 && [value].flat().every(isText)),
)
const OPTIONS = {
  issuer: NAMES,
  audience: NAMES,
  jwksUri: check(
    'an http or https URL',
    (value) => /^https?:\/\//.test(String(value)) && URL.canParse(String(value)),
  ),
  key: check('a public or private key, or a secret of at least 32 bytes', isUsableKey),
  expiresIn: SECONDS,
  scheme: check('one word, such as Token', (value) => typeof value === 'string' && /^[\w-]+$/.test(value)),
  algorithms: TEXTS,
  clockTolerance: check('a number of seconds', (value) => Number.isFinite(value) && (value as number) >= 0),
  toIdentity: FUNCTION,
  name: TEXT,
}

// A token is used the moment that it is issued, and the issuer's clock may be a little ahead.
const NOT_BEFORE_LEEWAY = 2
const EXPIRED = 'The access token has expired'
const NOT_VALID = 'The access token is not valid'

/**
 * An authentication process for bearer tokens that are JWTs. The identity has `sub` as its `id`, and `scopes`,
 * `roles`, `clientId` and all the `claims`.
 *
 * @example
 * ```ts
 * import { Auth, ResourcePresenter } from 'restful-kit'
 * import { JwtAuthentication } from 'restful-kit/oauth2'
 *
 * const jwt = new JwtAuthentication({
 *   issuer: 'https://id.example.com',
 *   audience: 'https://api.example.com',
 *   jwksUri: 'https://id.example.com/.well-known/jwks.json',
 * })
 *
 * @Auth(jwt, { scopes: ['notes'] })
 * class NotesPresenter extends ResourcePresenter {}
 * ```
 */
export class JwtAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string
  readonly ambient: boolean = false
  readonly #scheme: TokenScheme
  readonly #signer: JwtSigner
  readonly #verifier: JwtVerifier
  readonly #audiences: readonly unknown[]
  readonly #clockTolerance: number
  readonly #toIdentity: ToIdentity | undefined

  static {
    addShortcut<JwtAuthentication>(JwtAuthentication.prototype.authenticate, (it, request) =>
      it.#authenticate(request),
    )
  }

  constructor(options: JwtAuthenticationOptions) {
    checkOptions('JwtAuthentication', options, OPTIONS)
    const { issuer, audience, jwksUri, clockTolerance = 0 } = options
    if (jwksUri === undefined && options.key === undefined) {
      const unset = 'key' in options ? 'key' : 'jwksUri'
      const advice =
        'either a jwksUri or a key. If it comes from an environment variable, check that this is set'
      throw startupError('RK_OPTION_INVALID', 'JwtAuthentication', unset, advice)
    }
    if (jwksUri !== undefined && options.key !== undefined) {
      throw startupError('RK_OPTION_INVALID', 'JwtAuthentication', 'jwksUri', 'either a jwksUri or a key')
    }
    const key = options.key === undefined ? undefined : toKeyObject(options.key)
    this.name = options.name ?? 'jwt'
    this.#scheme = new TokenScheme(options.scheme ?? 'Bearer')
    this.challenge = this.#scheme.challenge
    const algorithms = pinAlgorithms(options.algorithms, key)
    this.#signer = new JwtSigner({ ...options, algorithms })
    this.#verifier = new JwtVerifier(key ?? new URL(jwksUri as string), {
      issuer: [issuer].flat(),
      algorithms,
      requiredClaims: ['exp', 'sub'],
      clockTolerance: Math.max(clockTolerance, NOT_BEFORE_LEEWAY),
    })
    this.#audiences = [audience].flat()
    this.#clockTolerance = clockTolerance
    this.#toIdentity = options.toIdentity
  }

  async authenticate(request: ResourceRequest): Promise<AppIdentity | undefined> {
    return this.#authenticate(request)
  }

  /**
   * Issues a token that this process accepts as the given identity. It needs a `key` that is a secret or a
   * private key. Anyone who has the token can read the identity.
   *
   * @example
   * ```ts
   * import { JwtAuthentication } from 'restful-kit/oauth2'
   *
   * declare const key: string // a secret of at least 32 bytes
   *
   * const jwt = new JwtAuthentication({ issuer: 'notes', audience: 'notes', key })
   * const token = await jwt.sign({ id: 7, roles: ['editor'] }, { expiresIn: 900 })
   * ```
   */
  sign<Given extends AppIdentity>(identity: Given, options: { expiresIn?: number } = {}): Promise<string> {
    return this.#signer.sign(identity, options)
  }

  describe(): SecurityScheme {
    const { name } = this.#scheme
    if (/^bearer$/i.test(name)) return { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
    // Tools know only the schemes that IANA lists.
    return { type: 'apiKey', in: 'header', name: 'Authorization', description: `"${name} ", and then a JWT.` }
  }

  #authenticate(request: ResourceRequest): MaybePromise<Identity | undefined> {
    const token = this.#scheme.tokenOf(request)
    if (token === undefined) return undefined
    const claims = attempt(
      () => andThen(this.#verifier.verify(token, request), (verified) => this.#claimsOf(verified)),
      (error) => {
        if (error instanceof HttpError) throw error
        request.http?.log.debug(`The JWT was refused: ${(error as Error).message}`)
        throw this.#scheme.invalidToken(error instanceof errors.JWTExpired ? EXPIRED : NOT_VALID)
      },
    )
    return andThen(claims, (valid) => this.#identityOf(valid, request))
  }

  #identityOf(claims: JwtClaims, request: ResourceRequest): MaybePromise<Identity> {
    if (!this.#toIdentity) return defaultIdentity(claims)
    return andThen(customIdentity(claims, this.#toIdentity), (identity) => {
      if (identity) return identity
      request.http?.log.debug('The JWT was refused: toIdentity gave no object with an id')
      throw this.#scheme.invalidToken(NOT_VALID)
    })
  }

  #claimsOf({ payload, protectedHeader }: JWTVerifyResult): JwtClaims {
    const claims = payload as JwtClaims
    if (!audiencesOf(claims).some((it) => this.#audiences.includes(it)))
      throw new Error('its "aud" claim is missing, or names another audience')
    // jose has one tolerance for both ends, so it has given `exp` the leeway of `nbf`.
    if (claims.exp <= Math.floor(Date.now() / 1000) - this.#clockTolerance)
      throw this.#scheme.invalidToken(EXPIRED)
    if (isOtherKindOfToken(protectedHeader, claims))
      throw this.#scheme.invalidToken('The token is not an access token')
    return claims
  }
}

// Cognito's access tokens have no `aud` by default, and name the app client instead.
function audiencesOf({ aud, token_use, client_id }: JwtClaims): unknown[] {
  if (aud === undefined && token_use === 'access') return [client_id]
  return Array.isArray(aud) ? aud : [aud]
}

// RFC 7518, 3.2.
function isUsableKey(value: unknown): boolean {
  try {
    return (toKeyObject(value as JwtKey).symmetricKeySize ?? 32) >= 32
  } catch {
    return false
  }
}

function pinAlgorithms(given: readonly string[] | undefined, key: KeyObject | undefined): string[] {
  const isShared = key?.type === 'secret'
  const algorithms = [...(given ?? (isShared ? ['HS256'] : ['RS256', 'PS256', 'ES256', 'EdDSA', 'Ed25519']))]
  if (
    algorithms.length > 0 &&
    algorithms.every((name) => name !== 'none' && name.startsWith('HS') === isShared)
  )
    return algorithms
  const expected = isShared
    ? 'HS algorithms, since the key is a secret'
    : 'algorithms for public keys, such as RS256'
  throw startupError('RK_OPTION_INVALID', 'JwtAuthentication', 'algorithms', expected)
}
