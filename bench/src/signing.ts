import { createHash, createHmac } from 'node:crypto'

export const SECRET = 'the secret of the benchmark'
export const KEY_ID = 'partner'
export const COVERED = '("@method" "@target-uri" "content-type" "content-digest")'

let count = 0

export function hmacOf(text: string | Buffer): Buffer {
  return createHmac('sha256', SECRET).update(text).digest()
}

export function digestOf(body: string | Buffer): string {
  return `sha-256=:${createHash('sha256').update(body).digest('base64')}:`
}

export function baseOf(url: string, type: unknown, digest: unknown, parameters: string): string {
  return `"@method": POST\n"@target-uri": ${url}\n"content-type": ${type}\n"content-digest": ${digest}\n"@signature-params": ${parameters}`
}

/** RFC 9421, with a new nonce each time. */
export function signatureHeaders(url: string, digest: string): Record<string, string> {
  const parameters = `${COVERED};created=${Math.floor(Date.now() / 1000)};keyid="${KEY_ID}";nonce="n${count++}"`
  const signature = hmacOf(baseOf(url, 'application/json', digest, parameters)).toString('base64')
  return {
    'content-digest': digest,
    'signature-input': `sig1=${parameters}`,
    signature: `sig1=:${signature}:`,
  }
}
