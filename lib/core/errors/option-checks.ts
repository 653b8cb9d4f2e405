import { isRecord } from '../values/records.js'
import { closestTo } from './spelling.js'
import { startupError } from './startup-error.js'

export interface OptionCheck {
  /** Completes the sentence "Give ...". */
  expected: string
  accepts(value: unknown): boolean
  isRequired?: boolean
  /** Replaces `expected` for a refused value that needs a reason of its own. */
  expectedInsteadOf?(value: unknown): string | undefined
}

export type OptionChecks<Options> = Record<keyof Options, OptionCheck>

export function check(expected: string, accepts: (value: unknown) => boolean): OptionCheck {
  return { expected, accepts }
}

export function required(option: OptionCheck): OptionCheck {
  return { ...option, isRequired: true }
}

export function listOf(expected: string, accepts: (item: unknown) => boolean): OptionCheck {
  return check(
    `a list of ${expected}`,
    (value) => Array.isArray(value) && value.every((item) => accepts(item)),
  )
}

export function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== ''
}

export function isFunction(value: unknown): value is (...args: never[]) => unknown {
  return typeof value === 'function'
}

export const TEXT: OptionCheck = check('text that is not empty', isText)
export const ANY_TEXT: OptionCheck = check('text', (value) => typeof value === 'string')
export const TEXTS: OptionCheck = listOf('texts', isText)
export const FLAG: OptionCheck = check('true or false', (value) => typeof value === 'boolean')
export const OBJECT: OptionCheck = check('an object', isRecord)
export const FUNCTION: OptionCheck = check('a function', isFunction)
export const COUNT: OptionCheck = check(
  'a whole number above 0',
  (value) => Number.isSafeInteger(value) && (value as number) > 0,
)

export const BASE_URL: OptionCheck = check(
  'an address such as https://api.example.com',
  (value) => /^https?:\/\/[^?#]+$/.test(String(value)) && URL.canParse(String(value)),
)
export const URL_PATH: OptionCheck = check(
  'a path such as /name',
  (value) => typeof value === 'string' && /^(?:\/[\w.~-]+)+$/.test(value),
)
export const SECONDS: OptionCheck = check(
  'a number of seconds above 0',
  (value) => Number.isFinite(value) && (value as number) > 0,
)

/**
 * Throws a `StartupError` for an option that is unknown, missing or of the wrong type. `undefined` counts as left
 * out, and `where` names the owner of the options in the message.
 *
 * @example
 * ```ts
 * import { checkOptions, option } from 'restful-kit/extension'
 *
 * function auditModule(options: { table: string; keepFor?: number }) {
 *   checkOptions('auditModule', options, { table: option.required(option.text), keepFor: option.seconds })
 * }
 * ```
 */
export function checkOptions(where: string, options: unknown, checks: Record<string, OptionCheck>): void {
  const names = Object.keys(checks)
  if (!isRecord(options))
    throw startupError('RK_OPTION_INVALID', where, 'options', `an object: { ${names.join(', ')} }`)
  for (const name of Object.keys(options)) {
    if (names.includes(name)) continue
    const meant = closestTo(name, names)
    const hint = meant ? `Did you mean "${meant}"?` : `Use one of: ${names.join(', ')}.`
    throw startupError('RK_OPTION_UNKNOWN', where, name, hint)
  }
  for (const [name, { expected, accepts, isRequired, expectedInsteadOf }] of Object.entries(checks)) {
    const value = options[name]
    if (value === undefined && isRequired && name in options)
      throw startupError(
        'RK_OPTION_INVALID',
        where,
        name,
        `${expected}; it is undefined, as an unset environment variable is`,
      )
    if (value === undefined ? isRequired : !accepts(value)) {
      throw startupError('RK_OPTION_INVALID', where, name, expectedInsteadOf?.(value) ?? expected)
    }
  }
}

/** Unlike a spread, this keeps the default where an option is given as `undefined`. */
export function withDefaults<Options extends object>(
  defaults: Options,
  given: Partial<Options> = {},
): Options {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined)
  return { ...defaults, ...Object.fromEntries(entries) }
}
