import { createHash } from 'node:crypto'

export const VERIFIER = 'v'.repeat(43)
export const PKCE = {
  code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
  code_challenge_method: 'S256',
}

export function form(fields) {
  return String(new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined)))
}
