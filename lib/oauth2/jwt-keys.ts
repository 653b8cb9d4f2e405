import {
  createPublicKey,
  createSecretKey,
  type JsonWebKey,
  KeyObject,
  type webcrypto,
  X509Certificate,
} from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import { isCryptoKey } from 'node:util/types'
import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose'
import { HttpError } from '../core/errors/http-error.js'

/** A public key as PEM, a JWK or a key object, or else a shared secret. */
export type JwtKey = string | Uint8Array | KeyObject | webcrypto.CryptoKey | { readonly kty?: string }

const FETCH_TIMEOUT = 1500
const REFETCH_PAUSE = 1000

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

/** Fetches the set anew for a key that it does not know, at most once a second however many ask. */
export function remoteKeys(uri: URL): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(uri, {
    timeoutDuration: FETCH_TIMEOUT,
    cooldownDuration: Number.POSITIVE_INFINITY,
  })
  let refetching: Promise<void> | undefined
  let refetchedAt = 0
  const refetch = async (): Promise<void> => {
    try {
      await delay(Math.max(0, refetchedAt + REFETCH_PAUSE - Date.now()))
      await keys.reload()
    } finally {
      refetchedAt = Date.now()
      refetching = undefined
    }
  }
  const load = (loading: Promise<void>): Promise<void> =>
    loading.catch((cause) => {
      throw new HttpError(503, 'The token cannot be checked for the moment. Try again shortly', {
        headers: { 'retry-after': '1' },
        cause,
      })
    })

  return async (header, token) => {
    if (!keys.fresh) await load(keys.reload())
    try {
      return await keys(header, token)
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error
      refetching ??= refetch()
      await load(refetching)
      return keys(header, token)
    }
  }
}
