import { randomUUID } from 'node:crypto'
import { type AppIdentity, isIdentity } from '../core/auth/process.js'
import { hashOf, isSameSecret } from '../core/auth/secrets.js'
import { check, checkOptions, FUNCTION, isFunction, required } from '../core/errors/option-checks.js'
import type { MaybePromise } from '../core/runtime/maybe-promise.js'
import { STORE, type Store } from '../core/store/store.js'
import { clientFinder, type FindClient, type OAuth2Client } from './clients.js'
import { GrantRecords, keyOf, type StoredCode, type StoredGrant, secondsUntil } from './grant-records.js'
import type {
  AccessToken,
  AuthorizationCode,
  Grantor,
  IssuedCode,
  IssuedTokens,
  ModelClient,
  OAuth2Model,
  PresentedCode,
  RefreshToken,
} from './model.js'
import {
  type AccessTokenEntry,
  isSpent,
  refreshKeyOf,
  refreshRecordOf,
  type StoredRefresh,
  trimAccessTokens,
} from './refresh-records.js'

export interface StoreModelOptions {
  /** Where codes and tokens are kept. */
  store: Store
  /** The applications that may ask for tokens: a list, or a function that finds one by id. */
  clients: readonly OAuth2Client[] | FindClient
  /** Turns on the password grant, for clients that list it. Gives the user, or `undefined` to refuse. */
  verifyPassword?: (
    username: string,
    password: string,
  ) => MaybePromise<AppIdentity | undefined | null | false>
}

/** What new tokens take over from the code or the refresh token that was exchanged for them. */
interface Predecessor {
  readonly family: string | undefined
  /** A code from an earlier version was stored without its family. */
  readonly isFamilyNew?: boolean
  readonly refreshScope?: string[]
  readonly accessTokens?: readonly AccessTokenEntry[]
  undoUse?: () => Promise<unknown>
}

type LiveGrant = Pick<AccessToken, 'client' | 'user'> & { scope: string[] }

// A code that is redeemed at its last moment must still find its family when the tokens are saved.
const FAMILY_OUTLIVES_CODE = 60_000
const CLIENTS = check(
  'a list of clients, or a function that finds one by id',
  (it) => Array.isArray(it) || isFunction(it),
)

/**
 * A model for `oauth2Server` that keeps codes and tokens in a `Store`. Only their SHA-256 hashes are stored.
 *
 * @example
 * ```ts
 * import { MemoryStore } from 'restful-kit'
 * import { StoreModel } from 'restful-kit/oauth2'
 *
 * declare const secret: string
 *
 * const model = new StoreModel({
 *   store: new MemoryStore(),
 *   clients: [{ id: 'reports', secret, grants: ['client_credentials'], scopes: ['read'] }],
 * })
 * ```
 */
export class StoreModel implements OAuth2Model {
  readonly getUser: OAuth2Model['getUser']
  readonly #store: Store
  readonly #records: GrantRecords
  readonly #findClient: FindClient
  // The user object is all that the library passes from a code or a refresh token on to the new tokens.
  readonly #predecessors = new WeakMap<Grantor, Predecessor>()

  constructor(options: StoreModelOptions) {
    checkOptions('StoreModel', options, {
      store: required(STORE),
      clients: required(CLIENTS),
      verifyPassword: FUNCTION,
    })
    const { store, clients, verifyPassword } = options
    this.#store = store
    this.#records = new GrantRecords(store)
    this.#findClient = clientFinder(clients)
    this.getUser =
      verifyPassword &&
      (async (username, password) => {
        const user = await verifyPassword(username, password)
        return isIdentity(user) && user
      })
  }

  async getClient(id: string, secret: string | null | undefined): Promise<ModelClient | undefined> {
    const client = await this.#findClient(id)
    const isGenuine = secret === null || isSameSecret(secret ?? '', client?.secret ?? '')
    if (!client || !isGenuine) return undefined
    const { name, grants, scopes, redirectUris } = client
    return {
      id,
      name,
      grants,
      scopes,
      redirectUris,
      isPublic: !('secret' in client) || client.secret === null,
    }
  }

  async getUserFromClient({ id }: ModelClient): Promise<Grantor> {
    return { id, isClient: true }
  }

  /** A user who has `scopes` grants no others. */
  async validateScope(
    user: Grantor | undefined,
    { scopes: allowed = [] }: ModelClient,
    scopes?: string[],
  ): Promise<string[] | false> {
    const asked = [...new Set(scopes ?? allowed)]
    return (
      asked.every((it) => allowed.includes(it)) &&
      asked.filter((it) => !user?.scopes || user.scopes.includes(it))
    )
  }

  async saveAuthorizationCode(code: IssuedCode, client: ModelClient, user: Grantor): Promise<void> {
    const { authorizationCode, expiresAt, scope, redirectUri, codeChallenge } = code
    const family = familyOfCode(code, client)
    // Started now, so that a second use can revoke it even before the first has saved its tokens.
    await this.#records.startFamily(family, Number(expiresAt) + FAMILY_OUTLIVES_CODE)
    await this.#records.save<StoredCode>(keyOf('code', authorizationCode), {
      ...grantOf(client, user, scope, expiresAt),
      family,
      redirectUri,
      codeChallenge,
    })
  }

  async getAuthorizationCode(authorizationCode: string): Promise<AuthorizationCode | undefined> {
    const record = await this.#records.load<StoredCode>(keyOf('code', authorizationCode))
    const grant = record && (await this.#withClient(record))
    if (!grant) return undefined
    const { family, expiresAt, redirectUri, codeChallenge = '' } = record
    const code = { authorizationCode, codeChallenge, codeChallengeMethod: 'S256' }
    this.#predecessors.set(grant.user, { family: familyOfCode(code, grant.client), isFamilyNew: !family })
    return { ...grant, ...code, redirectUri, expiresAt: new Date(expiresAt) }
  }

  async revokeAuthorizationCode({ authorizationCode }: AuthorizationCode): Promise<boolean> {
    return (await this.#store.take(keyOf('code', authorizationCode))) !== undefined
  }

  async revokeTokensOfCode(code: PresentedCode, client: ModelClient): Promise<void> {
    await this.#records.revokeFamily(familyOfCode(code, client))
  }

  async saveToken(
    tokens: IssuedTokens,
    client: ModelClient,
    user: Grantor,
  ): ReturnType<OAuth2Model['saveToken']> {
    const refreshToken = client.grants.includes('refresh_token') ? tokens.refreshToken : undefined
    const issued = { ...tokens, refreshToken }
    const predecessor = this.#predecessors.get(user)
    try {
      await this.#saveTokens(issued, client, user, predecessor)
    } catch (error) {
      // The client will try its old refresh token again, which must not count as theft.
      predecessor?.undoUse?.().catch(() => {})
      throw error
    }
    return { ...issued, client, user }
  }

  async getAccessToken(accessToken: string): Promise<AccessToken | undefined> {
    const record = await this.#records.load(keyOf('access', accessToken))
    const grant = record && (await this.#withClient(record))
    return grant && { ...grant, accessToken, accessTokenExpiresAt: new Date(record.expiresAt) }
  }

  async getRefreshToken(refreshToken: string): Promise<RefreshToken | undefined> {
    const record = await this.#records.load<StoredRefresh>(refreshKeyOf(refreshToken))
    const grant = record && (await this.#withClient(record))
    if (!grant) return undefined
    const { family, accessTokens, expiresAt } = record
    this.#predecessors.set(grant.user, { family, refreshScope: grant.scope, accessTokens })
    return {
      ...grant,
      refreshToken,
      refreshTokenExpiresAt: new Date(expiresAt),
      isSpent: isSpent(refreshToken, record),
    }
  }

  async revokeToken(token: RefreshToken): Promise<boolean> {
    const { refreshToken, user } = token
    const key = refreshKeyOf(refreshToken)
    const stored = await this.#store.get(key)
    if (stored === undefined) return false
    const record: StoredRefresh = JSON.parse(stored)
    // With an id of its own, so that undoing it cannot undo another request's use of the token.
    const usedRecord = JSON.stringify({ ...record, isSpent: true, spentBy: randomUUID() })
    const ttl = secondsUntil(record.expiresAt)
    const undo = (): Promise<boolean> => this.#store.compareAndSet(key, usedRecord, stored, ttl)
    // The write may have arrived though its reply did not, and the client's retry must not count as theft.
    const markUsed = (): Promise<boolean> =>
      this.#store.compareAndSet(key, stored, usedRecord, ttl).catch(async (error) => {
        await undo().catch(() => {})
        throw error
      })
    if (!isSpent(refreshToken, record) && (await markUsed())) {
      const predecessor = this.#predecessors.get(user)
      if (predecessor) predecessor.undoUse = undo
      return true
    }
    // Two parties hold this token, and nothing tells which of them is the thief.
    await this.revoke(token)
    return false
  }

  async revoke(token: AccessToken | RefreshToken): Promise<void> {
    if (!('refreshToken' in token)) return this.#store.delete(keyOf('access', token.accessToken))
    const record = await this.#records.load(refreshKeyOf(token.refreshToken))
    await this.#records.revokeFamily(record?.family)
  }

  async close(): Promise<void> {
    await this.#store.close?.()
  }

  async #saveTokens(
    tokens: IssuedTokens,
    client: ModelClient,
    user: Grantor,
    predecessor: Predecessor | undefined,
  ): Promise<void> {
    const { accessToken, refreshToken, scope } = tokens
    const access = grantOf(client, user, scope, tokens.accessTokenExpiresAt)
    const refresh = grantOf(client, user, predecessor?.refreshScope ?? scope, tokens.refreshTokenExpiresAt)
    const family = predecessor?.family ?? (refreshToken && randomUUID())
    if (family) {
      const expiresAt = Math.max(access.expiresAt, refreshToken ? refresh.expiresAt : 0)
      if (predecessor?.family && !predecessor.isFamilyNew) await this.#records.extendFamily(family, expiresAt)
      else await this.#records.startFamily(family, expiresAt)
    }

    const { kept, dropped } = trimAccessTokens(predecessor?.accessTokens)
    for (const { key } of dropped) await this.#store.delete(key)
    const key = keyOf('access', accessToken)
    await this.#records.save(key, { ...access, family })
    if (!refreshToken) return
    // Last, since the old refresh token cannot be restored once this is written.
    await this.#records.save(
      refreshKeyOf(refreshToken),
      refreshRecordOf(refreshToken, { ...refresh, family }, [...kept, { key, expiresAt: access.expiresAt }]),
    )
  }

  // A client that has been removed, or has lost a scope, loses it in the tokens that it holds.
  async #withClient({ clientId, user, scope }: StoredGrant): Promise<LiveGrant | undefined> {
    const client = await this.getClient(clientId, null)
    return client && { client, user, scope: scope.filter((it) => client.scopes?.includes(it)) }
  }
}

// Derived from the code, so that a used code needs no record to lead to its tokens.
function familyOfCode({ authorizationCode, codeChallenge }: PresentedCode, client: ModelClient): string {
  return hashOf(JSON.stringify([client.id, authorizationCode, codeChallenge]))
}

// Only these members are kept: the object may be a database row, password hash and all.
function grantOf(
  client: ModelClient,
  { id, roles, isClient }: Grantor,
  scope: string[] | undefined,
  expiresAt: Date | undefined,
): StoredGrant {
  return {
    clientId: client.id,
    user: { id, roles, isClient },
    scope: scope ?? [],
    expiresAt: Number(expiresAt ?? 0),
  }
}
