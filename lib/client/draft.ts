export type Secret = string | Uint8Array

/** A request while it is being signed. */
export interface Draft {
  readonly method: string
  readonly url: URL
  readonly headers: Headers
  body: Uint8Array<ArrayBuffer> | undefined
}

export async function hmac(secret: Secret, text: string | Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const key = await crypto.subtle.importKey(
    'raw',
    toBytes(secret),
    { name: 'HMAC', hash: 'SHA-256' },
    false,
    ['sign'],
  )
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, toBytes(text)))
}

export function toBytes(text: string | Uint8Array): Uint8Array<ArrayBuffer> {
  return typeof text === 'string' ? new TextEncoder().encode(text) : new Uint8Array(text)
}

export function secondsNow(): number {
  return Math.floor(Date.now() / 1000)
}
