import { onDemand } from '../../runtime/on-demand.js'
import type { PlainData } from '../../values/plain-data.js'
import { isRecord, valueAt } from '../../values/records.js'
import { escapeFormula } from './formulas.js'

const library = onDemand<typeof import('csv-stringify/sync')>('csv-stringify/sync')

/** The path to a column's value. The members of a nested object each have one, such as `author.name`. */
export type Column = readonly string[]

// Without it, Excel takes the text for the system's code page.
const BYTE_ORDER_MARK = '\ufeff'
const LONE_VALUE = 'value'

/** Writes the rows of one response. Its columns are fixed with the header. */
export class CsvWriter {
  readonly #expected: readonly Column[]
  #columns: Column[] | undefined
  #covered = new Set<string>()

  /** `expected` are the columns that are known before any row is, in their order. */
  constructor(expected: readonly Column[] = []) {
    this.#expected = expected
  }

  /** The first call also gives the header. */
  write(items: readonly PlainData[]): string {
    const rows = items.map((it) => (isRecord(it) ? it : { [LONE_VALUE]: it }))
    const isFirst = !this.#columns
    const columns = this.#columns ?? this.#fixColumns(rows)
    if (!isFirst) for (const row of rows) this.#assertCovered(row, [])
    const cells = rows.map((row) => columns.map((path) => toCell(valueAt(row, path))))
    const header = isFirst && columns.length > 0 ? [columns.map((it) => escapeFormula(it.join('.')))] : []
    const text = library().stringify([...header, ...cells], {
      record_delimiter: 'windows',
      // Where Excel expects semicolons, it would start a new cell at one.
      quoted_match: /[;\t\r\n]/,
      // An empty line would be no row.
      quoted_empty: columns.length === 1,
    })
    return isFirst ? BYTE_ORDER_MARK + text : text
  }

  #fixColumns(rows: readonly object[]): Column[] {
    const expected = new Set(this.#expected.map(keyOf))
    const found = new Map(this.#expected.map((path) => [keyOf(path), path]))
    const withValue = new Set<string>()
    const visit = (value: unknown, path: Column): void => {
      const key = keyOf(path)
      const entries = isRecord(value) && !expected.has(key) ? Object.entries(value) : []
      for (const [name, member] of entries) visit(member, [...path, name])
      if (entries.length > 0 || path.length === 0) return
      found.set(key, path)
      if (value !== null) withValue.add(key)
    }
    for (const row of rows) visit(row, [])

    // An object that is null in some rows needs no column beside those of its members.
    const parents = new Set(
      [...found.values()].flatMap((path) => path.map((_, end) => keyOf(path.slice(0, end)))),
    )
    this.#columns = [...found].flatMap(([key, path]) =>
      parents.has(key) && !withValue.has(key) ? [] : [path],
    )
    this.#covered = new Set(this.#columns.map(keyOf))
    return this.#columns
  }

  #assertCovered(value: unknown, path: Column): void {
    if (value === null || this.#covered.has(keyOf(path))) return
    if (!isRecord(value))
      throw new TypeError(
        `An item has "${path.join('.')}", which the header of the CSV lacks. Declare it in the route's output schema`,
      )
    for (const name of Object.keys(value)) this.#assertCovered(value[name], [...path, name])
  }
}

function keyOf(path: Column): string {
  return path.join('\0')
}

function toCell(value: unknown): string {
  if (typeof value === 'string') return escapeFormula(value)
  if (value === null || value === undefined) return ''
  return typeof value === 'object' ? JSON.stringify(value) : String(value)
}
