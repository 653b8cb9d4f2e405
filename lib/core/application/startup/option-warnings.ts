import { isOptionalIneffective } from '../../auth/access.js'
import type { Logger } from '../../http/logger.js'
import { labelOf } from '../../presenter/action-description.js'
import type { Endpoint } from './endpoint.js'

export function warnOfIneffectiveLogins(endpoints: readonly Endpoint[], log: Logger): void {
  for (const label of new Set(endpoints.filter((it) => isOptionalIneffective(it.access)).map(labelOf)))
    log.warn(`${label} has an optional login, but its class still asks for one. Add @Public() to the method`)
}

/** Only a warning, since a proxy may really serve `/api` at `/api/api`. */
export function warnOfRepeatedPrefix(baseUrl: string | undefined, mountPath: string, log: Logger): void {
  const prefix = mountPath.replace(/^\/+|\/+$/g, '')
  if (baseUrl && prefix && new URL(baseUrl).pathname.endsWith(`/${prefix}`))
    log.warn(
      `baseUrl ends with the API's prefix, so links and signatures will use ${baseUrl}/${prefix}. Leave the prefix out of baseUrl`,
    )
}
