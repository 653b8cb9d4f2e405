import type { ActionExtension, ExtendedAction } from '../../extension/index.js'
import { patternOf } from '../database/kinds.js'
import type { ServedTable } from '../served-table.js'
import { pathOf } from '../served-tables.js'

const STORABLE_TEXT = { pattern: `^${patternOf('text')}$` }
const WHOLE_NUMBER = { multipleOf: 1, minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER }

/** For OpenAPI: what the columns refuse beyond the schemas, in an action for the rows of this table. */
export function limitsOf(table: ServedTable, { input, list }: ExtendedAction): ActionExtension['limits'] {
  // The fields of any other schema need not be columns.
  const role = (['create', 'patch'] as const).find((it) => input && table.options[it] === input)
  const schema = role && table.schemas[role]
  const body = (schema?.names ?? []).flatMap((name): [string, Record<string, unknown>][] => {
    const { kind, maxLength } = table.column(name)
    // Code of the user's may shorten or round a value.
    const isAsSent = !schema?.transforms(name)
    if (kind === 'text')
      return [[name, { ...STORABLE_TEXT, ...(isAsSent && Number.isFinite(maxLength) && { maxLength }) }]]
    return kind === 'integer' && isAsSent && schema?.typesOf(name).has('number') ? [[name, WHOLE_NUMBER]] : []
  })
  const filter = (list?.filter ?? []).flatMap((name) => {
    const column = pathOf(table, name)?.column
    return column ? [[name, { pattern: patternOf(column.kind), isText: column.isText }]] : []
  })
  return { body: Object.fromEntries(body), filter: Object.fromEntries(filter), search: STORABLE_TEXT }
}
