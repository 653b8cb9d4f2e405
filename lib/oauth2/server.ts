import formBody from '@fastify/formbody'
import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { isScope } from '../core/auth/access.js'
import { ORIGINS } from '../core/auth/cross-site.js'
import {
  BASE_URL,
  checkOptions,
  FUNCTION,
  listOf,
  type OptionChecks,
  SECONDS,
  URL_PATH,
  withDefaults,
} from '../core/errors/option-checks.js'
import { originOf } from '../core/http/origin.js'
import { applicationOf } from '../fastify/restful.js'
import { type Authorize, answerAuthorization } from './authorize-endpoint.js'
import { announceFlows, resourceMetadata, type ServerFacts, serverMetadata } from './metadata.js'
import { grantTypesOf, modelWith, type OAuth2Model } from './model.js'
import { sendFailure, toFailure } from './oauth-error.js'
import { assertKnownResource } from './parameters.js'
import { introspectToken, issueToken, revokeToken } from './token-endpoints.js'

export interface OAuth2ServerOptions {
  /** Where clients, codes and tokens are kept, such as a `StoreModel`. */
  model: OAuth2Model
  /** The server's public address. @default the API's `baseUrl`, or else each request's origin */
  issuer?: string | URL
  /** A path before the endpoints, such as `/auth`, for an issuer that has no path. @default '' */
  prefix?: string
  /** Logs the user in and asks for consent. Without it there is no authorization code grant. */
  authorize?: Authorize
  /** The scopes that the metadata lists. @default those that the API's actions ask for */
  scopes?: readonly string[]
  /** Origins besides the issuer's that accept its tokens. Any other `resource` is refused. @default [] */
  resources?: readonly string[]
  /** Seconds for which an access token is valid. @default 3600 */
  accessTokenLifetime?: number
  /** Seconds for which a refresh token is valid, from each refresh. @default 1209600 (14 days) */
  refreshTokenLifetime?: number
  /** Seconds for which an authorization code is valid. @default 60 */
  authorizationCodeLifetime?: number
}

const OPTIONS: OptionChecks<OAuth2ServerOptions> = {
  model: modelWith('getClient', 'getAccessToken', 'saveToken', 'validateScope'),
  issuer: BASE_URL,
  prefix: URL_PATH,
  authorize: FUNCTION,
  scopes: listOf('scopes without spaces or quotes', isScope),
  resources: ORIGINS,
  accessTokenLifetime: SECONDS,
  refreshTokenLifetime: SECONDS,
  authorizationCodeLifetime: SECONDS,
}

const LIFETIMES = {
  accessTokenLifetime: 3600,
  refreshTokenLifetime: 14 * 24 * 3600,
  authorizationCodeLifetime: 60,
}
const BODY_LIMIT = 64 * 1024

/**
 * A Fastify plugin that serves an OAuth2 authorization server under `/oauth/`, and its metadata under
 * `/.well-known/`.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import { oauth2Server, type StoreModel } from 'restful-kit/oauth2'
 *
 * declare const model: StoreModel
 *
 * await Fastify().register(oauth2Server, { model, issuer: 'https://api.example.com' })
 * ```
 */
export const oauth2Server: FastifyPluginAsync<OAuth2ServerOptions> = fastifyPlugin(
  async (fastify: FastifyInstance, options: OAuth2ServerOptions) => {
    checkOptions('oauth2Server', options, OPTIONS)
    // The prefix is not left to Fastify, since the metadata belong before it.
    await fastify.register((scope) => serve(scope, options))
  },
  { name: 'restful-kit/oauth2' },
)

async function serve(scope: FastifyInstance, options: OAuth2ServerOptions): Promise<void> {
  const { model, authorize, resources = [], prefix = '' } = options
  const facts = {
    grantTypes: grantTypesOf(model, authorize !== undefined),
    scopes: options.scopes?.length === 0 ? undefined : (options.scopes ?? scopesInUse(scope)),
  }
  const settings = { ...withDefaults(LIFETIMES, options), model, grantTypes: facts.grantTypes }
  const issuer = options.issuer && withPath(String(options.issuer), scope.prefix + prefix)
  const baseUrl = scope.hasDecorator('restful')
    ? applicationOf(scope.restful, 'oauth2Server').settings.baseUrl
    : undefined
  const issuerOf = (request: FastifyRequest): string =>
    issuer ?? (baseUrl ?? originOf(request)) + scope.prefix + prefix
  // Under a Fastify prefix, that prefix is the issuer's path already.
  const path = issuer && !scope.prefix ? new URL(issuer).pathname.replace(/\/$/, '') : prefix

  scope.removeAllContentTypeParsers()
  await scope.register(formBody, { bodyLimit: BODY_LIMIT })
  scope.setErrorHandler((error, _request, reply) => sendFailure(reply, toFailure(error, reply)))
  scope.addHook(
    'onRequest',
    async (_request, reply) => void reply.headers({ 'cache-control': 'no-store', pragma: 'no-cache' }),
  )
  scope.addHook('onClose', async () => model.close?.())

  scope.post(`${path}/oauth/token`, (request) => {
    assertKnownResource(request.body, [issuerOf(request), ...resources])
    return issueToken(request, settings)
  })
  scope.post(`${path}/oauth/introspect`, (request) => introspectToken(request, settings, issuerOf(request)))
  scope.post(`${path}/oauth/revoke`, async (request, reply) =>
    reply.send(await revokeToken(request, settings)),
  )
  if (authorize) {
    scope.route({
      method: ['GET', 'POST'],
      url: `${path}/oauth/authorize`,
      exposeHeadRoute: false,
      handler: (request, reply) =>
        answerAuthorization(request, reply, { ...settings, authorize, resources }, issuerOf(request)),
    })
  }
  serveMetadata(scope, path, issuerOf, facts)
  announceFlows(model, issuer?.replace(/\/$/, '') ?? scope.prefix + prefix, facts)
}

function withPath(issuer: string, path: string): string {
  return path && new URL(issuer).pathname === '/' ? issuer.replace(/\/$/, '') + path : issuer
}

function serveMetadata(
  scope: FastifyInstance,
  path: string,
  issuerOf: (request: FastifyRequest) => string,
  facts: ServerFacts,
): void {
  // Many clients know only the second address, which RFC 8414 (5) allows beside its own.
  for (const url of [
    `/.well-known/oauth-authorization-server${path}`,
    `${path}/.well-known/openid-configuration`,
  ]) {
    scope.get(url, async (request) => serverMetadata(issuerOf(request), facts))
  }
  // A resource's path follows the well-known name, and the answer has to name that very resource (RFC 9728, 3.3).
  const wellKnown = '/.well-known/oauth-protected-resource'
  for (const url of [wellKnown, `${wellKnown}/*`]) {
    scope.get(url, async (request) => {
      const issuer = issuerOf(request)
      const [resourcePath] = request.url.slice(scope.prefix.length + wellKnown.length).split('?')
      return resourceMetadata(new URL(issuer).origin + scope.prefix + resourcePath, issuer, facts)
    })
  }
}

function scopesInUse(scope: FastifyInstance): string[] | undefined {
  const routes = scope.hasDecorator('restful') ? scope.restful.routes : []
  const scopes = new Set(routes.flatMap(({ auth }) => auth.flatMap((guard) => guard.scopes)))
  return scopes.size > 0 ? [...scopes].sort() : undefined
}
