import { TOKEN_DEFAULTS } from '../../signing/token-defaults.js'
import {
  check,
  checkOptions,
  type OptionChecks,
  SECONDS,
  TEXT,
  withDefaults,
} from '../errors/option-checks.js'
import { SECRETS, type Secret } from './secrets.js'

/** The `security` option: defaults for `SecuredAuthentication`, and the time limit of both signed protocols. */
export interface SecurityOptions {
  /** The shared secret. With a list, each key is accepted, so that you can rotate them. */
  privateKey?: Secret | readonly Secret[]
  /** The request header that carries the token. @default 'X-HTTP-AUTH-TOKEN' */
  header?: string
  /** The field that carries the time of signing. @default 'timestamp' */
  requestTimeKey?: string
  /** Seconds by which the time of signing may differ from the server's, either way. @default 300 */
  requestTimeout?: number
}

export type Security = Required<Omit<SecurityOptions, 'privateKey'>> & Pick<SecurityOptions, 'privateKey'>

export const SECURITY_OPTIONS: OptionChecks<SecurityOptions> = {
  privateKey: SECRETS,
  header: check('the name of a header', (value) => typeof value === 'string' && /^[\w-]+$/.test(value)),
  requestTimeKey: TEXT,
  requestTimeout: SECONDS,
}

export function resolveSecurity(options: SecurityOptions = {}): Security {
  checkOptions('security', options, SECURITY_OPTIONS)
  return withDefaults<Security>({ ...TOKEN_DEFAULTS, requestTimeout: 300 }, options)
}
