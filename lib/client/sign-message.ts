import { signatureBase } from '../signing/signature-base.js'
import { type Draft, hmac, type Secret, secondsNow } from './draft.js'

export interface SignatureCredentials {
  /** The name by which the server finds the secret. It must be ASCII. */
  keyId: string
  /** The HMAC key that you share with the server. */
  secret: Secret
}

const COVERED_HEADERS = [
  'content-type',
  'content-digest',
  'x-http-method-override',
  'idempotency-key',
  'if-match',
]

/** Adds an HTTP message signature (RFC 9421). */
export async function signMessage(
  { method, url, headers, body }: Draft,
  { keyId, secret }: SignatureCredentials,
): Promise<void> {
  if (body) {
    if (!headers.has('content-type')) headers.set('content-type', 'application/octet-stream')
    headers.set(
      'content-digest',
      `sha-256=:${toBase64(new Uint8Array(await crypto.subtle.digest('SHA-256', body)))}:`,
    )
  }
  const components: [string, string][] = [
    ['"@method"', method],
    ['"@target-uri"', url.href],
    ...COVERED_HEADERS.filter((name) => headers.has(name)).map((name): [string, string] => [
      `"${name}"`,
      headers.get(name) ?? '',
    ]),
  ]
  const nonce = toBase64(crypto.getRandomValues(new Uint8Array(18)))
  const covered = components.map(([identifier]) => identifier).join(' ')
  const parameters = `(${covered});created=${secondsNow()};keyid=${JSON.stringify(keyId)};nonce="${nonce}";alg="hmac-sha256"`
  // A header travels as one byte for each character.
  const base = Uint8Array.from(signatureBase(components, parameters), (character) => character.charCodeAt(0))
  headers.set('signature-input', `sig1=${parameters}`)
  headers.set('signature', `sig1=:${toBase64(await hmac(secret, base))}:`)
}

function toBase64(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes))
}
