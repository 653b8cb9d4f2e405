import { isIntegerText, parseBoolean, parseNumber } from '../values/numeric-text.js'
import type { DataRecord } from '../values/records.js'

/**
 * The rules for `this.input.field(path).addRule(rule, message, ...args)`. Input that breaks one is a 422.
 *
 * @example
 * ```ts
 * import { POST, ResourcePresenter, Rule } from 'restful-kit'
 *
 * class UsersPresenter extends ResourcePresenter {
 *   validateCreate() {
 *     this.input.field('name').addRule(Rule.REQUIRED)
 *     this.input.field('age').addRule(Rule.RANGE, 'must be from %d to %d', 18, 120)
 *   }
 *
 *   @POST('users') create() { return this.input.valid }
 * }
 * ```
 */
export const Rule = {
  /** Present, not `null` and not empty text. Other rules skip a field that is absent or `null`. */
  REQUIRED: 'required',
  EQUAL: 'equal',
  IS_IN: 'isIn',
  MIN_LENGTH: 'minLength',
  MAX_LENGTH: 'maxLength',
  /** An exact length, or a minimum and a maximum. */
  LENGTH: 'length',
  EMAIL: 'email',
  /** An absolute `http` or `https` URL. */
  URL: 'url',
  /** A `RegExp` is used as it is; text has to match the whole value. */
  PATTERN: 'pattern',
  INTEGER: 'integer',
  FLOAT: 'float',
  NUMERIC: 'numeric',
  /** A minimum and a maximum, both included. `null` leaves that end open. */
  RANGE: 'range',
  UUID: 'uuid',
  /** Passes if the function, which may be async, gives `true`. */
  CALLBACK: 'callback',
} as const

export type Rule = (typeof Rule)[keyof typeof Rule]

type Scalar = string | number | boolean

/** What follows the message in `addRule`, for each rule. */
export interface RuleArguments {
  required: []
  equal: [value: Scalar]
  isIn: [values: readonly Scalar[]]
  minLength: [min: number]
  maxLength: [max: number]
  length: [min: number, max?: number]
  email: []
  url: []
  pattern: [pattern: RegExp | string]
  integer: []
  float: []
  numeric: []
  range: [min: number | null, max: number | null]
  uuid: []
  callback: [isValid: (value: unknown, data: DataRecord) => boolean | PromiseLike<boolean>]
}

export interface RuleDefinition<Args extends unknown[]> {
  /** Guards against arguments with which the rule would pass or fail everything. */
  takes?(...args: unknown[]): boolean
  /** The value as the action should get it. */
  cast?(value: unknown, args: Args): unknown
  passes(value: unknown, args: Args, data: DataRecord): unknown
  explain(...args: Args): string
}

const EMAIL =
  /^[\p{L}\p{N}!#$%&'*+/=?^_`{|}~-]+(?:\.[\p{L}\p{N}!#$%&'*+/=?^_`{|}~-]+)*@(?:[\p{L}\p{N}](?:[\p{L}\p{N}-]{0,61}[\p{L}\p{N}])?\.)+\p{L}[\p{L}\p{N}-]+$/u
const LONGEST_EMAIL = 254
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

const NUMBER: RuleDefinition<[]> = {
  cast: toNumber,
  passes: isNumeric,
  explain: () => 'must be a number',
}

export const RULES: { [Name in Rule]: RuleDefinition<RuleArguments[Name]> } = {
  required: {
    passes: (value) => value !== undefined && value !== null && value !== '',
    explain: () => 'is required',
  },
  equal: {
    takes: isScalar,
    cast: asOneOf,
    passes: (value, [expected]) => value === expected,
    // The expected value may be a secret, such as the password that this field confirms.
    explain: () => 'does not have the expected value',
  },
  isIn: {
    takes: Array.isArray,
    cast: (value, args) => asOneOf(value, args[0]),
    passes: (value, [allowed]) => allowed.includes(value as Scalar),
    explain: (allowed) => `must be one of: ${allowed.join(', ')}`,
  },
  minLength: {
    takes: Number.isInteger,
    passes: (value, [min]) => hasLength(value, min, Number.POSITIVE_INFINITY),
    explain: (min) => `must be text of at least ${characters(min)}`,
  },
  maxLength: {
    takes: Number.isInteger,
    passes: (value, [max]) => hasLength(value, 0, max),
    explain: (max) => `must be text of at most ${characters(max)}`,
  },
  length: {
    takes: (min, max = min) => Number.isInteger(min) && Number.isInteger(max),
    passes: (value, [min, max = min]) => hasLength(value, min, max),
    explain: (min, max = min) =>
      `must be text of ${min === max ? 'exactly' : `${min} to`} ${characters(max)}`,
  },
  email: {
    passes: (value) => typeof value === 'string' && value.length <= LONGEST_EMAIL && EMAIL.test(value),
    explain: () => 'must be an email address',
  },
  url: {
    passes: (value) =>
      typeof value === 'string' && /^https?:\/\/[^\s/\\][^\s\p{Cc}]*$/iu.test(value) && URL.canParse(value),
    explain: () => 'must be an http or https URL',
  },
  pattern: {
    takes: (pattern) => pattern instanceof RegExp || typeof pattern === 'string',
    // Unlike test(), search() does not carry a position over from one request to the next.
    passes: (value, [pattern]) =>
      typeof value === 'string' &&
      value.search(typeof pattern === 'string' ? new RegExp(`^(?:${pattern})$`, 'u') : pattern) >= 0,
    explain: (pattern) => `must match the pattern ${typeof pattern === 'string' ? pattern : pattern.source}`,
  },
  integer: {
    cast: toNumber,
    passes: (value) => Number.isSafeInteger(value) || (typeof value === 'string' && isIntegerText(value)),
    explain: () => 'must be a whole number',
  },
  float: NUMBER,
  numeric: NUMBER,
  range: {
    takes: (min, max) => isBound(min) && isBound(max),
    cast: toNumber,
    passes: (value, [min, max]) =>
      isNumeric(value) && (min === null || Number(value) >= min) && (max === null || Number(value) <= max),
    explain: (min, max) => {
      if (min === null) return `must be a number of at most ${max}`
      return max === null ? `must be a number of at least ${min}` : `must be a number from ${min} to ${max}`
    },
  },
  uuid: {
    passes: (value) => typeof value === 'string' && UUID.test(value),
    explain: () => 'must be a UUID',
  },
  callback: {
    takes: (isValid) => typeof isValid === 'function',
    passes: (value, [isValid], data) => isValid(value, data),
    explain: () => 'is not valid',
  },
}

function isScalar(value: unknown): boolean {
  return typeof value !== 'function' && (typeof value !== 'object' || value === null)
}

function isBound(value: unknown): boolean {
  return value === null || typeof value === 'number'
}

function toNumber(value: unknown): unknown {
  return typeof value === 'string' ? (parseNumber(value) ?? value) : value
}

// Integer text that is still text after casting is past 2^53, and stays exact.
function isNumeric(value: unknown): boolean {
  return typeof value === 'number' || (typeof value === 'string' && isIntegerText(value))
}

// A form can send 2 or true only as text.
function asOneOf(value: unknown, allowed: readonly Scalar[]): unknown {
  if (typeof value !== 'string' || allowed.includes(value)) return value
  return allowed.find((it) => it === parseNumber(value) || it === parseBoolean(value)) ?? value
}

function hasLength(value: unknown, min: number, max: number): boolean {
  if (typeof value !== 'string') return false
  // A code point takes one or two units, so most texts need no counting.
  if (value.length <= max && value.length >= 2 * min) return true
  let length = 0
  for (const _ of value) length++
  return length >= min && length <= max
}

function characters(count: number): string {
  return count === 1 ? '1 character' : `${count} characters`
}
