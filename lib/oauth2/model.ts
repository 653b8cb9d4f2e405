import type { Identity } from '../core/auth/process.js'
import { check, isFunction, type OptionCheck, required } from '../core/errors/option-checks.js'
import { isRecord } from '../core/values/records.js'

type Found<Value> = Promise<Value | undefined | null | false>

/** A client as a model gives it: without its secret. */
export interface ModelClient {
  id: string
  name?: string
  grants: readonly string[]
  scopes?: readonly string[]
  redirectUris?: readonly string[]
  /** Whether the client may ask for tokens without a secret. */
  isPublic?: boolean
}

/** The user who granted access, or the client itself. */
export interface Grantor extends Identity {
  /** True if the client acts for itself, as in the client credentials grant. */
  isClient?: boolean
}

interface Grant {
  scope?: string[]
  client: ModelClient
  user: Grantor
}

export interface IssuedTokens {
  accessToken: string
  accessTokenExpiresAt?: Date
  refreshToken?: string
  refreshTokenExpiresAt?: Date
  scope?: string[]
}

export interface IssuedCode {
  authorizationCode: string
  expiresAt: Date
  redirectUri?: string
  scope?: string[]
  codeChallenge: string
  codeChallengeMethod: string
}

/** A code from a token request, with the S256 challenge of the verifier that came with it. */
export interface PresentedCode extends Pick<IssuedCode, 'authorizationCode' | 'codeChallenge'> {}

export interface AccessToken extends Grant, Pick<IssuedTokens, 'accessToken' | 'accessTokenExpiresAt'> {}

export interface RefreshToken extends Grant, Pick<IssuedTokens, 'refreshTokenExpiresAt'> {
  refreshToken: string
  /** Whether it has been exchanged for a newer one. `revokeToken` then returns false. */
  isSpent?: boolean
}

export interface AuthorizationCode extends Grant, IssuedCode {}

/**
 * Where clients and tokens are kept: a model of `@node-oauth/oauth2-server`. A grant is offered if the model
 * has its methods.
 */
export interface OAuth2Model {
  /** Finds a client and checks its secret. A secret of `null` means: look the client up without checking. */
  getClient(id: string, secret: string | null | undefined): Found<ModelClient>
  getAccessToken(token: string): Found<AccessToken>
  /** If a refresh names a scope, that is `tokens.scope`, and the new refresh token keeps `refreshScope`. */
  saveToken(
    tokens: IssuedTokens,
    client: ModelClient,
    user: Grantor,
    refreshScope?: string[],
  ): Promise<IssuedTokens & Grant>
  /** The scopes to grant, or nothing to refuse. `user` is absent before anyone has logged in. */
  validateScope(user: Grantor | undefined, client: ModelClient, scopes?: string[]): Found<string[]>
  saveAuthorizationCode?(code: IssuedCode, client: ModelClient, user: Grantor): Promise<unknown>
  getAuthorizationCode?(code: string): Found<AuthorizationCode>
  /** Must be atomic: true for one caller only. */
  revokeAuthorizationCode?(code: AuthorizationCode): Promise<boolean>
  /** Called for a code that was refused. If it gave tokens to this client with this challenge, revoke them. */
  revokeTokensOfCode?(code: PresentedCode, client: ModelClient): Promise<void>
  getRefreshToken?(token: string): Found<RefreshToken>
  /** Marks a refresh token as used. Must be atomic: true for one caller only. */
  revokeToken?(token: RefreshToken): Promise<boolean>
  getUserFromClient?(client: ModelClient): Found<Grantor>
  getUser?(username: string, password: string, client: ModelClient): Found<Grantor>
  /** For the revocation endpoint. Revoking a refresh token revokes every token of the same login. */
  revoke?(token: AccessToken | RefreshToken): Promise<void>
  /** Called when Fastify closes. */
  close?(): Promise<void>
}

export function modelWith(...methods: (keyof OAuth2Model)[]): OptionCheck {
  const expected = `a StoreModel, or a model with ${methods.join(', ')}`
  return required(
    check(expected, (value) => isRecord(value) && methods.every((name) => isFunction(value[name]))),
  )
}

export function grantTypesOf(model: OAuth2Model, hasLogin: boolean): string[] {
  const offered = {
    authorization_code: hasLogin && model.saveAuthorizationCode,
    client_credentials: model.getUserFromClient,
    refresh_token: model.getRefreshToken,
    password: model.getUser,
  }
  return Object.entries(offered).flatMap(([type, isOffered]) => (isOffered ? [type] : []))
}

export function hasExpired(expiresAt: Date | undefined): boolean {
  return !(expiresAt instanceof Date && expiresAt.getTime() > Date.now())
}
