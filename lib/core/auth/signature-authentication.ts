import { randomBytes } from 'node:crypto'
import { check, checkOptions, isFunction, required, SECONDS, TEXT } from '../errors/option-checks.js'
import { METHOD_OVERRIDE_HEADER } from '../http/method-override.js'
import type { ResourceRequest } from '../http/resource-request.js'
import type { MaybePromise } from '../runtime/maybe-promise.js'
import { getOwn, isPlainRecord, isRecord } from '../values/records.js'
import { type AuthContext, contextOf } from './auth-context.js'
import { type MessageSignature, signaturesOf } from './message-signature.js'
import type { AppIdentity, AuthenticationProcess, Identity, SecurityScheme } from './process.js'
import { areSecrets, hashOf, isSignedWith, type Secret } from './secrets.js'
import { Refusal, SignedChecks, shapeOf } from './signed-checks.js'
import { byteSequencesOf } from './structured-fields.js'

/** A client's secret, or several during a rotation. An object also gives its identity, whose `id` is the key id by default. */
export type ClientKey =
  Secret | readonly Secret[] | (Partial<AppIdentity> & { secret: Secret | readonly Secret[] })

export interface SignatureAuthenticationOptions {
  /** The clients' secrets by key id, or a function that finds one and returns `undefined` for an unknown id. */
  keys: ((keyId: string) => MaybePromise<ClientKey | undefined | null>) | Readonly<Record<string, ClientKey>>
  /** Seconds by which `created` may differ from the server's time. @default `security.requestTimeout`, or 300 */
  requestTimeout?: number
  /** The name of the process, as OpenAPI and the panel show it. @default 'signature' */
  name?: string
}

const CHECKS = new SignedChecks('Signature')
// A proxy may add its own beside the client's, but each one costs a look-up.
const MOST_SIGNATURES = 4
const TARGET = ['@method', '@target-uri']
const TARGET_IN_PARTS = ['@method', '@authority', '@path', '@query']
const BODY = ['content-type', 'content-digest']
const DIGESTS = { 'sha-256': 'sha256', 'sha-512': 'sha512' }
const USUAL_DIGEST = /^sha-256=:([A-Za-z\d+/]{42}[AEIMQUYcgkosw048]=):$/
// An unknown id costs the same work and gets the same answer as a wrong secret.
const DUMMY_SECRET = randomBytes(32)

const KEYS = check(
  'a function from a key id to its secret, or an object of secrets that are not empty',
  (value) => isFunction(value) || (isPlainRecord(value) && Object.values(value).every((key) => readKey(key))),
)

/**
 * Authenticates a caller by HTTP Message Signatures (RFC 9421) with `hmac-sha256`. Each client has its own key,
 * and each signature works once.
 *
 * @example
 * ```ts
 * import { Auth, POST, ResourcePresenter, SignatureAuthentication } from 'restful-kit'
 *
 * declare const acmeSecret: string
 *
 * @Auth(new SignatureAuthentication({ keys: { acme: acmeSecret } }))
 * class OrdersPresenter extends ResourcePresenter {
 *   @POST('orders') create() { return { partner: this.identity?.id } }
 * }
 * ```
 */
export class SignatureAuthentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string = 'Signature'
  readonly ambient: boolean = false
  readonly #options: SignatureAuthenticationOptions

  constructor(options: SignatureAuthenticationOptions) {
    checkOptions('SignatureAuthentication', options, {
      keys: required(KEYS),
      requestTimeout: SECONDS,
      name: TEXT,
    })
    this.name = options.name ?? 'signature'
    this.#options = options
  }

  async authenticate(request: ResourceRequest): Promise<AppIdentity | undefined> {
    if (!request.headers.signature && !request.headers['signature-input']) return undefined
    const context = contextOf(request)
    let refusal: unknown
    let identity: Identity | undefined
    // Every good signature is used up, or the request could be sent again with another of them.
    for (const signature of signaturesOf(context, MOST_SIGNATURES)) {
      try {
        const signer = await this.#verify(signature, context)
        identity ??= signer
      } catch (error) {
        if (!(error instanceof Refusal) || error.check === 'replay') throw error
        refusal ??= error
      }
    }
    if (identity) return identity
    throw (
      refusal ??
      CHECKS.refusal('missing', 'Signature and Signature-Input must be well-formed, and share a label')
    )
  }

  describe(): SecurityScheme {
    const description =
      'RFC 9421 with hmac-sha256. Give keyid, created and nonce, and cover @method and @target-uri, with content-type and content-digest where there is a body.'
    return { type: 'apiKey', in: 'header', name: 'Signature', description }
  }

  async #verify(signature: MessageSignature, context: AuthContext): Promise<Identity> {
    const { keyId, created, nonce, expires } = parametersOf(signature)
    assertCoversTarget(signature, context)

    const { keys, requestTimeout = context.app.settings.security.requestTimeout } = this.#options
    const key = readKey(typeof keys === 'function' ? await keys(keyId) : getOwn(keys, keyId))
    const base = Buffer.from(signature.base ?? '', 'latin1')
    if (!isSignedWith(key?.secret ?? DUMMY_SECRET, base, signature.bytes) || !key || !signature.base) {
      const details = { keyId, isKeyKnown: key !== undefined, shape: shapeOfBase(signature.base) }
      context.source.log.debug(details, 'The signature does not fit the text that should have been signed')
      throw CHECKS.refusal('mismatch', 'check the key id, the secret and the signed components')
    }

    CHECKS.assertFresh(created, requestTimeout)
    if (context.source.body || signature.covered.includes('content-digest')) {
      await assertCoversBody(signature, context)
    }
    // Again, since a body sent slowly could outlast the record of its nonce.
    const secondsLeft = CHECKS.assertFresh(created, requestTimeout)
    if (Date.now() / 1000 > expires) throw CHECKS.refusal('stale', 'its signature has expired')
    await CHECKS.consumeOnce(context, 'nonce', hashOf(`${keyId}\n${nonce}`), secondsLeft)
    return { id: keyId, ...key.identity }
  }
}

// `keys: (id) => secrets[id]` gives a function for the id "constructor".
function readKey(
  key: unknown,
): { secret: Secret | readonly Secret[]; identity?: Partial<Identity> } | undefined {
  if (areSecrets(key)) return { secret: key }
  if (!isRecord(key)) return undefined
  const { secret, ...identity } = key
  return areSecrets(secret) ? { secret, identity } : undefined
}

function parametersOf({ parameters }: MessageSignature): {
  keyId: string
  created: number
  nonce: string
  expires: number
} {
  const keyId = parameters.get('keyid')
  const created = parameters.get('created')
  const nonce = parameters.get('nonce')
  const expires = parameters.get('expires') ?? Number.POSITIVE_INFINITY
  const alg = parameters.get('alg') ?? 'hmac-sha256'
  const areNamed = typeof keyId === 'string' && typeof nonce === 'string' && keyId !== '' && nonce !== ''
  if (!areNamed || typeof created !== 'number' || !Number.isInteger(created) || typeof expires !== 'number') {
    throw CHECKS.refusal(
      'missing',
      'a signature needs keyid and nonce as text, and created as a whole number',
    )
  }
  if (alg !== 'hmac-sha256') throw CHECKS.refusal('mismatch', 'the algorithm must be hmac-sha256')
  return { keyId, created, nonce, expires }
}

function assertCoversTarget(signature: MessageSignature, { source }: AuthContext): void {
  const target = signature.covered.includes('@target-uri') ? TARGET : TARGET_IN_PARTS
  const isOverridden = source.headers[METHOD_OVERRIDE_HEADER] !== undefined
  assertCovers(signature, isOverridden ? [...target, METHOD_OVERRIDE_HEADER] : target)
}

async function assertCoversBody(signature: MessageSignature, { source, body }: AuthContext): Promise<void> {
  const header = source.headers['content-digest']
  // The usual spelling needs no parser.
  const usual = USUAL_DIGEST.exec(String(header))?.[1]
  const digests = usual
    ? [{ algorithm: 'sha256', sent: usual }]
    : byteSequencesOf(header).flatMap(([name, bytes]) => {
        const algorithm = getOwn(DIGESTS, name)
        return algorithm ? { algorithm, sent: bytes?.toString('base64') } : []
      })
  const { hashes, isEmpty } = await body.digests(digests.map(({ algorithm }) => algorithm))
  if (!isEmpty) assertCovers(signature, BODY)
  if (!signature.covered.includes('content-digest')) return
  if (digests.length === 0) throw CHECKS.refusal('missing', 'Content-Digest needs a sha-256 or a sha-512')
  if (digests.some(({ sent }, index) => sent !== hashes[index]))
    throw CHECKS.refusal('mismatch', 'Content-Digest is not that of the body')
}

function assertCovers({ covered }: MessageSignature, needed: readonly string[]): void {
  if (needed.every((name) => covered.includes(name))) return
  const lacking = needed.filter((name) => !covered.includes(name))
  throw CHECKS.refusal('missing', `the signature must also cover ${lacking.join(', ')}`)
}

// The origin is no secret, and behind a proxy it is what usually differs.
function shapeOfBase(base: string | undefined): string {
  const shape = base?.replace(
    /^("[^"]*"[^:]*: (?:https?:\/\/[^/]*)?)(.*)$/gm,
    (line, label: string, value: string) =>
      /^"@(?:method|authority|scheme)"/.test(label) ? line : label + shapeOf(value),
  )
  return shape ?? 'A covered component is repeated, unsupported, or not in the request'
}
