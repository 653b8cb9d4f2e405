import type { KeyObject } from 'node:crypto'
import { errors, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from 'jose'
import type { AuthenticationProcess, Identity, SecurityScheme } from '../core/auth/process.js'
import { HttpError } from '../core/errors/http-error.js'
import { check, checkOptions, isText, required, TEXT, TEXTS } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ResourceRequest } from '../core/http/resource-request.js'
import { BEARER_CHALLENGE, bearerTokenOf, invalidToken } from './bearer.js'
import { type JwtKey, remoteKeys, toKeyObject } from './jwt-keys.js'

export interface JwtAuthenticationOptions {
  issuer: string | readonly string[]
  /** This API's name. A token for another one is refused. */
  audience: string | readonly string[]
  /** Where the issuer publishes its keys. Give this or `key`. */
  jwksUri?: string | URL
  key?: JwtKey
  /** RS256, PS256, ES256 and EdDSA by default; HS256 for a shared secret. */
  algorithms?: readonly string[]
  /** Seconds by which the issuer's clock may differ. 0 by default. */
  clockTolerance?: number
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
  key: check('a public key, or a secret of at least 32 bytes', isUsableKey),
  algorithms: TEXTS,
  clockTolerance: check('a number of seconds', (value) => Number.isFinite(value) && (value as number) >= 0),
  name: TEXT,
}

/** Bearer tokens that are JWTs. The identity has `sub` as its id, `scopes`, `roles`, `clientId` and all `claims`. */
export class JwtAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string = BEARER_CHALLENGE
  readonly ambient: boolean = false
  readonly #keys: JWTVerifyGetKey
  readonly #checks: JWTVerifyOptions

  constructor(options: JwtAuthenticationOptions) {
    checkOptions('JwtAuthentication', options, OPTIONS)
    const { issuer, audience, jwksUri, clockTolerance } = options
    if ((jwksUri === undefined) === (options.key === undefined)) {
      throw startupError('RK_OPTION_INVALID', 'JwtAuthentication', 'jwksUri', 'either a jwksUri or a key')
    }
    const key = options.key === undefined ? undefined : toKeyObject(options.key)
    this.name = options.name ?? 'jwt'
    this.#keys = key ? () => key : remoteKeys(new URL(jwksUri as string))
    this.#checks = {
      issuer: [issuer].flat(),
      audience: [audience].flat(),
      algorithms: pinAlgorithms(options.algorithms, key),
      requiredClaims: ['exp', 'sub'],
      clockTolerance,
    }
  }

  async authenticate(request: ResourceRequest): Promise<Identity | undefined> {
    const token = bearerTokenOf(request)
    if (token === undefined) return undefined
    const claims = await this.#verify(token).catch((error) => {
      if (error instanceof HttpError) throw error
      request.http?.log.debug(`The JWT was refused: ${error.message}`)
      throw invalidToken(
        error instanceof errors.JWTExpired ? 'The access token has expired' : 'The access token is not valid',
      )
    })
    const { sub, scope, scp, roles, client_id, azp } = claims
    const identity = {
      id: sub ?? '',
      scopes: listIn(scope ?? scp),
      roles: listIn(roles),
      clientId: client_id ?? azp,
      claims,
    }
    return identity
  }

  describe(): SecurityScheme {
    return { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
  }

  async #verify(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, this.#keys, this.#checks)).payload
    } catch (error) {
      // A token without a key id, while the issuer has two keys.
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
      const attempts: Promise<{ payload: JWTPayload }>[] = []
      for await (const key of error) attempts.push(jwtVerify(token, key, this.#checks).catch((it) => it))
      const payload = (await Promise.all(attempts)).find((it) => !(it instanceof Error))?.payload
      if (!payload) throw error
      return payload
    }
  }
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

function listIn(claim: unknown): string[] {
  return (typeof claim === 'string' ? claim.split(' ') : [claim].flat()).filter(isText)
}
