import OAuth2Server from '@node-oauth/oauth2-server'
import type { FastifyRequest } from 'fastify'
import { hashOf } from '../core/auth/secrets.js'
import { authenticateClient } from './client-authentication.js'
import {
  type AccessToken,
  type Grantor,
  hasExpired,
  type IssuedTokens,
  type ModelClient,
  type OAuth2Model,
  type RefreshToken,
} from './model.js'
import { OAuthFailure } from './oauth-error.js'
import { type Parameters, readParameters, requireParameter } from './parameters.js'
import { nextRefreshToken } from './refresh-records.js'
import { StoreModel } from './store-model.js'

export interface TokenSettings {
  readonly model: OAuth2Model
  readonly grantTypes: readonly string[]
  readonly accessTokenLifetime: number
  readonly refreshTokenLifetime: number
}

const GRANT_PARAMETERS = [
  'grant_type',
  'code',
  'code_verifier',
  'redirect_uri',
  'refresh_token',
  'scope',
  'username',
  'password',
]

export async function issueToken(request: FastifyRequest, settings: TokenSettings): Promise<object> {
  const { model, grantTypes, accessTokenLifetime, refreshTokenLifetime } = settings
  const parameters = readParameters(request.body, GRANT_PARAMETERS)
  const grantType = requireParameter(parameters, 'grant_type')
  const client = await authenticateClient(model, request)
  if (!grantTypes.includes(grantType))
    throw new OAuthFailure('unsupported_grant_type', `Use one of: ${grantTypes.join(', ')}`)
  if (client.isPublic && grantType === 'client_credentials') {
    throw new OAuthFailure('unauthorized_client', 'This grant needs a client with a secret')
  }

  const refreshed =
    grantType === 'refresh_token'
      ? await findUnusedRefreshToken(model, client, requireParameter(parameters, 'refresh_token'))
      : undefined
  const refreshScope = parameters.scope ? refreshed?.scope : undefined

  const server = new OAuth2Server({
    model: withMethods(model, {
      getClient: async () => client,
      getUser: () =>
        model.getUser?.(
          requireParameter(parameters, 'username'),
          requireParameter(parameters, 'password'),
          client,
        ),
      ...(usesOurRefreshTokens(model) && {
        generateRefreshToken: () => nextRefreshToken(refreshed?.refreshToken),
      }),
      // The library would narrow the refresh token along with the access token, against RFC 6749, 6.
      ...(refreshScope && {
        saveToken: (tokens: IssuedTokens, _: ModelClient, user: Grantor) =>
          model.saveToken(tokens, client, user, refreshScope),
      }),
    }),
    accessTokenLifetime,
    refreshTokenLifetime,
    requirePKCE: true,
    requireClientAuthentication: { [grantType]: false },
  })
  const headers = { 'content-type': 'application/x-www-form-urlencoded', 'content-length': '1' }
  // The library's check of these two refuses an emoji beside a letter, so the model gets them past it.
  const standIns = { username: parameters.username && '-', password: parameters.password && '-' }
  const body = { ...parameters, ...standIns, client_id: client.id }
  const response = new OAuth2Server.Response()
  await server
    .token(new OAuth2Server.Request({ method: 'POST', query: {}, headers, body }), response)
    .catch(async (error) => {
      if (grantType === 'authorization_code' && error.name === 'invalid_grant')
        await revokeTokensOfCode(model, client, parameters)
      // RFC 6749, 5.2, counts another redirect URI among the faults of the grant.
      const isOtherUri =
        parameters.redirect_uri && error.name === 'invalid_request' && error.message.includes('redirect_uri')
      throw isOtherUri
        ? new OAuthFailure('invalid_grant', 'redirect_uri is not the one that the code was issued for')
        : error
    })
  // RFC 6749 has no empty scope. It stays only where its absence would tell the client that it got all it asked for.
  const isScopeless = response.body.scope === '' && !parameters.scope && client.scopes?.length === 0
  return isScopeless ? { ...response.body, scope: undefined } : response.body
}

// Not a method of StoreModel, where it would clash with a subclass that makes its own tokens.
function usesOurRefreshTokens(model: OAuth2Model): boolean {
  return model instanceof StoreModel && !('generateRefreshToken' in model)
}

// The library would judge the scope first, and a bad one would keep a reused token from revoking its family.
async function findUnusedRefreshToken(
  model: OAuth2Model,
  client: ModelClient,
  refreshToken: string,
): Promise<RefreshToken | undefined> {
  const token = (await model.getRefreshToken?.(refreshToken)) || undefined
  if (!token?.isSpent || token.client.id !== client.id) return token
  await model.revokeToken?.(token)
  throw new OAuthFailure('invalid_grant', 'The refresh token has been used before. Log in again')
}

// RFC 6749, 4.1.2. The verifier is needed, or whoever saw the code in a URL could log the user out.
async function revokeTokensOfCode(
  model: OAuth2Model,
  client: ModelClient,
  { code, code_verifier }: Parameters,
): Promise<void> {
  if (code && code_verifier)
    await model.revokeTokensOfCode?.(
      { authorizationCode: code, codeChallenge: hashOf(code_verifier) },
      client,
    )
}

/** RFC 7009. An unknown token gets the same answer as one that was revoked. */
export async function revokeToken(request: FastifyRequest, { model }: TokenSettings): Promise<void> {
  const client = await authenticateClient(model, request)
  const token = await findToken(model, request)
  if (!token) return
  if (token.client.id !== client.id)
    throw new OAuthFailure('invalid_grant', 'The token was issued to another client')
  if (model.revoke) await model.revoke(token)
  else if ('refreshToken' in token && model.revokeToken) await model.revokeToken(token)
  else throw new OAuthFailure('unsupported_token_type', 'This server cannot revoke access tokens')
}

/** RFC 7662. */
export async function introspectToken(
  request: FastifyRequest,
  { model }: TokenSettings,
  issuer: string,
): Promise<object> {
  const client = await authenticateClient(model, request)
  if (client.isPublic)
    throw new OAuthFailure('invalid_client', 'Introspection needs a client with a secret', 401)
  const token = await findToken(model, request)
  if (!token) return { active: false }

  const isRefresh = 'refreshToken' in token
  const expiresAt = isRefresh ? token.refreshTokenExpiresAt : token.accessTokenExpiresAt
  const isEndless = isRefresh && !expiresAt
  // Only its own client ever has a use for a refresh token.
  if (
    (!isEndless && hasExpired(expiresAt)) ||
    (isRefresh && (token.isSpent || token.client.id !== client.id))
  )
    return { active: false }
  return {
    active: true,
    iss: issuer,
    sub: String(token.user.id),
    is_client: token.user.isClient,
    client_id: token.client.id,
    scope: token.scope?.join(' ') || undefined,
    exp: isEndless ? undefined : Math.floor(Number(expiresAt) / 1000),
    token_type: isRefresh ? undefined : 'Bearer',
  }
}

async function findToken(
  model: OAuth2Model,
  { body }: FastifyRequest,
): Promise<AccessToken | RefreshToken | undefined> {
  const token = requireParameter(readParameters(body, ['token']), 'token')
  const access = await model.getAccessToken(token)
  if (!access) return (await model.getRefreshToken?.(token)) || undefined
  // A model of the user's may keep both tokens in one record.
  const { refreshToken: _, ...alone } = access as AccessToken & Partial<RefreshToken>
  return alone
}

function withMethods(model: OAuth2Model, methods: object): OAuth2Server.ServerOptions['model'] {
  const view = new Proxy(methods, {
    get(_, name) {
      const member = Reflect.get(Object.hasOwn(methods, name) ? methods : model, name)
      return typeof member === 'function' ? member.bind(model) : member
    },
  })
  return view as never
}
