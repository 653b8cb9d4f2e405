import { HttpError, quote } from '../../errors/http-error.js'
import { onDemand } from '../../runtime/on-demand.js'

const library = onDemand<typeof import('csv-parse/sync')>('csv-parse/sync')

export interface SheetRow {
  /** As a spreadsheet shows it, from 1. */
  readonly number: number
  readonly cells: readonly string[]
}

export interface Sheet {
  readonly header: SheetRow
  readonly rows: readonly SheetRow[]
}

/** One way to read the text, and how well it fits. */
interface Dialect {
  readonly delimiter: string
  readonly trim: boolean
  readonly score: number
}

/** Whether a heading names a field that is declared. */
type IsKnown = (heading: string) => boolean

const DELIMITERS = [',', ';', '\t', '|']
const NAMED_DELIMITER = /^"?sep=([^"\r\n])"?\1*(?:\r\n?|\n)/i
// The header is looked for among so many rows.
const MOST_PROBED = 30

/** The table within what a spreadsheet has saved. `undefined` if it is blank. */
export function readSheet(whole: string, isKnown: IsKnown): Sheet | undefined {
  const [line = '', named] = NAMED_DELIMITER.exec(whole) ?? []
  const text = whole.slice(line.length)
  const { delimiter, trim } = named ? probe(text, named, isKnown) : guessDialect(text, isKnown)
  const rows = rowsOf(text, delimiter, { trim })
  const start = findHeader(rows.slice(0, MOST_PROBED), isKnown).index
  const header = rows[start]
  return header && { header, rows: rows.slice(start + 1) }
}

function guessDialect(text: string, isKnown: IsKnown): Dialect {
  let best: Dialect | undefined
  let firstError: unknown
  for (const delimiter of DELIMITERS) {
    try {
      const dialect = probe(text, delimiter, isKnown)
      if (!best || dialect.score > best.score) best = dialect
    } catch (error) {
      firstError ??= error
    }
  }
  if (!best) throw firstError
  return best
}

/** Reads only the first rows. */
function probe(text: string, delimiter: string, isKnown: IsKnown): Dialect {
  const rows = rowsOf(text, delimiter, { isProbe: true })
  const { index, score } = findHeader(rows, isKnown)
  return { delimiter, trim: isPadded(rows[index]), score }
}

/** Skips the title rows above the header. A row that may be data never counts as a title. */
function findHeader(rows: readonly SheetRow[], isKnown: IsKnown): { index: number; score: number } {
  const knownIn = (row: SheetRow | undefined): number => row?.cells.filter(isKnown).length ?? 0
  const followsTitle = (row: SheetRow, index: number): boolean => {
    const above = rows.slice(0, index)
    const isSetApart = row.number > (above.at(-1)?.number ?? row.number) + 1
    const [known, width] = [knownIn(row), widthOf(row)]
    if (known === 0)
      return (
        index > 0 &&
        above.every((it) => widthOf(it) < width && (isSetApart || (widthOf(it) === 1 && it.cells.length > 1)))
      )
    if (above.some((it) => knownIn(it) > 0 && (widthOf(it) > 1 || it.cells.length === 1) && !isSetApart))
      return false
    const areTitles = above.every((it) => widthOf(it) === 1) && (width > 1 || index === 1)
    return index === 0 || isSetApart || known > 1 || areTitles
  }
  const candidates = rows.filter(followsTitle)
  const most = Math.max(0, ...candidates.map(knownIn))
  const index = Math.max(0, rows.indexOf(candidates.find((it) => knownIn(it) === most) as SheetRow))
  // Of two delimiters that fit, the one that cuts rows into the more even, and then the more, cells.
  const width = rows[index]?.cells.length ?? 0
  const share = rows.filter(({ cells }) => cells.length === width).length / rows.length
  return { index, score: 2 * most + (width > 1 ? share + Math.min(width, 999) / 1e5 : 0) }
}

function widthOf({ cells }: SheetRow): number {
  return cells.filter(isFilled).length
}

/** Under a header such as `a, b`, the spaces around a cell are layout. Elsewhere they are its text. */
function isPadded(header: SheetRow | undefined): boolean {
  const later = header?.cells.slice(1).filter(isFilled) ?? []
  return later.length > 0 && later.every((it) => it.startsWith(' '))
}

function rowsOf(text: string, delimiter: string, { isProbe = false, trim = false }): SheetRow[] {
  try {
    const records: string[][] = library().parse(text, {
      delimiter,
      trim,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      // A quote within a cell, as in 5" disk, is text.
      relax_quotes: true,
      to: isProbe ? 2 * MOST_PROBED : undefined,
      skip_records_with_error: isProbe,
    })
    return records.flatMap((cells, index) => (cells.some(isFilled) ? { number: index + 1, cells } : []))
  } catch (error) {
    const { code, records = 0, index = 0 } = error as { code?: string; records?: number; index?: number }
    const fault = code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is never closed' : quote(String(code))
    throw malformed(fault, records + 1, index)
  }
}

export function isFilled(cell: string): boolean {
  return cell.trim() !== ''
}

/** `column` is its heading, or its index. */
export function placeIn(row: number, column: string | number): string {
  return `row ${row}, column ${typeof column === 'string' ? quote(column) : column + 1}`
}

export function malformed(fault: string, row: number, column: string | number): HttpError {
  return new HttpError(400, `Malformed CSV at ${placeIn(row, column)}: ${fault}`)
}
