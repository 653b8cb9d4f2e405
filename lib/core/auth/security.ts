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
  /** A list accepts each of its keys, for rotation. */
  privateKey?: Secret | readonly Secret[]
  /** `'X-HTTP-AUTH-TOKEN'` by default. */
  header?: string
  /** The field that holds the time of signing. `'timestamp'` by default. */
  requestTimeKey?: string
  /** Seconds by which that time may differ from the server's, either way. 300 by default. */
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
