import { type AliasedExpression, sql } from 'kysely'
import type { Row } from '../definition.js'
import type { StoredColumn } from './catalogue.js'
import { asText, type Dialect, type Sql } from './dialect.js'
import { canonicalText, type Kind, kindOf } from './kinds.js'
import { markConstant } from './statements.js'

const LONGEST_SORTED = 255
const SQLITE_TIME = sql.lit('%Y-%m-%d %H:%M:%f')

/** One column's values in SQL. Whatever a driver would round, shift or parse travels as text. */
export class Column {
  /** As the code spells it. */
  readonly name: string
  readonly kind: Kind
  readonly stored: StoredColumn
  /** In characters. Infinite unless it is text of a declared length. */
  readonly maxLength: number
  readonly reference: Sql
  /** For conditions and sorting. */
  readonly comparable: Sql
  readonly selected: Sql
  /** For a select list: `selected` under `alias`, which no plugin respells. */
  readonly selection: AliasedExpression<unknown, string>
  readonly alias: string
  readonly #wanted: ReadonlySet<string>
  readonly #dialect: Dialect
  readonly #numericType: 'bigint' | 'string' | 'number'

  /** `wanted` has the JSON Schema types that the schemas give it. */
  constructor(
    name: string,
    index: number,
    stored: StoredColumn,
    wanted: ReadonlySet<string>,
    dialect: Dialect,
  ) {
    this.name = name
    this.stored = stored
    this.alias = `rk${index}`
    this.kind = kindOf(stored.type, wanted, dialect)
    const length = this.kind === 'text' ? /\((\d+)\)/.exec(stored.type)?.[1] : undefined
    this.maxLength = Number(length ?? Number.POSITIVE_INFINITY)
    this.#wanted = wanted
    this.#dialect = dialect
    this.reference = sql.id(name)
    this.comparable = this.#comparable()
    this.selected = this.#selected()
    this.#numericType = this.#findNumericType()
    const aliased = this.selected.as(this.alias)
    const node = aliased.toOperationNode()
    this.selection = { expression: aliased.expression, alias: aliased.alias, toOperationNode: () => node }
    for (const it of [this.reference, this.comparable, this.selected, this.selection])
      markConstant(it.toOperationNode())
  }

  get isComparable(): boolean {
    return !['json', 'array', 'binary'].includes(this.kind)
  }

  get isText(): boolean {
    return ['text', 'other', 'untyped'].includes(this.kind)
  }

  /** The right side of a comparison with `comparable`, or `undefined` if the text is no value of this column. */
  operand(given: string): Sql | undefined {
    const text = canonicalText(this.kind, given)
    if (text === undefined) return undefined
    const isNormalized = this.kind === 'timestamp' && this.#dialect === 'sqlite'
    return isNormalized ? sql`strftime(${SQLITE_TIME}, ${text})` : this.#parameter(text)
  }

  /** The condition that it is one of these, or `undefined` if none is a value of this column. */
  isAmong(texts: readonly string[]): Sql | undefined {
    if (this.#dialect === 'postgres' && this.kind === 'integer') {
      // One parameter, and so one statement for any number of values.
      const integers = texts.filter((it) => canonicalText('integer', it) !== undefined)
      const array = `{${integers.join()}}`
      return integers.length > 0 ? sql`${this.comparable} = any(${array}::bigint[])` : undefined
    }
    const operands = texts.map((it) => this.operand(it)).filter((it) => it !== undefined)
    return operands.length > 0 ? sql`${this.comparable} in (${sql.join(operands)})` : undefined
  }

  /** What to sort `value` by. MySQL sorts long text by its start alone, so a cursor must not compare more. */
  sortKeyOf(value: Sql): Sql {
    const isLong = this.kind === 'text' && this.maxLength > LONGEST_SORTED
    return this.#dialect === 'mysql' && isLong ? sql`left(${value}, ${sql.lit(LONGEST_SORTED)})` : value
  }

  /** A value to store, or `undefined` if it is no value of this column. */
  toStored(value: unknown): Sql | undefined {
    if (value === null) return sql`null`
    if (this.kind === 'json') return sql.val(JSON.stringify(value))
    if (this.kind === 'array') return sql.val(value)
    if (this.kind === 'binary')
      return sql.val(typeof value === 'string' ? Buffer.from(value, 'base64') : value)
    const isTime = value instanceof Date
    if (typeof value === 'object' && !isTime) return undefined
    const given = isTime ? value.toISOString().slice(0, this.kind === 'date' ? 10 : undefined) : String(value)
    const asKind = this.kind === 'boolean' && (value === 0 || value === 1) ? String(value === 1) : given
    const text = canonicalText(this.kind, asKind)
    return text === undefined ? undefined : this.#parameter(text)
  }

  /** Whether `valueIn` would throw for this value, once it is stored. */
  isUnreadable(value: unknown): boolean {
    const isNumber = this.kind === 'integer' && this.#numericType === 'number'
    return isNumber && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER
  }

  /** The exact value in a selected record, as `operand` takes it. */
  textIn(record: Row, alias: string = this.alias): string | null {
    const raw = record[alias]
    if (raw === null || raw === undefined) return null
    if (this.kind === 'boolean') return String(raw === 'true' || Boolean(Number(raw)))
    return this.kind === 'timestamp' ? (canonicalText('timestamp', String(raw)) ?? String(raw)) : String(raw)
  }

  /** The value in a selected record, in the type that the schema takes. */
  valueIn(record: Row): unknown {
    const raw = record[this.alias]
    if (raw === null || raw === undefined) return null
    const wanted = this.#wanted
    switch (this.kind) {
      case 'boolean':
        return this.textIn(record) === 'true'
      case 'integer':
      case 'decimal':
      case 'float':
        return this.#toNumeric(raw)
      case 'date':
      case 'timestamp':
        return wanted.has('date') ? new Date(this.textIn(record) as string) : this.textIn(record)
      case 'json':
      case 'array':
        return typeof raw === 'string' ? JSON.parse(raw) : raw
      case 'binary':
        return wanted.has('string') ? Buffer.from(raw as Uint8Array).toString('base64') : raw
      default:
        return raw
    }
  }

  #findNumericType(): 'bigint' | 'string' | 'number' {
    const [wanted, { kind }] = [this.#wanted, this]
    if (wanted.has('bigint') && kind === 'integer') return 'bigint'
    const isExact = kind === 'decimal' || this.stored.type.startsWith('bigint')
    const isNumber = wanted.has('integer') || wanted.has('number')
    return !isNumber && (wanted.has('string') || isExact) ? 'string' : 'number'
  }

  #toNumeric(raw: unknown): unknown {
    const { kind } = this
    if (this.#numericType === 'bigint') return BigInt(raw as string)
    if (this.#numericType === 'string') return kind === 'decimal' ? this.#withScale(String(raw)) : String(raw)
    const number = Number(raw)
    if (kind !== 'integer' || Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number
    throw new RangeError(
      `The column "${this.name}" holds an integer that a number would round. Declare it as text`,
    )
  }

  // SQLite keeps 1.50 as 1.5.
  #withScale(text: string): string {
    const scale = Number(/,\s*(\d+)\)/.exec(this.stored.type)?.[1] ?? 0)
    const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? []
    if (/e-/.test(text) && scale > 0) return Number(text).toFixed(Math.min(scale, 100))
    return whole && scale > 0 ? `${whole}.${fraction.padEnd(scale, '0')}` : text
  }

  /** Whether the database keeps an instant, and shows it in the session's zone. */
  get #hasZone(): boolean {
    const { type } = this.stored
    return this.#dialect === 'mysql' ? type.startsWith('timestamp') : type.endsWith('with time zone')
  }

  #comparable(): Sql {
    const [{ kind, reference }, dialect] = [this, this.#dialect]
    // MySQL sorts an enum by its position, yet compares it as text.
    if (kind === 'other') return dialect === 'postgres' ? asJsonText(reference) : asText(reference, dialect)
    // SQLite compares times as text, in whichever format each was written.
    if (kind === 'timestamp' && dialect === 'sqlite') return sql`strftime(${SQLITE_TIME}, ${reference})`
    // MySQL shows a float with fewer digits than it compares.
    if (dialect === 'mysql' && kind === 'float' && !this.stored.type.startsWith('double'))
      return sql`(${asText(reference, dialect)} + 0e0)`
    return reference
  }

  #selected(): Sql {
    const [{ kind, reference }, dialect] = [this, this.#dialect]
    // Only PostgreSQL would pad it with spaces.
    if (dialect === 'postgres' && this.stored.type.startsWith('character(') && kind === 'text')
      return asText(reference, dialect)
    if (kind === 'text' || kind === 'binary') return reference
    if (kind === 'boolean') return dialect === 'mysql' ? sql`(${reference} + 0)` : reference
    // As text, a real number would keep only 15 digits.
    if (dialect === 'sqlite' && kind !== 'json')
      return sql`iif(typeof(${reference}) = 'real', ${reference}, cast(${reference} as text))`
    const isTime = kind === 'timestamp' || kind === 'date'
    if (dialect === 'postgres' && (isTime || kind === 'array' || kind === 'other'))
      return asJsonText(isTime && this.#hasZone ? sql`${reference} at time zone 'UTC'` : reference)
    if (isTime && this.#hasZone)
      return asText(sql`convert_tz(${reference}, @@session.time_zone, '+00:00')`, dialect)
    return asText(reference, dialect)
  }

  #parameter(text: string): Sql {
    const [{ kind }, dialect] = [this, this.#dialect]
    if (kind === 'boolean') return sql.lit(dialect === 'postgres' ? text === 'true' : Number(text === 'true'))
    if (dialect === 'sqlite') {
      if (kind === 'integer') return sql`cast(${text} as integer)`
      return sql.val(kind === 'float' ? Number(text) : text)
    }
    const withoutZone = (): string => text.slice(0, -1).replace('T', ' ')
    if (dialect === 'postgres') {
      if (kind === 'integer') return sql`${text}::bigint`
      if (kind !== 'timestamp') return sql.val(text)
      return this.#hasZone ? sql`${text}::timestamptz` : sql`${withoutZone()}::timestamp`
    }
    if (kind === 'timestamp')
      return this.#hasZone
        ? sql`convert_tz(${withoutZone()}, '+00:00', @@session.time_zone)`
        : sql.val(withoutZone())
    // MySQL would compare text with a number as two doubles.
    if (kind === 'integer') return sql.val(BigInt(text))
    if (kind === 'decimal') return sql`cast(${text} as decimal(65, 30))`
    return sql.val(kind === 'float' ? Number(text) : text)
  }
}

// PostgreSQL's cast to text depends on DateStyle, and gives an address a netmask that it was not sent with.
function asJsonText(value: Sql): Sql {
  return sql`(to_json(${value}) #>> '{}')`
}
