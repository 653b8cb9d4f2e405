import { sql } from 'kysely'
import type { ListRequest } from '../../index.js'
import type { Row } from '../definition.js'
import type { Caller, Condition } from '../policy.js'
import type { ServedRelation, ServedTable } from '../served-table.js'
import { pathOf, TRUNCATED } from '../served-tables.js'
import { filterCondition, searchConditions } from './conditions.js'
import { type Includes, includesOf, joiningColumnsOf, show } from './includes.js'
import { readBatches, readPage, type Source } from './paging.js'

/** Reads the rows of one table that one caller may see. */
export class Reader {
  readonly #table: ServedTable
  readonly #caller: Caller
  readonly #scope: readonly Condition[]

  /** `scope` narrows it further, as to the rows under one parent. */
  constructor(table: ServedTable, caller: Caller, scope: readonly Condition[] = []) {
    this.#table = table
    this.#caller = caller
    this.#scope = scope
  }

  async list(list: ListRequest): Promise<unknown> {
    const includes = this.#includesFor(list)
    const records = await readPage(this.#sourceFor(list, includes), list)
    return this.#pick(await show(this.#table, records, includes, this.#caller), includes, list)
  }

  /** What `list` would give on all its pages. A query that is not allowed throws at once, and not in mid-stream. */
  stream(list: ListRequest): AsyncGenerator<unknown> {
    const includes = this.#includesFor(list)
    return this.#rowsOf(readBatches(this.#sourceFor(list, includes), list), includes, list)
  }

  async *#rowsOf(
    batches: AsyncIterable<Row[]>,
    includes: Includes,
    list: ListRequest,
  ): AsyncGenerator<unknown> {
    for await (const records of batches)
      for (const row of await show(this.#table, records, includes, this.#caller))
        yield this.#pick(row, includes, list)
  }

  #sourceFor(list: ListRequest, includes: Includes): Source {
    const table = this.#table
    const { dialect } = table.context.database
    const columnOf = table.column.bind(table)
    const filters = list.getFilters().map((filter) => {
      const { column, via } = pathOf(table, filter.field) ?? { column: columnOf(filter.field), via: [] }
      const condition = filterCondition(column, filter, list, dialect)
      return via.reduceRight((inner, relation) => hasRelated(relation, this.#caller, inner), condition)
    })
    const query = table.selectShown(
      [...joiningColumnsOf(includes), ...list.getSortList().map((it) => columnOf(it.field))],
      [...this.#visible, ...filters, ...searchConditions(list, columnOf, dialect)],
    )
    return { query, key: table.key, dialect, columnOf, run: (it) => table.run(it) }
  }

  /** The one row that meets the conditions, or a 404. */
  async one(conditions: readonly Condition[], list?: ListRequest): Promise<unknown> {
    const table = this.#table
    const includes: Includes = list ? this.#includesFor(list) : new Map()
    const query = table.selectShown(joiningColumnsOf(includes), [...this.#visible, ...conditions])
    const { rows: records } = await table.run(query.limit(1))
    if (records.length === 0) throw table.notFound()
    const shown = show(table, records, includes, this.#caller)
    const row = (shown instanceof Promise ? await shown : shown)[0] as Row
    return list ? this.#pick(row, includes, list) : row
  }

  async has(id: unknown): Promise<boolean> {
    const table = this.#table
    const isIt = table.withId(id)
    return (await table.run(table.select(table.key, [...this.#visible, isIt]).limit(1))).rows.length > 0
  }

  async assertHas(id: unknown): Promise<void> {
    if (!(await this.has(id))) throw this.#table.notFound()
  }

  get #visible(): Condition[] {
    return [this.#table.allows('read', this.#caller), ...this.#scope]
  }

  #includesFor(list: ListRequest): Includes {
    return includesOf(this.#table, [...list.getIncludes(), ...list.getFieldsList()])
  }

  #pick(data: Row | Row[], includes: Includes, list: ListRequest): unknown {
    const fields = list.getFieldsList()
    if (fields.length === 0) return data
    // A relation of which no field is named is sent whole.
    const keptIn = (level: Includes, start: string): string[] => [
      start + TRUNCATED,
      ...[...level].flatMap(([{ name }, inner]) =>
        fields.some((it) => it.startsWith(`${start}${name}.`))
          ? keptIn(inner, `${start}${name}.`)
          : start + name,
      ),
    ]
    return list.pick(data, keptIn(includes, ''))
  }
}

/** On the relation's own table: one of the related rows, which the caller may read, meets the condition. */
function hasRelated(
  { own, far, target, link }: ServedRelation,
  caller: Caller,
  condition: Condition,
): Condition {
  const targets = target.valuesOf(far, caller, condition)
  const values = link
    ? link.table.valuesOf(link.by, caller, sql`${link.to.reference} in ${targets}`)
    : targets
  return sql`${own.reference} in ${values}`
}

/** On the relation's target: the row belongs to the parent that meets the condition. */
export function isRelatedTo(
  parent: ServedTable,
  relation: ServedRelation,
  caller: Caller,
  condition: Condition,
): Condition {
  const { own, far, link } = relation
  const reversed = { own: far, far: own, target: parent, link: link && { ...link, by: link.to, to: link.by } }
  return hasRelated({ ...relation, ...reversed }, caller, condition)
}
