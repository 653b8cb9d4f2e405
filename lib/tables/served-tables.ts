import { describeTable } from './database/catalogue.js'
import type { Column } from './database/column.js'
import type { AnyRelation, Table } from './definition.js'
import { invalidTable, type ServedRelation, ServedTable, type TableContext } from './served-table.js'

/** The member of a row that names its included lists which were cut off. */
export const TRUNCATED = 'truncatedRelations'

/** Checks the definitions against the database and each other, and resolves their relations. */
export async function serveTables(
  definitions: readonly Table[],
  context: TableContext,
): Promise<Map<Table, ServedTable>> {
  const { db, dialect, baseTables } = context.database
  const serve = async (definition: Table): Promise<ServedTable> => {
    const stored = await describeTable(db, dialect, definition.name)
    if (!stored.isView) baseTables.add(stored.name.toLowerCase())
    return new ServedTable(definition, stored, context)
  }
  const served = new Map<Table, ServedTable>()
  for (const definition of definitions) served.set(definition, await serve(definition))

  const tables = [...served.values()]
  for (const table of tables) {
    for (const [name, relation] of Object.entries(table.options.relations ?? {})) {
      const named = (wanted: string | undefined): ServedTable | undefined => {
        const found = tables.filter((it) => it.name === wanted)
        if (found.length < 2) return found[0]
        throw invalidTable(
          table.name,
          `has the relation "${name}" to "${wanted}", which has two definitions. Keep one`,
        )
      }
      const { one, many, through, by, to = '' } = relation
      const target = named(one ?? many)
      if (!target)
        throw invalidTable(table.name, `has the relation "${name}" to "${one ?? many}". Add that to "tables"`)
      const link = through
        ? (named(through) ??
          (await serve({ name: through, options: { key: [by, to], row: {}, policy: { read: true } } })))
        : undefined
      table.relations.set(name, resolve(table, name, relation, target, link))
    }
  }
  for (const table of tables) checkNames(table)
  return served
}

function resolve(
  table: ServedTable,
  name: string,
  { one, by, to = '' }: AnyRelation,
  target: ServedTable,
  link: ServedTable | undefined,
): ServedRelation {
  const pointAt = (holder: ServedTable, column: string, named: ServedTable): [Column, Column] => {
    const [key, second] = named.key
    if (!key || second)
      throw invalidTable(
        table.name,
        `has the relation "${name}", which needs a key of one column in "${named.name}"`,
      )
    holder.references.set(holder.column(column), named)
    return [holder.column(column), key]
  }
  if (one) {
    const [own, far] = pointAt(table, by, target)
    return { name, isMany: false, target, own, far }
  }
  const [foreign, own] = pointAt(link ?? target, by, table)
  if (!link) return { name, isMany: true, target, own, far: foreign }
  const [onward, far] = pointAt(link, to, target)
  return { name, isMany: true, target, own, far, link: { table: link, by: foreign, to: onward } }
}

function checkNames(table: ServedTable): void {
  const { options, schemas, relations, shown } = table
  const fail = (explanation: string): Error => invalidTable(table.name, explanation)
  if (shown.length === 0) throw fail('needs a "row" schema that declares the properties of an object')
  for (const role of ['create', 'patch'] as const)
    if (schemas[role]?.isOpen)
      throw fail(`has an open "${role}" schema, which would let a client set any column`)
  for (const name of [...(schemas.create?.names ?? []), ...(schemas.patch?.names ?? [])]) table.column(name)
  for (const name of [...relations.keys(), TRUNCATED])
    if (schemas.row.names.includes(name))
      throw fail(`uses "${name}" both for a column and for relations. Rename one`)

  const { filter = [], sort = [], search = [] } = options.list ?? {}
  for (const [role, names] of Object.entries({ key: [options.key].flat(), filter, sort, search })) {
    for (const name of names) {
      const { column, via = [] } =
        (role === 'filter' || schemas.row.names.includes(name) ? pathOf(table, name) : undefined) ?? {}
      if (!column)
        throw fail(`has "${name}" in "${role}", which would reveal a value that no "row" schema shows`)
      if (column.isText && (via.at(-1)?.target ?? table).schemas.row.transforms(column.name))
        throw fail(`has "${name}" in "${role}", which would reveal the text that its "row" schema transforms`)
      if (role === 'search' ? !column.isText : !column.isComparable)
        throw fail(
          `has "${name}" in "${role}", which cannot be used with a column of the type ${column.stored.type}`,
        )
    }
  }
}

/** The shown column that a name such as `author.name` leads to, and the relations on the way. */
export function pathOf(
  table: ServedTable,
  name: string,
): { column: Column; via: ServedRelation[] } | undefined {
  const column = table.shown.find((it) => it.name === name)
  if (column) return { column, via: [] }
  const [, first = '', rest = ''] = /^([^.]+)\.(.+)$/s.exec(name) ?? []
  const relation = table.relations.get(first)
  const further = relation && pathOf(relation.target, rest)
  return further && { column: further.column, via: [relation, ...further.via] }
}
