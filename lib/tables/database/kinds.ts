import type { Dialect } from './dialect.js'

/** How a column's values are read, written and compared. `other` goes by its text, and `untyped` is left to the database. */
export type Kind =
  | 'boolean'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'text'
  | 'uuid'
  | 'date'
  | 'timestamp'
  | 'json'
  | 'array'
  | 'binary'
  | 'other'
  | 'untyped'

const BY_TYPE: readonly [RegExp, Kind][] = [
  [/\[\]$/, 'array'],
  [/^bool/, 'boolean'],
  [/^(?:unsigned big |tiny|small|medium|big)?int(?:eger|\d)?\b|^year/, 'integer'],
  [/^(?:decimal|numeric)/, 'decimal'],
  [/^(?:real|float|double)/, 'float'],
  [/^uuid/, 'uuid'],
  [/^date$/, 'date'],
  [/^(?:timestamp|datetime)/, 'timestamp'],
  [/^json/, 'json'],
  [/^(?:bytea|\w*blob|\w*binary)/, 'binary'],
  [/^[\w ]*(?:char|text|clob)/, 'text'],
]

/** Where a database has no type for booleans, JSON or times, the schema says what a column holds. */
export function kindOf(type: string, wanted: ReadonlySet<string>, dialect: Dialect): Kind {
  const kind = BY_TYPE.find(([pattern]) => pattern.test(type))?.[1] ?? (type ? 'other' : 'untyped')
  const isNumber = wanted.has('integer') || wanted.has('number')
  if (wanted.has('boolean') && !isNumber && (kind === 'integer' || kind === 'untyped' || type === 'bit(1)'))
    return dialect === 'postgres' && type ? kind : 'boolean'
  if (kind === 'text' && (wanted.has('object') || wanted.has('array'))) return 'json'
  // That is how MariaDB reports a JSON column.
  if (type === 'longtext' && wanted.size === 0) return 'json'
  if (kind === 'untyped' && isNumber) return wanted.has('integer') ? 'integer' : 'float'
  if (dialect !== 'sqlite') return kind
  if (kind === 'text' && wanted.has('date')) return 'timestamp'
  return kind === 'timestamp' && isNumber ? 'float' : kind
}

const EXPECTED: Partial<Record<Kind, string>> = {
  boolean: 'true or false',
  integer: 'a whole number of at most 64 bits',
  decimal: 'a number such as 12.50',
  float: 'a number',
  uuid: 'a UUID',
  date: 'a date such as 2024-12-31',
  timestamp: 'a time such as 2024-12-31T23:00:00Z',
}

export function expectedOf(kind: Kind): string {
  return EXPECTED[kind] ?? 'text without a NUL character'
}

const DAY = '\\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\\d|3[01])'
const MINUTE = '(?:[01]\\d|2[0-3]):[0-5]\\d'
const PATTERNS: Partial<Record<Kind, string>> = {
  boolean: 'true|false',
  integer: '-?\\d{1,19}',
  decimal: '-?\\d{1,200}(?:\\.\\d{1,200})?(?:e[+-]?\\d\\d?)?',
  float: '-?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?',
  uuid: '[\\da-fA-F]{8}(?:-[\\da-fA-F]{4}){3}-[\\da-fA-F]{12}',
  date: DAY,
  timestamp: `${DAY}(?:[T ]${MINUTE}(?::[0-5]\\d(?:\\.\\d{1,9})?)?(?:Z|[+-]${MINUTE})?)?`,
}

/** For OpenAPI: what `canonicalText` takes, except that it knows neither the calendar nor a number's range. */
export function patternOf(kind: Kind): string {
  return PATTERNS[kind] ?? '[^\\x00]*'
}

/** The one spelling of a value, or `undefined` if the text is no value of that kind. */
export function canonicalText(kind: Kind, text: string): string | undefined {
  const ifFits = (fits: boolean, result = text): string | undefined => (fits ? result : undefined)
  switch (kind) {
    case 'boolean':
      return ifFits(text === 'true' || text === 'false')
    case 'integer':
      return /^[1-9]\d{0,17}$/.test(text) ? text : toInteger(text)
    case 'decimal':
      return ifFits(/^-?\d{1,200}(?:\.\d{1,200})?(?:e[+-]?\d\d?)?$/.test(text))
    case 'float':
      return ifFits(/^-?[\d.]+(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)))
    case 'uuid':
      return ifFits(/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text), text.toLowerCase())
    case 'date':
      return ifFits(text.length === 10 && toUtc(text) !== undefined)
    case 'timestamp':
      return toUtc(text)
    default:
      return ifFits(!text.includes('\0'))
  }
}

function toInteger(text: string): string | undefined {
  const value = /^-?\d{1,40}$/.test(text) ? BigInt(text) : undefined
  return value !== undefined && BigInt.asIntN(64, value) === value ? String(value) : undefined
}

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(Z|[+-]\d\d:\d\d)?)?$/

/** A time without a zone is in UTC. The fraction stays text, since a Date would lose microseconds. */
function toUtc(text: string): string | undefined {
  const [, day, minute = '00:00', second = '00', fraction = '', zone = 'Z'] = TIME.exec(text) ?? []
  const time = new Date(`${day}T${minute}:${second}${zone}`)
  const year = time.getUTCFullYear()
  // A Date takes February 30 for a day in March.
  if (!day || !(year >= 1 && year <= 9999) || !new Date(day).toISOString().startsWith(day)) return undefined
  return `${time.toISOString().slice(0, 19)}.${fraction.slice(0, 6).replace(/0+$/, '').padEnd(3, '0')}Z`
}
