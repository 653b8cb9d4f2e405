import { randomBytes } from 'node:crypto'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { isCrossSite } from '../core/auth/cross-site.js'
import { type AppIdentity, type Identity, isIdentity } from '../core/auth/process.js'
import type { MaybePromise } from '../core/runtime/maybe-promise.js'
import type { ModelClient, OAuth2Model } from './model.js'
import { OAuthFailure, toFailure } from './oauth-error.js'
import { assertKnownResource, type Parameters, readParameters, requireParameter } from './parameters.js'
import { isRedirectUri, isRegistered } from './redirect-uris.js'

/** What an application asks for. It has been checked by the time `authorize` sees it. */
export interface AuthorizationRequest {
  readonly client: { readonly id: string; readonly name?: string }
  readonly scopes: readonly string[]
  readonly redirectUri: string
}

/**
 * Login and consent. Return the user to approve, `false` to deny, or `reply.send(page)` to ask first. A form on
 * that page posts back to the same URL, and its fields are then in `request.body`.
 */
export type Authorize = (
  request: FastifyRequest,
  reply: FastifyReply,
  asked: AuthorizationRequest,
) =>
  | MaybePromise<AppIdentity | false | undefined>
  | FastifyReply
  | Promise<AppIdentity | false | undefined | FastifyReply>

export interface AuthorizeSettings {
  /** Where clients and codes are kept. */
  readonly model: OAuth2Model
  /** Logs the user in and asks for consent. */
  readonly authorize: Authorize
  /** In seconds. */
  readonly authorizationCodeLifetime: number
  /** Origins besides the issuer's that accept its tokens. */
  readonly resources: readonly string[]
}

const S256_CHALLENGE = /^[\w-]{43}$/

/** Not the library's handler: that asks for the user before it checks the request, and drops a redirect URI's query. */
export async function answerAuthorization(
  request: FastifyRequest,
  reply: FastifyReply,
  settings: AuthorizeSettings,
  issuer: string,
): Promise<FastifyReply> {
  // A consent page in a frame can be clicked unawares (RFC 6749, 10.13).
  reply.header('x-frame-options', 'DENY')
  if (request.method === 'POST' && isCrossSite(request, new Set([new URL(issuer).origin]))) {
    throw new OAuthFailure('access_denied', 'Consent must be given on this site', 403)
  }
  const given = { ...(request.body as object), ...(request.query as object) }
  // Until the address is known to be the client's, errors go to the user and not to the address.
  const { client, redirectUri } = await findDestination(settings.model, given)

  let state: string | undefined
  let answer: Parameters
  try {
    state = readParameters(given, ['state']).state
    assertKnownResource(given, [issuer, ...settings.resources])
    const code = await grantCode(request, reply, settings, { client, redirectUri }, given)
    if (code === undefined) return reply
    answer = { code }
  } catch (error) {
    answer = toFailure(error, reply).fields
  }
  const query = new URLSearchParams({ ...answer, ...(state && { state }), iss: issuer })
  // After a 307 the browser would post the password on to the client.
  return reply.redirect(
    `${redirectUri.replace(/[^!-~]+/g, encodeURI)}${redirectUri.includes('?') ? '&' : '?'}${query}`,
    request.method === 'POST' ? 303 : 302,
  )
}

interface Destination {
  client: ModelClient
  redirectUri: string
}

async function findDestination(model: OAuth2Model, given: object): Promise<Destination> {
  const parameters = readParameters(given, ['client_id', 'redirect_uri'])
  const client = await model.getClient(requireParameter(parameters, 'client_id'), null)
  if (!client) throw new OAuthFailure('invalid_client', 'The client is unknown')
  const registered = [client.redirectUris].flat().filter(isRedirectUri)
  const redirectUri = parameters.redirect_uri ?? (registered.length === 1 ? registered[0] : undefined)
  if (redirectUri === undefined || !isRegistered(redirectUri, registered)) {
    throw new OAuthFailure(
      'invalid_request',
      'redirect_uri must be exactly one that is registered for the client',
    )
  }
  return { client, redirectUri }
}

/** `undefined` if `authorize` has answered with a page. */
async function grantCode(
  request: FastifyRequest,
  reply: FastifyReply,
  { model, authorize, authorizationCodeLifetime }: AuthorizeSettings,
  { client, redirectUri }: Destination,
  given: object,
): Promise<string | undefined> {
  const parameters = readParameters(given, [
    'response_type',
    'scope',
    'redirect_uri',
    'code_challenge',
    'code_challenge_method',
  ])
  if (requireParameter(parameters, 'response_type') !== 'code')
    throw new OAuthFailure('unsupported_response_type', 'response_type must be code')
  if (!client.grants.includes('authorization_code'))
    throw new OAuthFailure('unauthorized_client', 'The client may not use this grant')
  const { code_challenge: codeChallenge = '', code_challenge_method: codeChallengeMethod } = parameters
  if (codeChallengeMethod !== 'S256' || !S256_CHALLENGE.test(codeChallenge)) {
    throw new OAuthFailure(
      'invalid_request',
      'PKCE is required: send code_challenge, with code_challenge_method S256',
    )
  }
  const scopes = await model.validateScope(undefined, client, parameters.scope?.trim().split(/ +/))
  if (!scopes) throw new OAuthFailure('invalid_scope', 'The client may not ask for this scope')

  const user = await authorize(request, reply, {
    client: { id: client.id, name: client.name },
    scopes: [...scopes],
    redirectUri,
  })
  if (reply.sent) return undefined
  const scope = isIdentity(user) && (await model.validateScope(user, client, scopes))
  if (!scope) throw new OAuthFailure('access_denied', 'The user did not grant access')

  const authorizationCode = randomBytes(32).toString('base64url')
  const expiresAt = new Date(Date.now() + authorizationCodeLifetime * 1000)
  const code = {
    authorizationCode,
    expiresAt,
    scope,
    redirectUri: parameters.redirect_uri,
    codeChallenge,
    codeChallengeMethod,
  }
  await model.saveAuthorizationCode?.(code, client, user as Identity)
  return authorizationCode
}
