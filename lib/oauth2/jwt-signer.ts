import type { KeyObject } from 'node:crypto'
import { SignJWT } from 'jose'
import { type CallerIdentity, isIdentity } from '../core/auth/process.js'
import { checkOptions, SECONDS } from '../core/errors/option-checks.js'
import { once } from '../core/runtime/memoize.js'
import { isPlainRecord } from '../core/values/records.js'
import { claimsFor } from './jwt-identity.js'
import { type JwtKey, toSigningKey } from './jwt-keys.js'

interface SignerOptions {
  readonly issuer: string | readonly string[]
  readonly audience: string | readonly string[]
  readonly key?: JwtKey
  readonly algorithms: readonly string[]
  readonly expiresIn?: number
}

const HOUR = 3600
const ALGORITHMS_BY_KEY: Record<string, RegExp> = {
  secret: /^HS/,
  rsa: /^[RP]S/,
  prime256v1: /^ES256$/,
  secp384r1: /^ES384$/,
  secp521r1: /^ES512$/,
  ed25519: /^Ed(?:DSA|25519)$/,
}

/** Issues tokens for the first issuer and audience of a `JwtAuthentication`. */
export class JwtSigner {
  readonly #options: SignerOptions
  readonly #signing = once(() => signingBy(this.#options))

  constructor(options: SignerOptions) {
    this.#options = options
  }

  async sign(identity: unknown, options: { expiresIn?: number }): Promise<string> {
    checkOptions('jwt.sign', options, { expiresIn: SECONDS })
    // A row of an ORM would bring its password hash along.
    if (!isIdentity(identity) || !isPlainRecord(identity))
      throw new TypeError('jwt.sign takes a plain object with an id, and with only what its bearer may read')
    const claims = claimsFor(identity as CallerIdentity)
    assertSurvivesJson(claims, [])
    const { issuer, audience, expiresIn = HOUR } = this.#options
    const { key, header } = this.#signing()
    const now = Math.floor(Date.now() / 1000)
    const times = { iat: now, exp: now + Math.ceil(options.expiresIn ?? expiresIn) }
    const [[iss], [aud]] = [[issuer].flat(), [audience].flat()]
    return new SignJWT({ iss, aud, ...times, ...claims }).setProtectedHeader(header).sign(key)
  }
}

function signingBy(options: SignerOptions): { key: KeyObject; header: { alg: string; kid?: string } } {
  const key = options.key === undefined ? undefined : toSigningKey(options.key)
  if (!key) throw new Error('jwt.sign needs a JwtAuthentication whose "key" is a secret or a private key')
  const kind = key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? key.type
  const alg = options.algorithms.find((name) => ALGORITHMS_BY_KEY[kind]?.test(name))
  if (!alg)
    throw new Error(`jwt.sign has no algorithm for a key of the kind ${kind}. Name one in "algorithms"`)
  return { key, header: { alg, kid: (options.key as { kid?: string }).kid } }
}

function assertSurvivesJson(value: unknown, path: readonly string[]): void {
  if (Array.isArray(value) || isPlainRecord(value)) {
    for (const [name, member] of Object.entries(value)) assertSurvivesJson(member, [...path, name])
  } else if (!(value == null || Number.isFinite(value) || ['string', 'boolean'].includes(typeof value)))
    throw new TypeError(
      `jwt.sign cannot give "${path.slice(1).join('.')}" back as it is. Make it text or a number`,
    )
}
