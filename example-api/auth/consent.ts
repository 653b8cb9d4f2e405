import type { FastifyReply } from 'fastify'
import type { Authorize } from 'restful-kit/oauth2'
import { CONSENT_POLICY, consentPage } from './consent-page.js'
import type { Editors } from './editors.js'

/** Login and consent in one form. The password in it is also what keeps another site from forging the post. */
export function askForConsent(editors: Editors): Authorize {
  return async (request, reply, asked) => {
    const show = (problem?: string): FastifyReply =>
      reply
        .type('text/html; charset=utf-8')
        .header('content-security-policy', CONSENT_POLICY)
        .send(consentPage(asked, problem))

    const { decision, username, password } = (request.body ?? {}) as Record<string, unknown>
    if (decision === undefined) return show()
    if (decision !== 'allow') return false

    const login = await editors.logIn(username, password, request.ip)
    if ('user' in login) return login.user
    reply.code(login.status)
    return show(login.problem)
  }
}
