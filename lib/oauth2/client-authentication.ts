import type { FastifyRequest } from 'fastify'
import { isBasic, readBasic } from '../core/auth/basic-authentication.js'
import type { ModelClient, OAuth2Model } from './model.js'
import { OAuthFailure } from './oauth-error.js'
import { readParameters } from './parameters.js'

/**
 * Done here, since the library skips the secret once a PKCE verifier is sent, and does not undo the
 * form-encoding of Basic credentials (RFC 6749, 2.3.1).
 */
export async function authenticateClient(
  model: OAuth2Model,
  { headers, body }: FastifyRequest,
): Promise<ModelClient> {
  const { client_id: id, client_secret: secret } = readParameters(body, ['client_id', 'client_secret'])
  let attempts = [[id, secret]]
  if (isBasic(headers.authorization)) {
    if (secret)
      throw new OAuthFailure('invalid_request', 'Send the secret either in the header or in the body')
    const sent = readBasic(headers.authorization) ?? []
    const decoded = sent.map(formDecode)
    // Many clients, such as curl -u, skip the encoding.
    attempts = (decoded.join() === sent.join() ? [sent] : [decoded, sent]).filter(
      ([named]) => !id || named === id,
    )
  }

  for (const [id, secret] of attempts) {
    const client = id && (await model.getClient(id, secret || undefined))
    if (client && (secret || client.isPublic === true)) return client
  }
  throw new OAuthFailure('invalid_client', 'The client is unknown, or its secret is missing or wrong', 401)
}

function formDecode(text: string): string {
  return new URLSearchParams(`=${text.replaceAll('&', '%26')}`).get('') ?? ''
}
