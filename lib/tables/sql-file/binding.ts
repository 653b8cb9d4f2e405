import type { Dialect } from '../database/dialect.js'
import type { Row } from '../definition.js'
import { type Parameter, QUESTION_MARK, type Statement } from './statement.js'

export interface Bound {
  readonly text: string
  readonly values: readonly unknown[]
}

const ENDS_IN_COMPARISON = /(?:[<>]=?|\bbetween)\s*$/i
const TAKES_ARRAY = /\b(?:any|all|unnest)\s*\(\s*$/i
const CAST_TO_ARRAY = /^\s*(?:::|as\s)\s*\w+(?: \w+)?\s*\[\]/i

/** The statement with the driver's placeholders, and their values. */
export function bind({ parts }: Statement, input: Row, dialect: Dialect): Bound {
  const values: unknown[] = []
  const numbered = new Map<string, string>()
  const place = (value: unknown, key: string): string => {
    if (dialect !== 'postgres') {
      values.push(value)
      return '?'
    }
    // Under one number, PostgreSQL carries a parameter's type from its first use to the others.
    if (!numbered.has(key)) numbered.set(key, `$${values.push(value)}`)
    return numbered.get(key) as string
  }
  const write = (parameter: Parameter, before: string, after: string): string => {
    const { name, operator, isAmongValues } = parameter
    if (parameter === QUESTION_MARK) return place('?', name)
    const value = Object.hasOwn(input, name) ? input[name] : undefined
    if (isAmongValues && Array.isArray(value))
      throw new TypeError(`A list has to stand alone in its brackets, as in "in (:${name})"`)
    // Its own timestamps have a space where ours have a T, and it compares the two as text.
    if (
      dialect === 'sqlite' &&
      value instanceof Date &&
      (ENDS_IN_COMPARISON.test(before) || /^\s*[<>]/.test(after))
    )
      throw new TypeError(
        `SQLite compares times as text. Write both sides as in "datetime(column) < datetime(:${name})"`,
      )
    const isArray = dialect === 'postgres' && (TAKES_ARRAY.test(before) || CAST_TO_ARRAY.test(after))
    if (isArray && Array.isArray(value))
      return place(
        value.map((it) => toDriver(it, dialect)),
        `(${name})`,
      )
    if (!operator) return place(toDriver(value, dialect), name)

    const items = (Array.isArray(value) ? value : [value]).map((it) => toDriver(it, dialect))
    if (dialect === 'postgres')
      return `${operator === 'in' ? '= any' : '<> all'}(${place(items, `(${name})`)})`
    const none = dialect === 'mysql' ? 'select null from dual where false' : ''
    return `${operator} (${items.map((it) => place(it, name)).join(', ') || none})`
  }
  return {
    text: parts
      .map((it, index) =>
        typeof it === 'string' ? it : write(it, `${parts[index - 1]}`, `${parts[index + 1]}`),
      )
      .join(''),
    values,
  }
}

// No object may reach mysql2, which would write its keys into the SQL as columns.
function toDriver(value: unknown, dialect: Dialect): unknown {
  if (value === undefined || value === null) return null
  if (typeof value === 'boolean') return dialect === 'sqlite' ? BigInt(value) : value
  // SQLite's drivers bind a number as a real, which would make 7 / :n a fraction.
  if (dialect === 'sqlite' && Number.isSafeInteger(value)) return BigInt(value as number)
  if (typeof value !== 'object') return value
  if (value instanceof Uint8Array) return Buffer.from(value)
  if (value instanceof Date)
    return dialect === 'mysql' ? value.toISOString().slice(0, -1).replace('T', ' ') : value.toISOString()
  return JSON.stringify(value)
}
