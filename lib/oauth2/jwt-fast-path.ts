import type { CryptoKey, JWTHeaderParameters, JWTVerifyResult } from 'jose'
import { LRUCache } from 'lru-cache'
import { type ClaimRules, payloadText, validClaims } from './jwt-payload.js'
import { type SignatureCheck, signatureCheck } from './jwt-signatures.js'
import { VerifiedTokens } from './verified-tokens.js'

const MOST_HEADERS = 64
// Node's decoder skips what is not base64url, and jose refuses it.
const THREE_PARTS = /^[\w-]+\.[\w-]+\.[\w-]+$/

interface Signer {
  readonly header: JWTHeaderParameters
  readonly isSignatureOf: SignatureCheck | undefined
}

/**
 * Verifies, without waiting, tokens that have the same header as one that jose has accepted. So jose alone reads
 * headers and chooses keys, and only the issuer's tokens take up memory. It is replaced when the keys are reloaded.
 */
export class JwtFastPath {
  readonly #rules: ClaimRules
  readonly #signers = new LRUCache<string, Signer>({ max: MOST_HEADERS })
  readonly #verified = new VerifiedTokens()

  constructor(rules: ClaimRules) {
    this.#rules = rules
  }

  /** `undefined` does not refuse the token: jose decides then, and gives the reason. */
  verify(token: string): JWTVerifyResult | undefined {
    const known = this.#verified.find(token)
    if (!known) return this.#verifyNew(token)
    const payload = validClaims(known.text, this.#rules)
    return payload && { payload, protectedHeader: known.header }
  }

  /** Takes note of a token that jose has accepted with `key`, the only one that its header matches. */
  learn(token: string, header: JWTHeaderParameters, key: CryptoKey | Uint8Array): void {
    if ('crit' in header || 'b64' in header || !THREE_PARTS.test(token)) return
    const [encodedHeader, encodedPayload] = token.split('.') as [string, string]
    if (!this.#signers.has(encodedHeader))
      this.#signers.set(encodedHeader, { header, isSignatureOf: signatureCheck(header.alg, key) })
    const text = payloadText(encodedPayload)
    if (text) this.#verified.add(token, header, text)
  }

  #verifyNew(token: string): JWTVerifyResult | undefined {
    const headerEnd = token.indexOf('.')
    const signer = this.#signers.get(token.slice(0, headerEnd))
    if (!signer?.isSignatureOf || !THREE_PARTS.test(token)) return undefined
    const payloadEnd = token.indexOf('.', headerEnd + 1)
    const encodedPayload = token.slice(headerEnd + 1, payloadEnd)
    const signature = token.slice(payloadEnd + 1)
    if (hasSpareCharacter(encodedPayload) || hasSpareCharacter(signature)) return undefined

    // The claims come first, so that the signature of an expired token is not checked both here and by jose.
    const text = payloadText(encodedPayload)
    const payload = text && validClaims(text, this.#rules)
    if (!payload) return undefined
    const signed = Buffer.from(token.slice(0, payloadEnd), 'latin1')
    if (!signer.isSignatureOf(signed, Buffer.from(signature, 'base64url'))) return undefined
    this.#verified.add(token, signer.header, text)
    return { payload, protectedHeader: signer.header }
  }
}

function hasSpareCharacter(base64url: string): boolean {
  return base64url.length % 4 === 1
}
