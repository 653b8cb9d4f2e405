import { type RequestFilter, readList } from '../../index.js'
import type { Row } from '../definition.js'
import type { Caller } from '../policy.js'
import type { ServedTable } from '../served-table.js'
import { Reader } from './reader.js'
import { Writer } from './writer.js'

/** A row's key, as its URL has it. */
export type RowId = string | number | bigint

/**
 * A table's rows, for the caller and under its policy. A row that is missing or hidden is a 404, and a write that is
 * denied a 403. Rows come through the `row` schema, and a write gives `undefined` if the caller may not read its result.
 */
export interface Rows<Shown = Row, Values = Row> {
  /** The page that the request asks for, on a route with the `list` option. */
  list(): Promise<Partial<Shown>[]>
  /** The same rows without paging, for an export. They are read a thousand at a time. */
  stream(): AsyncIterable<Partial<Shown>>
  /** One row, with the `fields` and `include` that the request asks for, on a route with the `list` option. */
  show(id: RowId): Promise<Partial<Shown>>
  /** One row, whatever the request's query says. */
  get(id: RowId): Promise<Shown>
  /** Adds a row. The table's `onCreate` columns override those that are given. */
  create(values: Values): Promise<Shown | undefined>
  /** As PUT: a column of the `create` schema that is not given goes back to its default. */
  update(id: RowId, values: Values): Promise<Shown | undefined>
  /** Changes only the columns that are given. They need not be in any schema. */
  patch(id: RowId, values: Values): Promise<Shown | undefined>
  /** Deletes a row. */
  delete(id: RowId): Promise<void>
}

/** The caller whose policy applies, and its request. A presenter fits this type. */
export interface RowsUser {
  readonly identity: Caller
  /** Only `list`, `stream` and `show` need it. */
  readonly requestFilter?: RequestFilter
}

export function rowsOf(table: ServedTable, user: RowsUser): Rows {
  const caller = user.identity
  const requestFilter = (): RequestFilter => {
    if (user.requestFilter) return user.requestFilter
    throw new Error(
      'list(), stream() and show() need the request’s filter. Give the presenter, or { identity, requestFilter }',
    )
  }
  const [reader, writer] = [new Reader(table, caller), new Writer(table, caller)]
  return {
    list: async () => (await reader.list(readList(requestFilter()))) as Row[],
    stream: () => reader.stream(readList(requestFilter())) as AsyncIterable<Row>,
    show: async (id) => (await reader.one([table.withId(id)], readList(requestFilter()))) as Row,
    get: async (id) => (await reader.one([table.withId(id)])) as Row,
    create: async (values) => (await writer.create(values)).row,
    update: (id, values) => writer.update(id, values, true),
    patch: (id, values) => writer.update(id, values, false),
    delete: (id) => writer.delete(id),
  }
}
