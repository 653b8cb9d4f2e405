import { check, isFunction, type OptionCheck } from '../errors/option-checks.js'
import { memoize } from '../runtime/memoize.js'
import { isRecord } from '../values/records.js'
import { KEY_CASES } from './key-case.js'

/** A way to spell keys, by name or as a function of the key. */
export type KeyCase = 'snake_case' | 'camelCase' | 'PascalCase' | ((key: string) => string)

/** Whether keys are converted inside a value for which a schema declares no shape, such as `z.unknown()`. */
type FreeForm = 'keep' | 'convert'

/**
 * `wire` is the client's spelling of keys, and `code` is yours. A case alone, or `wire` without `code`, converts
 * only the keys of responses. With `code`, those of requests are converted too.
 */
export type ConventionOption =
  | KeyCase
  | { wire: KeyCase; code: KeyCase; freeForm?: FreeForm }
  | { wire: KeyCase; code?: undefined; freeForm: FreeForm }

export interface Convention {
  toWire?: (key: string) => string
  toCode?: (key: string) => string
  freeForm?: FreeForm
}

export const CONVENTION: OptionCheck = check(
  "'snake_case', 'camelCase', 'PascalCase', a function, or { wire, code } with one of those each. freeForm: 'keep' or 'convert' may be given with code, or without it",
  (value) => {
    if (!isRecord(value)) return isKeyCase(value)
    const { wire, code, freeForm, ...others } = value
    if (!isKeyCase(wire) || Object.keys(others).length > 0) return false
    if (freeForm === undefined) return isKeyCase(code)
    return (freeForm === 'keep' || freeForm === 'convert') && (code === undefined || isKeyCase(code))
  },
)

export function createConvention(option: ConventionOption | undefined): Convention {
  if (option === undefined) return {}
  if (typeof option !== 'object') return { toWire: converterFor(option) }
  const { wire, code, freeForm } = option
  return { toWire: converterFor(wire), toCode: code && converterFor(code), freeForm }
}

/** How a client spells an input key. Unless incoming keys are converted, it spells them as the code does. */
export function inputKeyOnWire({ toWire, toCode }: Convention, key: string): string {
  return toWire && toCode ? toWire(key) : key
}

function isKeyCase(value: unknown): boolean {
  return isFunction(value) || (typeof value === 'string' && Object.hasOwn(KEY_CASES, value))
}

function converterFor(keyCase: KeyCase): (key: string) => string {
  return memoize(typeof keyCase === 'function' ? keyCase : KEY_CASES[keyCase])
}
