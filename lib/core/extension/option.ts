import {
  COUNT,
  check,
  FLAG,
  FUNCTION,
  type OptionCheck,
  required,
  SECONDS,
  TEXT,
  TEXTS,
} from '../errors/option-checks.js'
import { isUriTemplate } from '../routing/uri-template.js'
import { CACHE_STORE, STORE } from '../store/store.js'

type Kind =
  'text' | 'texts' | 'flag' | 'count' | 'seconds' | 'function' | 'uriTemplate' | 'store' | 'cacheStore'

/**
 * Checks for the options of a decorator or a module. Each lets its option be left out, unless it is `required`.
 *
 * @example
 * ```ts
 * import { checkOptions, option } from 'restful-kit/extension'
 *
 * checkOptions('retries', { times: 3 }, {
 *   times: option.required(option.count),
 *   until: option.custom('a Date', (value) => value instanceof Date),
 * })
 * ```
 */
export const option: Readonly<Record<Kind, OptionCheck>> & {
  required(check: OptionCheck): OptionCheck
  /** `expected` completes the sentence "Give ...". */
  custom(expected: string, accepts: (value: unknown) => boolean): OptionCheck
} = {
  text: TEXT,
  texts: TEXTS,
  flag: FLAG,
  count: COUNT,
  seconds: SECONDS,
  function: FUNCTION,
  uriTemplate: check('a URI template such as /articles/{id}', isUriTemplate),
  store: STORE,
  cacheStore: CACHE_STORE,
  required,
  custom: check,
}
