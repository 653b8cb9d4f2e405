import { hash, timingSafeEqual } from 'node:crypto'
import { check, type OptionCheck } from '../errors/option-checks.js'
import { isHmacOf } from './hmac.js'

/** Text counts as its UTF-8 bytes. */
export type Secret = string | Uint8Array

export const SECRETS: OptionCheck = check('a key that is not empty, or a list of such keys', areSecrets)

export function areSecrets(value: unknown): value is Secret | readonly Secret[] {
  return Array.isArray(value) ? value.length > 0 && value.every(isSecret) : isSecret(value)
}

function isSecret(value: unknown): boolean {
  return typeof value === 'string' ? value.trim() !== '' : value instanceof Uint8Array && value.length > 0
}

/** Whether `signature` is the HMAC-SHA256 of `text` under one of the keys. */
export function isSignedWith(
  secrets: Secret | readonly Secret[],
  text: string | Buffer,
  signature: Uint8Array,
): boolean {
  const bytes = typeof text === 'string' ? Buffer.from(text) : text
  return Array.isArray(secrets)
    ? secrets.some((secret) => isHmacOf(bytes, secret, signature))
    : isHmacOf(bytes, secrets as Secret, signature)
}

/** Compares in a time that tells nothing of either text, its length included. */
export function isSameSecret(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(hashOf(a)), Buffer.from(hashOf(b)))
}

export function hashOf(text: string | Uint8Array): string {
  return hash('sha256', text, 'base64url')
}
