import type { AppIdentity, AuthenticationProcess, SecurityScheme } from '../core/auth/process.js'
import { checkOptions, TEXT } from '../core/errors/option-checks.js'
import type { ResourceRequest } from '../core/http/resource-request.js'
import { BEARER } from './bearer.js'
import { flowsOf } from './metadata.js'
import { hasExpired, modelWith, type OAuth2Model } from './model.js'

export interface OAuth2AuthenticationOptions {
  /** Where access tokens are looked up. Give it the same model as `oauth2Server`. */
  model: Pick<OAuth2Model, 'getAccessToken'>
  /** The process's name, as OpenAPI and the panel show it. @default 'oauth2' */
  name?: string
}

/**
 * An authentication process for the opaque bearer tokens that `oauth2Server` issues. The identity is the
 * user's, or the client's own, with the token's `scopes` and `clientId`.
 *
 * @example
 * ```ts
 * import { Auth, ResourcePresenter } from 'restful-kit'
 * import { OAuth2Authentication, type StoreModel } from 'restful-kit/oauth2'
 *
 * declare const model: StoreModel
 *
 * @Auth(new OAuth2Authentication({ model }), { scopes: ['write'] })
 * class NotesPresenter extends ResourcePresenter {}
 * ```
 */
export class OAuth2Authentication implements AuthenticationProcess {
  readonly name: string
  readonly challenge: string = BEARER.challenge
  readonly ambient: boolean = false
  readonly #model: OAuth2AuthenticationOptions['model']

  constructor(options: OAuth2AuthenticationOptions) {
    checkOptions('OAuth2Authentication', options, { model: modelWith('getAccessToken'), name: TEXT })
    this.name = options.name ?? 'oauth2'
    this.#model = options.model
  }

  async authenticate(request: ResourceRequest): Promise<AppIdentity | undefined> {
    const bearer = BEARER.tokenOf(request)
    if (bearer === undefined) return undefined
    const token = await this.#model.getAccessToken(bearer)
    if (!token || hasExpired(token.accessTokenExpiresAt))
      throw BEARER.invalidToken('The access token is unknown, expired or revoked')
    const identity = { ...token.user, scopes: token.scope ?? [], clientId: token.client.id }
    return identity
  }

  describe(): SecurityScheme {
    const flows = flowsOf(this.#model)
    return flows ? { type: 'oauth2', flows } : { type: 'http', scheme: 'bearer' }
  }
}
