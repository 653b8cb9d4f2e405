import { type InsertQueryBuilder, sql } from 'kysely'
import { HttpError } from '../../index.js'
import type { Column } from '../database/column.js'
import { FALSE, joined, type Sql, TRUE } from '../database/dialect.js'
import { invalidField, toClientError } from '../database/driver-errors.js'
import { canonicalText, expectedOf } from '../database/kinds.js'
import type { Row } from '../definition.js'
import { type Caller, type Condition, isOfRowAlone } from '../policy.js'
import { type ServedTable, selectionsOf } from '../served-table.js'
import { Reader } from './reader.js'
import { toShownRows } from './shown-rows.js'

type Values = Map<Column, unknown>

interface Created {
  readonly id: string
  /** Absent if the caller may not read what it has made. */
  readonly row: Row | undefined
}

/** Changes the rows of one table as one caller. Each change is atomic. */
export class Writer {
  readonly #table: ServedTable
  readonly #caller: Caller
  readonly #parent: { column: Column; id: string } | undefined

  /** With `parent`, it has only the rows under that one. */
  constructor(table: ServedTable, caller: Caller, parent?: { column: Column; id: string }) {
    this.#table = table
    this.#caller = caller
    this.#parent = parent
  }

  create(given: Row): Promise<Created> {
    const table = this.#table
    return this.#inTransaction(async () => {
      const allowed = table.allows('create', this.#caller)
      if (allowed === FALSE) throw forbidden('create')
      const sent = this.#toValues(given)
      const own = this.#toValues(table.options.onCreate?.(this.#caller) ?? {}, true)
      const parent = this.#parent
      if (parent && own.has(parent.column) && String(own.get(parent.column)) !== parent.id)
        throw forbidden('create')
      for (const column of [...own.keys(), parent?.column]) sent.delete(column as Column)
      await this.#assertTargetsReadable(sent, undefined)

      const values = new Map([...sent, ...own])
      if (parent) values.set(parent.column, parent.id)
      const readable = table.allows('read', this.#caller)
      if (table.stored.returnsStoredRow && isOfRowAlone(allowed) && isOfRowAlone(readable))
        return await this.#insertAndReturn(values, allowed, readable)
      const id = await this.#insert(values)
      return { id, row: await this.#readBack(id, allowed, 'create') }
    })
  }

  /** With `isWhole`, a column of the `create` schema that is not given goes back to its default. */
  update(id: unknown, given: Row, isWhole: boolean): Promise<Row | undefined> {
    const table = this.#table
    const { options, schemas, key, context } = table
    return this.guardUpdate(id, async (before) => {
      const sent = this.#toValues(given)
      const own = this.#toValues(options.onUpdate?.(this.#caller) ?? {}, true)
      for (const column of key) {
        if (sent.has(column) && !isSame(column, sent.get(column), before))
          throw this.#invalid(column, 'cannot be changed', 'key')
      }
      const setAtFirst = Object.keys((isWhole && options.onCreate?.(this.#caller)) || {}).map((it) =>
        table.column(it),
      )
      const kept = new Set([...key, ...own.keys(), ...setAtFirst, this.#parent?.column])
      for (const column of kept) sent.delete(column as Column)
      await this.#assertTargetsReadable(sent, before)

      const left = (isWhole ? (schemas.create?.names ?? []) : [])
        .map((name) => table.column(name))
        .filter((it) => !sent.has(it) && !kept.has(it))
      const changes = {
        ...this.#toStored(new Map([...sent, ...own])),
        ...Object.fromEntries(left.map((it) => [it.name, this.#defaultOf(it)])),
      }
      const update = context.database.builder.updateTable(table.name).set(changes)
      if (Object.keys(changes).length > 0)
        await table.run(update.where(joined('and', [table.withId(id)])), 'write')
    })
  }

  /** Runs `change` if the `update` policy allows the row both before and after. */
  guardUpdate(id: unknown, change: (before: Row) => Promise<void>): Promise<Row | undefined> {
    return this.#inTransaction(async () => {
      const allowed = this.#table.allows('update', this.#caller)
      await change(await this.#lock(id, allowed, 'change'))
      return this.#readBack(id, allowed, 'change')
    })
  }

  delete(id: unknown): Promise<void> {
    const table = this.#table
    return this.#inTransaction(async () => {
      await this.#lock(id, table.allows('delete', this.#caller), 'delete')
      const deletion = table.context.database.builder.deleteFrom(table.name)
      await table.run(deletion.where(joined('and', [table.withId(id)])), 'delete')
    })
  }

  #inTransaction<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#table.context.database.transaction(work).catch((error) => {
      throw toClientError(error, { purpose: 'write' })
    })
  }

  async #lock(id: unknown, allowed: Condition, verb: string): Promise<Row> {
    const [table, parent] = [this.#table, this.#parent]
    const conditions = [table.withId(id), table.allows('read', this.#caller)]
    if (parent)
      conditions.push(sql`${parent.column.comparable} = ${parent.column.operand(parent.id) ?? null}`)
    const query = table
      .select([...table.key, ...table.references.keys()], conditions)
      .select(flagOf(allowed).as('rkallowed'))
    // On SQLite the transaction has locked the whole database.
    const {
      rows: [record],
    } = await table.run(table.context.database.dialect === 'sqlite' ? query : query.forUpdate())
    if (!record) throw table.notFound()
    if (!Number(record.rkallowed)) throw forbidden(verb)
    return record
  }

  async #readBack(id: unknown, allowed: Condition, verb: string): Promise<Row | undefined> {
    const table = this.#table
    const query = table.selectShown([], [table.withId(id), allowed])
    const readable = flagOf(table.allows('read', this.#caller)).as('rkreadable')
    const [record] = (await table.run(query.select(readable))).rows
    if (!record) throw forbidden(verb)
    return Number(record.rkreadable) ? (await toShownRows(table, [record]))[0] : undefined
  }

  // It saves the query that would read the row back.
  async #insertAndReturn(values: Values, allowed: Condition, readable: Condition): Promise<Created> {
    const table = this.#table
    const flags = [flagOf(readable).as<string>('rkreadable')]
    if (allowed !== TRUE) flags.push(flagOf(allowed).as('rkallowed'))
    const insert = this.#insertOf(values).returning([...selectionsOf(table.shown), ...flags])
    const [record = {}] = (await table.run(insert, 'write')).rows
    if (allowed !== TRUE && !Number(record.rkallowed)) throw forbidden('create')
    const row = Number(record.rkreadable) ? (await toShownRows(table, [record]))[0] : undefined
    return { id: table.idIn(record), row }
  }

  #insertOf(values: Values): InsertQueryBuilder<Record<string, Row>, string, unknown> {
    const { builder, dialect } = this.#table.context.database
    const insert = builder.insertInto(this.#table.name)
    return values.size === 0 && dialect !== 'mysql'
      ? insert.defaultValues()
      : insert.values(this.#toStored(values))
  }

  async #insert(values: Values): Promise<string> {
    const { name, key, context } = this.#table
    const insert = this.#insertOf(values)
    if (context.database.dialect !== 'mysql') {
      const [record = {}] = (await this.#table.run(insert.returning(selectionsOf(key)), 'write')).rows
      return this.#table.idIn(record)
    }
    const { insertId } = await this.#table.run(insert, 'write')
    const parts = key.map(
      (it) => (it.kind === 'integer' && !Number(values.get(it)) && insertId) || values.get(it),
    )
    if (!parts.includes(undefined)) return this.#table.idOf(parts.map(textOf))
    throw new Error(`MySQL does not tell the key that it has made for "${name}". Set the key in onCreate`)
  }

  // Otherwise a caller could attach its rows to another tenant's, and learn which ids exist.
  async #assertTargetsReadable(values: Values, before: Row | undefined): Promise<void> {
    for (const [column, value] of values) {
      const target = this.#table.references.get(column)
      if (!target || value === null || (before && isSame(column, value, before))) continue
      const isId = target.key[0]?.operand(textOf(value)) !== undefined
      if (!isId || !(await new Reader(target, this.#caller).has(textOf(value))))
        throw this.#invalid(column, 'names no row', 'reference')
    }
  }

  /** What the server sets counts even where it is `undefined`, or the body's value would stay. */
  #toValues(given: Row, isServers = false): Values {
    const values: Values = new Map()
    for (const name of Object.keys(given))
      if (isServers || given[name] !== undefined) values.set(this.#table.column(name), given[name] ?? null)
    return values
  }

  #toStored(values: Values): Record<string, Sql> {
    const record: Record<string, Sql> = {}
    for (const [column, value] of values) {
      const stored = column.toStored(value)
      if (!stored) throw this.#invalid(column, `must be ${expectedOf(column.kind)}`, 'column')
      if (column.isUnreadable(value) && this.#table.shown.includes(column))
        throw this.#invalid(column, 'must be a whole number between -2^53 and 2^53', 'column')
      // SQLite would not check it, and PostgreSQL would not name the column.
      const longest = column.maxLength
      if (typeof value === 'string' && value.length > longest && [...value].length > longest)
        throw this.#invalid(column, `must have at most ${longest} characters`, 'column')
      record[column.name] = stored
    }
    return record
  }

  #defaultOf({ stored }: Column): Sql {
    return this.#table.context.database.dialect === 'sqlite'
      ? sql.raw(`(${stored.defaultSql ?? 'null'})`)
      : sql`default`
  }

  #invalid({ name }: Column, message: string, rule: string): HttpError {
    return invalidField(this.#table.context.api.wireNameOf(name), message, rule)
  }
}

function flagOf(condition: Condition): Sql {
  return sql`case when (${condition}) then 1 else 0 end`
}

function textOf(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value)
}

function isSame(column: Column, value: unknown, record: Row): boolean {
  return canonicalText(column.kind, textOf(value)) === column.textIn(record)
}

function forbidden(verb: string): HttpError {
  return new HttpError(403, `You may not ${verb} this row`)
}
