import { type FieldError, HttpError } from '../../index.js'

type Fault = 'unavailable' | 'duplicate' | 'foreignKey' | 'required' | 'check' | 'value'

interface DriverError extends Error {
  readonly code?: unknown
  readonly errno?: unknown
  readonly sqlState?: unknown
  readonly fatal?: unknown
  readonly column?: string
  readonly detail?: string
}

/** What a statement was for, and how a client spells the column that the database names. */
export interface Attempt {
  readonly purpose: 'read' | 'write' | 'delete'
  fieldOf?(storedName: string): string | undefined
}

// PostgreSQL's SQLSTATE, MySQL's error number, and SQLite's extended code.
const BY_CODE: readonly [RegExp, Fault][] = [
  [/^(?:23505|23P01|1062|SQLITE_CONSTRAINT_(?:UNIQUE|PRIMARYKEY))$/, 'duplicate'],
  [/^(?:23503|23001|145[12]|121[67]|SQLITE_CONSTRAINT_FOREIGNKEY)$/, 'foreignKey'],
  [/^(?:23502|1048|1364|SQLITE_CONSTRAINT_NOTNULL)$/, 'required'],
  [/^(?:23514|3819|4025|SQLITE_CONSTRAINT_CHECK)$/, 'check'],
  [
    /^(?:22\w{3}|126[457]|127[01]|1292|1366|1406|3140|SQLITE_(?:MISMATCH|TOOBIG|CONSTRAINT_DATATYPE))$/,
    'value',
  ],
  [
    /^(?:(?:08|53|57)\w{3}|40001|40P01|55P03|1040|1053|1205|1213|1927|SQLITE_(?:BUSY|LOCKED)\w*)$/,
    'unavailable',
  ],
  [/^(?:ECONN\w+|EPIPE|ETIMEDOUT|EHOSTUNREACH|PROTOCOL_CONNECTION_LOST)$/, 'unavailable'],
]
// The drivers give these no code.
const LOST_CONNECTION = /^Connection terminated|is not queryable$|connection is in closed state/
const COLUMN_IN_TEXT = [
  /^Key \("?([^,]+?)"?\)=/,
  /^(?:UNIQUE|NOT NULL) constraint failed: [^,.]+\.([^,]+)$/,
  /for key '(?:[^'.]+\.)?([^']+)'$/,
  /FOREIGN KEY \(`([^`]+)`\)/,
  /^(?:Column|Field) '([^']+)'/,
  /for column (?:`[^`]+`\.)*['`]([^'`]+)['`] at row/,
]
const MESSAGES = {
  duplicate: ['is already taken', 'unique'],
  foreignKey: ['names no row', 'reference'],
  required: ['is required', 'required'],
  check: ['breaks a rule of the table', 'check'],
  value: ['does not fit its column', 'column'],
} as const

const unreachable = new WeakSet<object>()

/** For an error in getting a connection, which has no one code. */
export function noteUnreachable(error: unknown): void {
  if (error instanceof Error) unreachable.add(error)
}

export function invalidField(field: string, message: string, rule: string): HttpError {
  const errors = [{ field, message, rule, code: 0 }]
  return new HttpError(422, `Validation Failed: check ${field}`, { errors })
}

/** A driver's error as the client may see it. Any other is given back, and so is a bare 500. */
export function toClientError(cause: unknown, { purpose, fieldOf }: Attempt): unknown {
  const fault = cause instanceof Error && !(cause instanceof HttpError) ? faultOf(cause) : undefined
  if (!fault) return cause
  if (fault === 'unavailable')
    return new HttpError(503, 'The database is not available. Try again', {
      headers: { 'retry-after': '1' },
      cause,
    })
  if (purpose === 'read')
    return fault === 'value'
      ? new HttpError(400, 'A value in the query does not fit its field', { cause })
      : cause
  if (purpose === 'delete') return new HttpError(409, 'Other rows still need this one', { cause })

  const column = columnOf(cause as DriverError)
  const field = column === undefined ? undefined : fieldOf?.(column)
  const [message, rule] = MESSAGES[fault]
  const errors: FieldError[] = field ? [{ field, message, rule, code: 0 }] : []
  const text = `${field ? `The field "${field}"` : 'A value'} ${message}`
  return new HttpError(fault === 'duplicate' ? 409 : 422, text, { errors, cause })
}

function faultOf(error: DriverError): Fault | undefined {
  if (unreachable.has(error) || error.fatal === true || LOST_CONNECTION.test(error.message))
    return 'unavailable'
  // ON DELETE RESTRICT has the code of a trigger.
  if (error.message === 'FOREIGN KEY constraint failed') return 'foreignKey'
  const code = String(error.sqlState === undefined ? error.code : error.errno)
  return BY_CODE.find(([pattern]) => pattern.test(code))?.[1]
}

function columnOf({ column, detail, message }: DriverError): string | undefined {
  return column ?? COLUMN_IN_TEXT.map((it) => it.exec(detail ?? message)?.[1]).find(Boolean)
}
