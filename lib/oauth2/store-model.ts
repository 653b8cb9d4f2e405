import { randomUUID } from 'node:crypto'
import { type Identity, isIdentity } from '../core/auth/process.js'
import { hashOf, isSameSecret } from '../core/auth/secrets.js'
import type { MaybePromise } from '../core/data/maybe-promise.js'
import { check, checkOptions, FUNCTION, isFunction, required } from '../core/errors/option-checks.js'
import { STORE, type Store, storeKey } from '../core/store/store.js'
import { clientFinder, type FindClient, type OAuth2Client } from './clients.js'
import type {
  AccessToken,
  AuthorizationCode,
  Grantor,
  IssuedCode,
  IssuedTokens,
  ModelClient,
  OAuth2Model,
  RefreshToken,
} from './model.js'

export interface StoreModelOptions {
  store: Store
  /** A list, or a function that finds one by id. */
  clients: readonly OAuth2Client[] | FindClient
  /** Turns on the password grant, for clients that list it. Gives the user, or `undefined` to refuse. */
  verifyPassword?: (username: string, password: string) => MaybePromise<Identity | undefined | null | false>
}

type Kind = 'access' | 'refresh' | 'code' | 'family'

/** What is stored, as JSON, under the hash of a token or a code. */
interface StoredGrant {
  clientId: string
  user: Grantor
  scope: string[]
  expiresAt: number
  /** Shared by the tokens that descend from one login. They count only while its own record lasts. */
  family?: string
  isSpent?: boolean
  redirectUri?: string
  codeChallenge?: string
}

type LiveGrant = Omit<StoredGrant, 'expiresAt'> & { client: ModelClient; expiresAt: Date }

const LIVE = 'live'
const CLIENTS = check(
  'a list of clients, or a function that finds one by id',
  (it) => Array.isArray(it) || isFunction(it),
)

/** Keeps codes and tokens in a `Store`, by their SHA-256 only. */
export class StoreModel implements OAuth2Model {
  readonly getUser: OAuth2Model['getUser']
  readonly #store: Store
  readonly #findClient: FindClient
  // The user object is all that the library passes from a refresh token on to its successor.
  readonly #families = new WeakMap<Grantor, string>()
  readonly #undoSpending = new WeakMap<Grantor, () => Promise<unknown>>()

  constructor(options: StoreModelOptions) {
    checkOptions('StoreModel', options, {
      store: required(STORE),
      clients: required(CLIENTS),
      verifyPassword: FUNCTION,
    })
    const { store, clients, verifyPassword } = options
    this.#store = store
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
    await this.#save('code', authorizationCode, expiresAt, {
      ...grantOf(client, user, scope),
      redirectUri,
      codeChallenge,
    })
  }

  async getAuthorizationCode(authorizationCode: string): Promise<AuthorizationCode | undefined> {
    const grant = await this.#load('code', authorizationCode)
    return (
      grant && {
        ...grant,
        authorizationCode,
        codeChallenge: grant.codeChallenge ?? '',
        codeChallengeMethod: 'S256',
      }
    )
  }

  async revokeAuthorizationCode({ authorizationCode }: AuthorizationCode): Promise<boolean> {
    return (await this.#store.take(keyOf('code', authorizationCode))) !== undefined
  }

  async saveToken(
    tokens: IssuedTokens,
    client: ModelClient,
    user: Grantor,
  ): ReturnType<OAuth2Model['saveToken']> {
    const { accessToken, accessTokenExpiresAt, refreshTokenExpiresAt, scope } = tokens
    const refreshToken = client.grants.includes('refresh_token') ? tokens.refreshToken : undefined
    const ttl = Math.max(secondsUntil(accessTokenExpiresAt), secondsUntil(refreshTokenExpiresAt))
    try {
      const grant = {
        ...grantOf(client, user, scope),
        family: refreshToken && (await this.#extendFamily(user, ttl)),
      }
      await this.#save('access', accessToken, accessTokenExpiresAt, grant)
      if (refreshToken) await this.#save('refresh', refreshToken, refreshTokenExpiresAt, grant)
    } catch (error) {
      // The client will try its old refresh token again, which must not count as theft.
      this.#undoSpending
        .get(user)?.()
        .catch(() => {})
      throw error
    }
    return { ...tokens, refreshToken, client, user }
  }

  async getAccessToken(accessToken: string): Promise<AccessToken | undefined> {
    const grant = await this.#load('access', accessToken)
    return grant && { ...grant, accessToken, accessTokenExpiresAt: grant.expiresAt }
  }

  async getRefreshToken(refreshToken: string): Promise<RefreshToken | undefined> {
    const grant = await this.#load('refresh', refreshToken)
    if (grant?.family) this.#families.set(grant.user, grant.family)
    return grant && { ...grant, refreshToken, refreshTokenExpiresAt: grant.expiresAt }
  }

  async revokeToken(token: RefreshToken): Promise<boolean> {
    const key = keyOf('refresh', token.refreshToken)
    const stored = await this.#store.get(key)
    if (stored === undefined) return false
    const grant: StoredGrant = JSON.parse(stored)
    const spent = JSON.stringify({ ...grant, isSpent: true })
    const ttl = secondsUntil(token.refreshTokenExpiresAt)
    if (!grant.isSpent && (await this.#store.compareAndSet(key, stored, spent, ttl))) {
      this.#undoSpending.set(token.user, () => this.#store.compareAndSet(key, spent, stored, ttl))
      return true
    }
    // Two parties hold this token, and nothing tells which of them is the thief.
    await this.revoke(token)
    return false
  }

  async revoke(token: AccessToken | RefreshToken): Promise<void> {
    const key =
      'refreshToken' in token
        ? keyOf('family', this.#families.get(token.user) ?? '')
        : keyOf('access', token.accessToken)
    await this.#store.delete(key)
  }

  async close(): Promise<void> {
    await this.#store.close?.()
  }

  async #extendFamily(user: Grantor, ttl: number): Promise<string> {
    const known = this.#families.get(user)
    const family = known ?? randomUUID()
    // A family that has just been revoked stays so.
    await this.#store.compareAndSet(keyOf('family', family), known && LIVE, LIVE, ttl)
    return family
  }

  #save(
    kind: Kind,
    token: string,
    expiresAt: Date | undefined,
    grant: Omit<StoredGrant, 'expiresAt'>,
  ): Promise<void> {
    return this.#store.set(
      keyOf(kind, token),
      JSON.stringify({ ...grant, expiresAt: Number(expiresAt) }),
      secondsUntil(expiresAt),
    )
  }

  // A client that has been removed, or has lost a scope, loses it in the tokens that it holds.
  async #load(kind: Kind, token: string): Promise<LiveGrant | undefined> {
    const stored = await this.#store.get(keyOf(kind, token))
    if (stored === undefined) return undefined
    const grant: StoredGrant = JSON.parse(stored)
    if (grant.family && (await this.#store.get(keyOf('family', grant.family))) !== LIVE) return undefined
    const client = await this.getClient(grant.clientId, null)
    const scope = grant.scope.filter((it) => client?.scopes?.includes(it))
    return client && { ...grant, client, scope, expiresAt: new Date(grant.expiresAt) }
  }
}

function keyOf(kind: Kind, token: string): string {
  return storeKey(`oauth2:${kind}`, hashOf(token))
}

// Only these members are kept: the object may be a database row, password hash and all.
function grantOf(
  client: ModelClient,
  { id, roles, isClient }: Grantor,
  scope: string[] = [],
): Omit<StoredGrant, 'expiresAt'> {
  return { clientId: client.id, user: { id, roles, isClient }, scope }
}

function secondsUntil(time: Date | undefined): number {
  return Math.max(1, (Number(time ?? 0) - Date.now()) / 1000)
}
