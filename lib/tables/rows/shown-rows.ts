import type { Row } from '../definition.js'
import type { ServedTable } from '../served-table.js'

// Its constructor gives back its argument, so a subclass adds its private fields to that.
const Adopter = function (this: unknown, row: object): object {
  return row
} as unknown as new (
  row: object,
) => object

// A WeakMap would do the same, but an entry for each row slows the garbage collector.
class Mark extends Adopter {
  readonly #table: ServedTable

  constructor(row: object, table: ServedTable) {
    super(row)
    this.#table = table
  }

  static tableOf(row: object): ServedTable | undefined {
    return #table in row ? row.#table : undefined
  }
}

/** Whether a row has been through the table's `row` schema, whose transforms must not run twice. */
export function isShown(row: unknown, table: ServedTable): boolean {
  return typeof row === 'object' && row !== null && Mark.tableOf(row) === table
}

/** Selected records, through the table's `row` schema. */
export function toShownRows(table: ServedTable, records: readonly Row[]): Row[] | Promise<Row[]> {
  const mark = (row: unknown): Row => new Mark(row as object, table) as unknown as Row
  const rows: unknown[] = []
  let isPending = false
  for (const record of records) {
    const values: Row = {}
    for (const column of table.shown) values[column.name] = column.valueIn(record)
    const checked = table.schemas.row.checkOutput(values)
    if (checked instanceof Promise) {
      isPending = true
      // A later row may throw before anything waits for this one.
      checked.catch(() => {})
    }
    rows.push(checked)
  }
  return isPending ? Promise.all(rows).then((all) => all.map(mark)) : rows.map(mark)
}
