import { randomBytes } from 'node:crypto'
import { hashOf } from '../core/auth/secrets.js'
import { keyOf, type StoredGrant } from './grant-records.js'

/**
 * A refresh token is `r2.<secret of the login>.<random>`. All those of one login share a `login` record, found by
 * the secret, so a used one is recognised without a record of its own. A token of any other form, from an
 * earlier version or from the user's code, has a `refresh` record to itself.
 */
const LOGIN_TOKEN = /^r2\.([\w-]{32})\.[\w-]{32}$/
const MAX_ACCESS_TOKENS = 10

export interface AccessTokenEntry {
  key: string
  expiresAt: number
}

export interface StoredRefresh extends StoredGrant {
  /** In a `login` record, this is set only while a refresh runs. */
  isSpent?: boolean
  /** Only in a `login` record: the hash of the newest refresh token. */
  current?: string
  /** Only in a `login` record. The oldest is first. */
  accessTokens?: AccessTokenEntry[]
}

export function nextRefreshToken(previous = ''): string {
  const random = (): string => randomBytes(24).toString('base64url')
  return `r2.${secretOf(previous) ?? random()}.${random()}`
}

export function refreshKeyOf(token: string): string {
  const secret = secretOf(token)
  return secret ? keyOf('login', secret) : keyOf('refresh', token)
}

export function refreshRecordOf(
  token: string,
  grant: StoredGrant,
  accessTokens: AccessTokenEntry[],
): StoredRefresh {
  return secretOf(token) ? { ...grant, current: hashOf(token), accessTokens } : grant
}

export function isSpent(token: string, record: StoredRefresh): boolean {
  return record.isSpent === true || (record.current !== undefined && record.current !== hashOf(token))
}

/** Which of a login's access tokens stay when it gets one more, and which have to be deleted. */
export function trimAccessTokens(
  accessTokens: readonly AccessTokenEntry[] = [],
): Record<'kept' | 'dropped', AccessTokenEntry[]> {
  const live = accessTokens.filter(({ expiresAt }) => expiresAt > Date.now())
  const surplus = Math.max(0, live.length + 1 - MAX_ACCESS_TOKENS)
  return { kept: live.slice(surplus), dropped: live.slice(0, surplus) }
}

function secretOf(token: string): string | undefined {
  return LOGIN_TOKEN.exec(token)?.[1]
}
