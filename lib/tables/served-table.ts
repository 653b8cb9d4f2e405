import { type AliasedExpression, type Expression, type QueryResult, sql } from 'kysely'
import { type Api, readSchema, type SchemaView } from '../extension/index.js'
import { HttpError, StartupError } from '../index.js'
import { type StoredTable, storedNameOf } from './database/catalogue.js'
import { Column } from './database/column.js'
import type { Database, Query } from './database/database.js'
import { type AnySelect, joined } from './database/dialect.js'
import { type Attempt, toClientError } from './database/driver-errors.js'
import { markConstant } from './database/statements.js'
import type { AnyOptions, Row, Table } from './definition.js'
import { type Caller, type Condition, conditionOf } from './policy.js'

/** A relation with its names resolved: `own` of this table equals `far` of the target, perhaps by way of a link table. */
export interface ServedRelation {
  readonly name: string
  readonly isMany: boolean
  readonly target: ServedTable
  readonly own: Column
  readonly far: Column
  readonly link?: { readonly table: ServedTable; readonly by: Column; readonly to: Column }
}

export interface TableContext {
  readonly database: Database
  readonly api: Api
  readonly limits: { readonly depth: number; readonly children: number }
}

export function invalidTable(name: string, explanation: string): StartupError {
  return new StartupError('RK_TABLE_INVALID', `The table "${name}" ${explanation}.`)
}

export function selectionsOf(columns: readonly Column[]): AliasedExpression<unknown, string>[] {
  return [...new Set(columns)].map((it) => it.selection)
}

/** A table's definition, together with what the database says of it. */
export class ServedTable {
  readonly name: string
  readonly options: AnyOptions
  readonly context: TableContext
  readonly schemas: { readonly row: SchemaView; readonly create?: SchemaView; readonly patch?: SchemaView }
  readonly key: readonly Column[]
  /** Those of the `row` schema. */
  readonly shown: readonly Column[]
  readonly relations: Map<string, ServedRelation> = new Map()
  /** The tables that its foreign keys point to, by any relation that says so. */
  readonly references: Map<Column, ServedTable> = new Map()
  readonly stored: StoredTable
  readonly #selectingShown: AnySelect
  readonly #columns = new Map<string, Column>()

  constructor({ name, options }: Table, stored: StoredTable, context: TableContext) {
    if (stored.columns.length === 0)
      throw invalidTable(
        name,
        `is not in the database, as "${stored.name}". Run your migrations before the API starts`,
      )
    const read = (role: 'row' | 'create' | 'patch'): SchemaView | undefined =>
      options[role] && readSchema(options[role], `${role} schema of the table "${name}"`)
    this.name = name
    this.options = options
    this.context = context
    this.stored = stored
    this.schemas = { row: read('row') as SchemaView, create: read('create'), patch: read('patch') }
    this.shown = this.schemas.row.names.map((it) => this.column(it))
    this.key = [options.key].flat().map((it) => this.column(it))
    this.#selectingShown = this.#selecting(this.shown)
    const { from, selections = [] } = this.#selectingShown.toOperationNode()
    for (const part of [from as object, selections, ...selections]) markConstant(part)
  }

  /** Throws for a name that the database lacks. */
  column(name: string): Column {
    let column = this.#columns.get(name)
    if (!column) {
      column = this.#findColumn(name)
      this.#columns.set(name, column)
    }
    return column
  }

  allows(operation: 'read' | 'create' | 'update' | 'delete', caller: Caller): Condition {
    return conditionOf(this.options.policy?.[operation], caller)
  }

  /** A subquery: one column of the rows that the caller may read and that meet the conditions. */
  valuesOf(column: Column, caller: Caller, ...conditions: Condition[]): Expression<unknown> {
    return this.select([], [this.allows('read', caller), ...conditions]).select(column.reference.as('rk'))
  }

  /** Without any policy. */
  select(columns: readonly Column[], conditions: readonly Condition[]): AnySelect {
    return this.#selecting(columns).where(joined('and', conditions))
  }

  /** As `select`, with the columns of the `row` schema and `others`. */
  selectShown(others: readonly Column[], conditions: readonly Condition[]): AnySelect {
    const hidden = others.filter((it) => !this.shown.includes(it))
    const query = hidden.length > 0 ? this.#selectingShown.select(selectionsOf(hidden)) : this.#selectingShown
    return query.where(joined('and', conditions))
  }

  /** Runs a query, and turns the database's refusal into the client's error. */
  async run(query: Query, purpose: Attempt['purpose'] = 'read'): Promise<QueryResult<Row>> {
    try {
      return (await this.context.database.execute(query)) as QueryResult<Row>
    } catch (error) {
      throw toClientError(error, { purpose, fieldOf: (stored) => this.#fieldOf(stored) })
    }
  }

  /** The row with this id, as a URL has it. An id that no row could have is a 404. */
  withId(id: unknown): Condition {
    const parts = this.partsOf(id)
    const operands = this.key.map((column, index) => column.operand(parts[index] as string))
    if (operands.includes(undefined)) throw this.notFound()
    return joined(
      'and',
      this.key.map((column, index) => sql`${column.comparable} = ${operands[index]}`),
    )
  }

  /** The values of a composite key have commas between them. Within one, a comma and a percent sign are escaped. */
  partsOf(id: unknown): string[] {
    if (!['string', 'number', 'bigint'].includes(typeof id)) throw this.notFound()
    if (this.key.length === 1) return [String(id)]
    const parts = String(id).split(',')
    if (parts.length !== this.key.length) throw this.notFound()
    return parts.map((part) => part.replace(/%2[C5]/gi, decodeURIComponent))
  }

  idIn(record: Row): string {
    return this.idOf(this.key.map((it) => it.textIn(record)))
  }

  idOf(parts: readonly unknown[]): string {
    if (parts.length === 1) return String(parts[0])
    return parts.map((part) => String(part).replace(/[%,]/g, encodeURIComponent)).join()
  }

  notFound(): HttpError {
    return new HttpError(404, `No such ${this.options.rowName ?? 'row'}`)
  }

  #selecting(columns: readonly Column[]): AnySelect {
    return this.context.database.builder.selectFrom(this.name).select(selectionsOf(columns))
  }

  #findColumn(name: string): Column {
    const { db, dialect } = this.context.database
    const { columns } = this.stored
    const wanted = storedNameOf(db, name)
    const stored =
      columns.find((it) => it.name === wanted) ??
      columns.find((it) => dialect !== 'postgres' && it.name.toLowerCase() === wanted.toLowerCase())
    if (!stored) {
      const advice = 'Correct the name, run your migrations, or give Kysely its CamelCasePlugin'
      const names = columns.map((it) => it.name).join(', ')
      throw invalidTable(this.name, `has no column "${wanted}". It has: ${names}. ${advice}`)
    }
    const schema = Object.values(this.schemas).find((it) => it?.names.includes(name))
    return new Column(name, this.#columns.size, stored, schema?.typesOf(name) ?? new Set(['scalar']), dialect)
  }

  // The name of a column that no schema has must not be revealed to the client.
  #fieldOf(storedName: string): string | undefined {
    const names = Object.values(this.schemas).flatMap((it) => it?.names ?? [])
    const name = names.find((it) => this.#columns.get(it)?.stored.name === storedName)
    return name && this.context.api.wireNameOf(name)
  }
}
