export interface ServerFacts {
  readonly grantTypes: readonly string[]
  readonly scopes: readonly string[] | undefined
}

const flowsByModel = new WeakMap<object, object>()

/** RFC 8414. */
export function serverMetadata(issuer: string, { grantTypes, scopes }: ServerFacts): object {
  const base = `${issuer.replace(/\/$/, '')}/oauth`
  const hasCodes = grantTypes.includes('authorization_code')
  const withSecret = ['client_secret_basic', 'client_secret_post']
  return {
    issuer,
    authorization_endpoint: hasCodes ? `${base}/authorize` : undefined,
    token_endpoint: `${base}/token`,
    revocation_endpoint: `${base}/revoke`,
    introspection_endpoint: `${base}/introspect`,
    scopes_supported: scopes,
    response_types_supported: hasCodes ? ['code'] : [],
    response_modes_supported: ['query'],
    grant_types_supported: grantTypes,
    code_challenge_methods_supported: ['S256'],
    token_endpoint_auth_methods_supported: [...withSecret, 'none'],
    revocation_endpoint_auth_methods_supported: [...withSecret, 'none'],
    introspection_endpoint_auth_methods_supported: withSecret,
    authorization_response_iss_parameter_supported: true,
  }
}

/** RFC 9728. */
export function resourceMetadata(resource: string, issuer: string, { scopes }: ServerFacts): object {
  return {
    resource,
    authorization_servers: [issuer],
    scopes_supported: scopes,
    bearer_methods_supported: ['header'],
  }
}

/** Lets the processes that share this model say, in OpenAPI, where their tokens come from. */
export function announceFlows(model: object, base: string, { grantTypes, scopes = [] }: ServerFacts): void {
  const flow = {
    tokenUrl: `${base}/oauth/token`,
    scopes: Object.fromEntries(scopes.map((scope) => [scope, ''])),
  }
  const renewable = { ...flow, ...(grantTypes.includes('refresh_token') && { refreshUrl: flow.tokenUrl }) }
  flowsByModel.set(model, {
    ...(grantTypes.includes('authorization_code') && {
      authorizationCode: { authorizationUrl: `${base}/oauth/authorize`, ...renewable },
    }),
    ...(grantTypes.includes('client_credentials') && { clientCredentials: flow }),
    ...(grantTypes.includes('password') && { password: renewable }),
  })
}

export function flowsOf(model: object): object | undefined {
  return flowsByModel.get(model)
}
