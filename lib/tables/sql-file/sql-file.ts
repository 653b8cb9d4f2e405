import { CompiledQuery } from 'kysely'
import { checkOptions, option } from '../../extension/index.js'
import type { RequestFilter } from '../../index.js'
import { type AnyKysely, dialectOf } from '../database/dialect.js'
import { toClientError } from '../database/driver-errors.js'
import { declareEffects } from '../database/table-tags.js'
import type { Row } from '../definition.js'
import { bind } from './binding.js'
import { inputCheck, rowCheck, type Schema } from './checks.js'
import { execute, type Prepared, type Range, readPage } from './execution.js'
import { nameOf, readSource, type SqlSource } from './source.js'

export interface SqlFileOptions<Input, Result> {
  /** Declares and checks the `:name` parameters. */
  input?: Input
  /** Declares and checks the columns of a row. Without it, rows are as the driver gives them. */
  row?: Result
  /** For the cache: the tables that it reads or changes, as the database spells them. @default any table */
  tables?: readonly string[]
}

/** A Kysely instance, or one of its transactions. */
interface Db {
  selectFrom: unknown
}

type Arguments<Input> = Record<never, never> extends Input ? [db: Db, input?: Input] : [db: Db, input: Input]

/** A statement from a file. Calling it is the same as `list`. */
export interface SqlFile<Input, Result> {
  (...args: Arguments<Input>): Promise<Result[]>
  /** Gives all the rows. */
  list(...args: Arguments<Input>): Promise<Result[]>
  /** Gives the only row, or `undefined` if there is none. It throws if there are several. */
  one(...args: Arguments<Input>): Promise<Result | undefined>
  /**
   * Gives one page. With a presenter's `requestFilter`, it follows `limit` and `offset`, and sets the paging
   * headers.
   */
  page(
    db: Db,
    input: Input,
    paging: RequestFilter | { limit: number; offset?: number },
  ): Promise<{ rows: Result[]; total: number }>
  /** Gives the rows one by one. It keeps a connection until the loop ends. */
  stream(...args: Arguments<Input>): AsyncGenerator<Result>
  /**
   * Runs a statement that changes rows. `rows` come from a RETURNING clause. Only MySQL and SQLite give
   * `insertId`.
   */
  write(...args: Arguments<Input>): Promise<{ count: number; rows: Result[]; insertId?: bigint }>
}

type Typed<Of, Side extends 'input' | 'output'> = Of extends { '~standard': { types?: infer Types } }
  ? NonNullable<Types> extends Record<Side, infer Value>
    ? Value
    : Row
  : Of extends { static: infer Value }
    ? Value
    : Row

const SCHEMA = option.custom('a schema of an object', (it) => Object(it) === it)
const OPTIONS = { input: SCHEMA, row: SCHEMA, tables: option.texts }
const STREAM_CHUNK = 500

/**
 * Makes a typed function from a file of plain SQL with `:name` parameters. No table's policy applies to it.
 *
 * @example
 * ```ts
 * import type { Kysely } from 'kysely'
 * import { sqlFile } from 'restful-kit/tables'
 * import { z } from 'zod'
 *
 * declare const db: Kysely<unknown>
 *
 * // titles.sql: select title from articles where status = :status
 * const titles = sqlFile(new URL('titles.sql', import.meta.url), {
 *   input: z.object({ status: z.string() }),
 *   row: z.object({ title: z.string() }),
 * })
 * const rows = await titles(db, { status: 'published' })
 * ```
 */
export function sqlFile<
  Input extends Schema | undefined = undefined,
  Result extends Schema | undefined = undefined,
>(
  source: SqlSource,
  options: SqlFileOptions<Input, Result> = {},
): SqlFile<Typed<Input, 'input'>, Typed<Result, 'output'>> {
  checkOptions('sqlFile', options, OPTIONS)
  const name = nameOf(source)
  const input = options.input && inputCheck(options.input, `input of the ${name}`)
  const row = options.row && rowCheck(options.row, `row of the ${name}`)
  const statementFor = readSource(source, input?.names ?? [])

  const prepare = async (given: Db, values: Row = {}, isWrite = false): Promise<Prepared> => {
    const db = given as AnyKysely
    if (typeof db?.getExecutor !== 'function')
      throw new TypeError(`The ${name} takes a Kysely instance first, and then its input`)
    const dialect = dialectOf(db)
    const statement = statementFor(dialect)
    const { traits } = statement
    const bound = bind(statement, input ? await input.run(values) : {}, dialect)
    // `write()` may run a SELECT that calls a function which changes rows.
    const purpose = isWrite && traits.purpose === 'read' ? 'write' : traits.purpose
    const isRead = purpose === 'read'
    const effects = { isRead, tables: traits.mayCascade && !isRead ? undefined : options.tables }
    return {
      db,
      traits,
      purpose,
      compile(wrap = (text) => text) {
        const raw = CompiledQuery.raw(wrap(bound.text), [...bound.values])
        // Kysely streams from SQLite only what it knows for a SELECT.
        const query = isRead ? db.withoutPlugins().selectNoFrom([]).toOperationNode() : raw.query
        return declareEffects({ ...raw, query }, effects) as CompiledQuery<Row>
      },
    }
  }
  const checked = async (rows: Row[]): Promise<Row[]> => (row ? Promise.all(rows.map(row.run)) : rows)

  const forms: Omit<SqlFile<Row, Row>, never> = {
    async list(db, values) {
      return checked((await execute(await prepare(db, values))).rows)
    },
    async one(db, values) {
      const { rows } = await execute(await prepare(db, values))
      if (rows.length > 1) throw new Error(`The ${name} gave ${rows.length} rows, where one was asked for`)
      return (await checked(rows))[0]
    },
    async page(db, values, paging) {
      const paginator = 'getPaginator' in paging ? paging.getPaginator() : undefined
      const { rows, total } = await readPage(await prepare(db, values), paginator ?? (paging as Range), name)
      if (paginator) paginator.itemCount = total
      return { rows: await checked(rows), total }
    },
    async *stream(db, values) {
      const prepared = await prepare(db, values)
      try {
        for await (const { rows } of prepared.db.getExecutor().stream(prepared.compile(), STREAM_CHUNK))
          yield* await checked(rows)
      } catch (error) {
        throw toClientError(error, prepared)
      }
    },
    async write(db, values) {
      const prepared = await prepare(db, values, true)
      const { rows, numAffectedRows, insertId } = await execute(prepared)
      const count = Number(numAffectedRows ?? rows.length)
      // SQLite gives the id of the connection's last insert, whichever statement that was.
      const hasInserted = count > 0 && prepared.traits.onlyInserts
      return { count, rows: await checked(rows), insertId: hasInserted ? insertId : undefined }
    },
  }
  // By way of the member, so that a test that replaces `list` replaces both.
  const file: SqlFile<Row, Row> = Object.assign((db: Db, values: Row = {}) => file.list(db, values), forms)
  return file as unknown as SqlFile<Typed<Input, 'input'>, Typed<Result, 'output'>>
}
