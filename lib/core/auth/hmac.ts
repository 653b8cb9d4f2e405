import { createHmac, hash, timingSafeEqual } from 'node:crypto'

const BLOCK = 64
const DIGEST = 32
const LONGEST_SHORT_TEXT = 2048

const inner = Buffer.alloc(BLOCK + LONGEST_SHORT_TEXT)
const outer = Buffer.alloc(BLOCK + DIGEST)
const expected = Buffer.alloc(DIGEST)

/**
 * Whether `signature` is the HMAC-SHA256 of `text`. For a short one, Node takes several times as long to set up
 * an Hmac as to hash, so this makes the two hashes of RFC 2104 itself.
 */
export function isHmacOf(text: Buffer, secret: string | Uint8Array, signature: Uint8Array): boolean {
  if (signature.length !== DIGEST) return false
  if (text.length > LONGEST_SHORT_TEXT)
    return timingSafeEqual(createHmac('sha256', secret).update(text).digest(), signature)

  const given = typeof secret === 'string' ? Buffer.from(secret) : secret
  const key = given.length > BLOCK ? hash('sha256', given, 'buffer') : given
  for (let index = 0; index < BLOCK; index++) {
    const byte = index < key.length ? (key[index] as number) : 0
    inner[index] = byte ^ 0x36
    outer[index] = byte ^ 0x5c
  }
  inner.set(text, BLOCK)
  copy(hash('sha256', inner.subarray(0, BLOCK + text.length), 'binary'), outer, BLOCK)
  copy(hash('sha256', outer, 'binary'), expected, 0)
  return timingSafeEqual(expected, signature)
}

// A digest as text costs no memory outside the heap.
function copy(digest: string, target: Buffer, offset: number): void {
  for (let index = 0; index < DIGEST; index++) target[offset + index] = digest.charCodeAt(index)
}
