import { hashOf } from '../core/auth/secrets.js'
import { type Store, storeKey } from '../core/store/store.js'
import type { Grantor } from './model.js'

/** What is stored, as JSON, for a token or a code. */
export interface StoredGrant {
  clientId: string
  user: Grantor
  scope: string[]
  expiresAt: number
  /** Shared by the tokens that descend from one login. They are valid only while the family's record exists. */
  family?: string
}

export interface StoredCode extends StoredGrant {
  redirectUri?: string
  codeChallenge?: string
}

const LIVE = 'live'

/** Grants in a store, and the families that revoke them together. */
export class GrantRecords {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  save<Grant extends StoredGrant>(key: string, grant: Grant): Promise<void> {
    return this.#store.set(key, JSON.stringify(grant), secondsUntil(grant.expiresAt))
  }

  /** Nothing if the grant's family has been revoked. */
  async load<Grant extends StoredGrant>(key: string): Promise<Grant | undefined> {
    const stored = await this.#store.get(key)
    if (stored === undefined) return undefined
    const grant: Grant = JSON.parse(stored)
    const isLive = !grant.family || (await this.#store.get(keyOf('family', grant.family))) === LIVE
    return isLive ? grant : undefined
  }

  async startFamily(family: string, expiresAt: number): Promise<void> {
    await this.#store.set(keyOf('family', family), LIVE, secondsUntil(expiresAt))
  }

  /** A family that has just been revoked stays so. */
  async extendFamily(family: string, expiresAt: number): Promise<void> {
    await this.#store.compareAndSet(keyOf('family', family), LIVE, LIVE, secondsUntil(expiresAt))
  }

  async revokeFamily(family: string | undefined): Promise<void> {
    if (family) await this.#store.delete(keyOf('family', family))
  }
}

export function keyOf(kind: 'access' | 'refresh' | 'login' | 'code' | 'family', secret: string): string {
  return storeKey(`oauth2:${kind}`, hashOf(secret))
}

export function secondsUntil(time: number): number {
  return Math.max(1, (time - Date.now()) / 1000)
}
