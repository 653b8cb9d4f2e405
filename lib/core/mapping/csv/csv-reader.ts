import { HttpError } from '../../errors/http-error.js'
import { type DataRecord, getOwn, isPlainRecord, setOwn, valueAt } from '../../values/records.js'
import { forbiddenKey } from '../form-tree.js'
import { type Guide, type GuidedBody, JsonValue } from '../guide.js'
import { parseJson } from '../json.js'
import { type Limits, pastLimit } from '../limits.js'
import { assertSafeData } from '../safe-data.js'
import { isFilled, malformed, placeIn, readSheet, type Sheet, type SheetRow } from './csv-sheet.js'
import { unescapeFormula } from './formulas.js'

interface Field {
  readonly heading: string
  readonly path: readonly string[]
  readonly guide?: Guide
  readonly isOptional?: boolean
}

/** A list of objects, or one object where that is what is declared. */
export class CsvBody implements GuidedBody {
  readonly extras: string
  readonly #limits: Limits
  #last: { sheet: Sheet; fields: readonly (Field | undefined)[]; isOneRow: boolean } | undefined

  constructor(text: string, limits: Limits) {
    this.extras = text
    this.#limits = limits
  }

  read(guide?: Guide): unknown {
    const isOneRow = guide?.isObject === true && !guide.isList
    const row = isOneRow ? guide : guide?.item
    const sheet = readSheet(this.extras, (heading) => fieldOf(heading, row) !== undefined)
    if (!sheet) return isOneRow ? {} : []
    if (sheet.header.cells.length > this.#limits.keys) throw pastLimit('keys', this.#limits)
    const fields = fieldsOf(sheet.header, row)
    if (row?.names?.length && !row.isDictionary && !fields.some((it) => it?.guide))
      throw malformed(
        `no heading names a field. Start with a row such as ${row.names.join(',')}`,
        sheet.header.number,
        0,
      )
    this.#last = { sheet, fields, isOneRow }
    if (isOneRow && sheet.rows.length !== 1)
      throw new HttpError(
        400,
        `This takes a CSV of a header and one row, and was sent ${sheet.rows.length} rows`,
      )
    const records = sheet.rows.map((it) => this.#recordOf(it, fields))
    return isOneRow ? records[0] : records
  }

  placeOf(wirePath: string): string | undefined {
    const { sheet, fields = [], isOneRow } = this.#last ?? {}
    const [index, ...rest] = `${isOneRow ? '0.' : ''}${wirePath}`.split('.')
    const row = sheet?.rows[Number(index)]
    const name = rest.join('.')
    const field = fields.find((it) => it && `${name}.`.startsWith(`${it.path.join('.')}.`))
    return row && (name ? placeIn(row.number, field?.heading ?? name) : `row ${row.number}`)
  }

  #recordOf({ number, cells }: SheetRow, fields: readonly (Field | undefined)[]): DataRecord {
    const record: DataRecord = {}
    const empty: Field[] = []
    for (const [index, cell] of cells.entries()) {
      const field = fields[index]
      if (!field && isFilled(cell))
        throw malformed(
          'the cell has no heading. Put quotes around text that holds the delimiter',
          number,
          index,
        )
      if (!field) continue
      if (cell === '' || (field.guide && !field.guide.takesText && !isFilled(cell))) empty.push(field)
      else setAt(record, field.path, this.#valueOf(cell, field, number))
    }
    for (const { path, guide, isOptional } of empty) {
      // The members of an object that is null are all empty.
      if (!isPlainRecord(valueAt(record, path.slice(0, -1)))) continue
      if (guide?.takesNull || !isOptional) setAt(record, path, guide?.takesNull ? null : '')
    }
    return record
  }

  #valueOf(cell: string, { guide, heading, path }: Field, row: number): unknown {
    const isJson = guide && !guide.takesText && (guide.isList || guide.isObject) && /^\s*[[{]/.test(cell)
    if (!isJson) return unescapeFormula(cell)
    try {
      const value = parseJson(cell)
      assertSafeData(value, path.length + 2, this.#limits)
      return new JsonValue(value)
    } catch (error) {
      throw malformed((error as Error).message, row, heading)
    }
  }
}

function fieldsOf({ number, cells }: SheetRow, row: Guide | undefined): (Field | undefined)[] {
  const taken = new Set<string>()
  return cells.map((cell) => {
    const heading = unescapeFormula(cell).trim()
    if (heading === '') return undefined
    if (heading === '__proto__') throw forbiddenKey()
    const field = fieldOf(heading, row) ?? { heading, path: [heading] }
    const key = field.path.join('.')
    if (taken.has(key)) throw malformed('an earlier column has the same name', number, heading)
    taken.add(key)
    return field
  })
}

/** `Author Name` finds `author_name`, and `author.name` a member of `author`. */
function fieldOf(heading: string, row: Guide | undefined): Field | undefined {
  const simplified = (name: string): string => name.toLowerCase().replace(/[\s_-]+/g, '')
  const find = (text: string, holder: Guide | undefined): Field | undefined => {
    const names = holder?.names ?? []
    const name = names.includes(text) ? text : names.find((it) => simplified(it) === simplified(text))
    if (holder && name !== undefined)
      return { heading, path: [name], guide: holder.member(name), isOptional: holder.isOptional(name) }
    const [, first, rest] = (holder && /^([^.]+)\.(.+)$/s.exec(text)) ?? []
    const outer = first === undefined ? undefined : find(first, holder)
    if (!outer?.guide?.isObject || rest === '__proto__') return undefined
    const inner =
      find(rest as string, outer.guide) ??
      (outer.guide.isDictionary ? { heading, path: [rest as string] } : undefined)
    return inner && { ...inner, path: [...outer.path, ...inner.path] }
  }
  return heading.length < 1000 ? find(heading.trim(), row) : undefined
}

function setAt(record: DataRecord, [name = '', ...rest]: readonly string[], value: unknown): void {
  const inner = getOwn(record, name)
  if (rest.length === 0) {
    if (!isPlainRecord(inner)) setOwn(record, name, value)
    return
  }
  const holder = isPlainRecord(inner) ? inner : {}
  setOwn(record, name, holder)
  setAt(holder, rest, value)
}
