import type { CompiledQuery, QueryResult } from 'kysely'
import type { AnyKysely } from '../database/dialect.js'
import { toClientError } from '../database/driver-errors.js'
import type { Row } from '../definition.js'
import type { Traits } from './traits.js'

/** A statement with its values. */
export interface Prepared {
  readonly db: AnyKysely
  readonly traits: Traits
  readonly purpose: Traits['purpose']
  compile(wrap?: (text: string) => string): CompiledQuery<Row>
}

export interface Range {
  readonly limit: number
  readonly offset?: number
}

export async function execute(
  prepared: Prepared,
  wrap?: (text: string) => string,
): Promise<QueryResult<Row>> {
  try {
    return await prepared.db.executeQuery(prepared.compile(wrap))
  } catch (error) {
    throw toClientError(error, prepared)
  }
}

// The limit follows the statement itself, since MariaDB drops the order of a subquery.
export async function readPage(
  prepared: Prepared,
  { limit, offset = 0 }: Range,
  name: string,
): Promise<{ rows: Row[]; total: number }> {
  if (![limit, offset].every((it) => Number.isSafeInteger(it) && it >= 0))
    throw new TypeError('The limit and the offset of a page are whole numbers')
  if (prepared.purpose !== 'read' || prepared.traits.hasLimit)
    throw new Error(`To be paged, the ${name} has to be a SELECT without a LIMIT of its own`)
  const { rows } = await execute(prepared, (text) => `${text} limit ${limit} offset ${offset}`)
  if (rows.length < limit && (rows.length > 0 || offset === 0)) return { rows, total: offset + rows.length }
  const counted = await execute(prepared, (text) => `select count(*) as total from (${text}) as counted`)
  return { rows, total: Number(Object.values(counted.rows[0] ?? {})[0]) }
}
