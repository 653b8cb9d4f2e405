import { sql } from 'kysely'
import type { Column } from '../database/column.js'
import type { AnySelect } from '../database/dialect.js'
import type { Row } from '../definition.js'
import type { Caller } from '../policy.js'
import type { ServedRelation, ServedTable } from '../served-table.js'
import { TRUNCATED } from '../served-tables.js'
import { toShownRows } from './shown-rows.js'

/** The relations to nest in a row, each with those to nest in its own rows. */
export type Includes = Map<ServedRelation, Includes>

/** From paths such as `comments.author`. One that ends in a column includes the relations on its way. */
export function includesOf(table: ServedTable, paths: readonly string[]): Includes {
  const root: Includes = new Map()
  for (const path of paths) {
    let [holder, includes] = [table, root]
    for (const name of path.split('.')) {
      const relation = holder.relations.get(name)
      if (!relation) break
      const inner = includes.get(relation) ?? new Map()
      includes.set(relation, inner)
      ;[holder, includes] = [relation.target, inner]
    }
  }
  return root
}

/** What has to be selected to load these relations. */
export function joiningColumnsOf(includes: Includes): Column[] {
  return includes.size > 0 ? Array.from(includes.keys(), (it) => it.own) : []
}

/** Selected records as the client gets them. It runs one query for each included relation. */
export function show(
  table: ServedTable,
  records: readonly Row[],
  includes: Includes,
  caller: Caller,
): Row[] | Promise<Row[]> {
  return includes.size > 0 ? showWithRelated(table, records, includes, caller) : toShownRows(table, records)
}

async function showWithRelated(
  table: ServedTable,
  records: readonly Row[],
  includes: Includes,
  caller: Caller,
): Promise<Row[]> {
  const rows = await toShownRows(table, records)
  const most = table.context.limits.children
  for (const [relation, inner] of includes) {
    const { name, own, isMany } = relation
    const groups = await loadRelated(relation, records, inner, caller)
    for (const [index, row] of rows.entries()) {
      const related = groups.get(own.textIn(records[index] as Row)) ?? []
      row[name] = isMany ? related.slice(0, most) : (related[0] ?? null)
      if (related.length > most) row[TRUNCATED] = [...((row[TRUNCATED] as string[] | undefined) ?? []), name]
    }
  }
  return rows
}

/** By the value of the parent's column. A list has one row more than is sent, if there is one. */
async function loadRelated(
  relation: ServedRelation,
  parents: readonly Row[],
  includes: Includes,
  caller: Caller,
): Promise<Map<string | null, Row[]>> {
  const { target, own, far, link } = relation
  const joining = link?.by ?? far
  const texts = new Set(parents.map((it) => own.textIn(it)))
  texts.delete(null)
  const isOfParents = joining.isAmong([...texts] as string[])
  const groups = new Map<string | null, Row[]>()
  if (!isOfParents) return groups

  const readable = target.allows('read', caller)
  const related = target.selectShown(joiningColumnsOf(includes), link ? [readable] : [readable, isOfParents])
  const parent = joining.selected.as('rkparent')
  const query = !relation.isMany
    ? related
    : link
      ? firstOfEach(target, related.select(far.reference.as('rkfar')), (it) =>
          it.innerJoin(
            link.table
              .select([], [link.table.allows('read', caller), isOfParents])
              .select([parent, link.to.reference.as('rkto')])
              .distinct()
              .as('rklinks'),
            'rkto',
            'rkfar',
          ),
        )
      : firstOfEach(target, related.select(parent), (it) => it)

  const { rows: records } = await target.run(query)
  const rows = await show(target, records, includes, caller)
  const alias = relation.isMany ? 'rkparent' : joining.alias
  for (const [index, row] of rows.entries()) {
    const text = joining.textIn(records[index] as Row, alias)
    const group = groups.get(text)
    if (group) group.push(row)
    else groups.set(text, [row])
  }
  return groups
}

function firstOfEach(target: ServedTable, rows: AnySelect, join: (query: AnySelect) => AnySelect): AnySelect {
  const { database, limits } = target.context
  const keyed = rows.select(target.key.map((it, index) => it.comparable.as(`rkkey${index}`)))
  const order = sql.join(target.key.map((_, index) => sql.id(`rkkey${index}`)))
  const ranked = join(database.builder.selectFrom(keyed.as('rkrows')))
    .selectAll()
    .select(sql`row_number() over (partition by ${sql.id('rkparent')} order by ${order})`.as('rkrank'))
  return database.builder
    .selectFrom(ranked.as('rkranked'))
    .selectAll()
    .where(sql.id('rkrank'), '<=', limits.children + 1)
    .orderBy(sql.id('rkrank'))
}
