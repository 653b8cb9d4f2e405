import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  type JsonWebKey,
  KeyObject,
  type webcrypto,
  X509Certificate,
} from 'node:crypto'
import { isCryptoKey } from 'node:util/types'

/** A public or private key as PEM, a JWK or a key object, or else a shared secret. */
export type JwtKey = string | Uint8Array | KeyObject | webcrypto.CryptoKey | { readonly kty?: string }

/** A public key is never taken for a secret, however it is written: anyone could then sign with it. */
export function toKeyObject(key: JwtKey): KeyObject {
  if (typeof key === 'string' || key instanceof Uint8Array) {
    const bytes = Buffer.from(key)
    if (bytes.includes('-----BEGIN')) return createPublicKey(bytes)
    if (bytes.includes('"kty"')) return toKeyObject(JSON.parse(bytes.toString()))
    return readDer(bytes) ?? readDer(Buffer.from(bytes.toString(), 'base64')) ?? createSecretKey(bytes)
  }
  const object = isCryptoKey(key) ? KeyObject.from(key as webcrypto.CryptoKey) : key
  if (object instanceof KeyObject) return object.type === 'private' ? createPublicKey(object) : object
  const jwk = object as JsonWebKey
  return jwk.kty === 'oct'
    ? createSecretKey(jwk.k ?? '', 'base64url')
    : createPublicKey({ key: jwk, format: 'jwk' })
}

/** The secret, or the private key. `undefined` for a public one. */
export function toSigningKey(key: JwtKey): KeyObject | undefined {
  const verifying = toKeyObject(key)
  if (verifying.type === 'secret') return verifying
  const object = isCryptoKey(key) ? KeyObject.from(key as webcrypto.CryptoKey) : key
  if (object instanceof KeyObject) return object.type === 'private' ? object : undefined
  const text = typeof key === 'string' || key instanceof Uint8Array ? Buffer.from(key).toString() : undefined
  try {
    if (text?.includes('-----BEGIN')) return createPrivateKey(text)
    return createPrivateKey({ key: text ? JSON.parse(text) : key, format: 'jwk' })
  } catch {
    return undefined
  }
}

function readDer(key: Buffer): KeyObject | undefined {
  const readers = [
    () => createPublicKey({ key, format: 'der', type: 'spki' }),
    () => createPublicKey({ key, format: 'der', type: 'pkcs1' }),
    () => new X509Certificate(key).publicKey,
  ]
  for (const read of readers) {
    try {
      return read()
    } catch {
      // Not in this layout.
    }
  }
  return undefined
}
