import OAuth2Server from '@node-oauth/oauth2-server'
import type { FastifyError, FastifyReply } from 'fastify'
import { HttpError } from '../core/errors/http-error.js'

/** An error in the layout of RFC 6749, 5.2. */
export class OAuthFailure extends Error {
  readonly code: string
  readonly statusCode: number

  constructor(code: string, description: string, statusCode = 400) {
    super(description)
    this.code = code
    this.statusCode = statusCode
  }

  get fields(): { error: string; error_description: string } {
    // The RFC allows no other characters here.
    return { error: this.code, error_description: this.message.replace(/[^ !#-[\]-~]/g, '') }
  }
}

export function toFailure(error: unknown, { log }: FastifyReply): OAuthFailure {
  if (error instanceof OAuthFailure) return error
  // The library wraps whatever the model throws.
  const inner = (error instanceof OAuth2Server.ServerError && error.inner) || error
  const { statusCode = 500, name = '', message = '' } = Object(inner) as Partial<FastifyError>
  if (statusCode < 500 && isForClient(inner)) {
    const status = statusCode === 415 ? 400 : statusCode
    return new OAuthFailure(/^[a-z]+_[a-z_]+$/.test(name) ? name : 'invalid_request', message, status)
  }
  log.error({ err: inner }, 'The OAuth2 request failed')
  return statusCode === 503 && name !== 'server_error'
    ? new OAuthFailure('temporarily_unavailable', 'Try again shortly', 503)
    : new OAuthFailure('server_error', 'The request could not be completed', 500)
}

// An error from a service that the model has called, such as its 404, must not reach the client.
function isForClient(error: unknown): boolean {
  const { code, statusCode } = error as Partial<FastifyError>
  return (
    error instanceof OAuth2Server.OAuthError ||
    error instanceof HttpError ||
    String(code).startsWith('FST_') ||
    statusCode === 429
  )
}

export function sendFailure(reply: FastifyReply, { statusCode, fields }: OAuthFailure): void {
  if (statusCode === 401) reply.header('www-authenticate', 'Basic realm="oauth"')
  if (statusCode === 503) reply.header('retry-after', '1')
  reply.code(statusCode).type('application/json').send(fields)
}
