import {
  defineModule,
  type Module,
  NullAuthentication,
  SecuredAuthentication,
  SignatureAuthentication,
  type Store,
} from 'restful-kit'
import { OAuth2Authentication, StoreModel } from 'restful-kit/oauth2'
import type { Secrets } from './secrets.js'

const SCOPES = ['read', 'write']

/** Allows anonymous callers, and identifies those who send credentials. */
export const ANY_READER = [
  OAuth2Authentication,
  SignatureAuthentication,
  SecuredAuthentication,
  NullAuthentication,
]

export function tokenModel(store: Store, secrets: Secrets, redirectUri: string): StoreModel {
  const login = {
    grants: ['authorization_code', 'refresh_token'],
    scopes: SCOPES,
    redirectUris: [redirectUri],
  }
  const clients = [
    { id: 'example-app', name: 'Example App', ...login },
    {
      id: 'example-service',
      name: 'Example Service',
      secret: secrets.SERVICE_SECRET,
      ...login,
      grants: [...login.grants, 'client_credentials'],
    },
  ]
  return new StoreModel({ store, clients })
}

/** Presenters name these processes by class, and so need not know any secret. */
export function accessModule(model: StoreModel, secrets: Secrets): Module {
  return defineModule(({ bind }) => {
    bind(OAuth2Authentication).toInstance(new OAuth2Authentication({ model }))
    bind(SignatureAuthentication).toInstance(
      new SignatureAuthentication({
        keys: { 'example-partner': { secret: secrets.PARTNER_SECRET, roles: ['partner'] } },
      }),
    )
    bind(SecuredAuthentication).toInstance(
      new SecuredAuthentication({
        privateKey: secrets.LEGACY_KEY,
        singleUse: true,
        identity: { id: 'legacy-partner', roles: ['partner'] },
      }),
    )
  })
}
