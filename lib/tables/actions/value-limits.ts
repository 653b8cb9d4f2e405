import type { ActionExtension, ExtendedAction } from '../../extension/index.js'
import { patternOf } from '../database/kinds.js'
import type { ServedTable } from '../served-table.js'
import { pathOf } from '../served-tables.js'

const STORABLE_TEXT = { pattern: `^${patternOf('text')}$` }

/** For OpenAPI: what the columns refuse beyond the schemas, in an action for the rows of this table. */
export function limitsOf(table: ServedTable, { input, list }: ExtendedAction): ActionExtension['limits'] {
  // The fields of any other schema need not be columns.
  const role = (['create', 'patch'] as const).find((it) => input && table.options[it] === input)
  const schema = role && table.schemas[role]
  const body = (schema?.names ?? []).flatMap((name) => {
    const { kind, maxLength } = table.column(name)
    const isBounded = Number.isFinite(maxLength) && !schema?.transforms(name)
    return kind === 'text' ? [[name, { ...STORABLE_TEXT, ...(isBounded && { maxLength }) }]] : []
  })
  const filter = (list?.filter ?? []).flatMap((name) => {
    const column = pathOf(table, name)?.column
    return column ? [[name, { pattern: patternOf(column.kind), isText: column.holdsText }]] : []
  })
  return { body: Object.fromEntries(body), filter: Object.fromEntries(filter), search: STORABLE_TEXT }
}
