import {
  type Expression,
  ExpressionWrapper,
  type Kysely,
  type RawBuilder,
  type RawNode,
  type SelectQueryBuilder,
  type SqlBool,
  sql,
} from 'kysely'
import { StartupError } from '../../index.js'

// biome-ignore lint/suspicious/noExplicitAny: names are checked against the database at start-up
export type AnyKysely = Kysely<any>
// biome-ignore lint/suspicious/noExplicitAny: as for AnyKysely
export type AnySelect = SelectQueryBuilder<any, any, any>
export type Sql = RawBuilder<unknown>
export type Dialect = 'postgres' | 'mysql' | 'sqlite'

export const TRUE = sql<boolean>`(1 = 1)`
export const FALSE = sql<boolean>`(1 = 0)`

// By adapter, which an instance shares with its transactions.
const dialects = new WeakMap<object, Dialect>()

export function dialectOf(db: AnyKysely): Dialect {
  const { adapter } = db.getExecutor()
  const dialect = dialects.get(adapter) ?? probeDialect(db)
  dialects.set(adapter, dialect)
  return dialect
}

// By the SQL that it writes, since a bundler may rename Kysely's classes.
function probeDialect(db: AnyKysely): Dialect {
  const probe = sql`${sql.id('a')}${1}`.compile(db).sql.toLowerCase()
  const dialect = ({ '"a"$1': 'postgres', '`a`?': 'mysql', '"a"?': 'sqlite' } as const)[probe]
  if (dialect) return dialect
  throw new StartupError('RK_TABLE_INVALID', 'Tables need a Kysely for PostgreSQL, MySQL, MariaDB or SQLite.')
}

export function asText(value: Sql, dialect: Dialect): Sql {
  return dialect === 'mysql' ? sql`cast(${value} as char)` : sql`cast(${value} as text)`
}

/** Each in brackets, so that no OR reaches past its own. */
export function joined(
  operator: 'and' | 'or',
  conditions: readonly Expression<unknown>[],
): Expression<SqlBool> {
  const needed = operator === 'and' ? conditions.filter((it) => it !== TRUE) : conditions
  if (needed.length === 0) return operator === 'and' ? TRUE : FALSE
  const between = operator === 'and' ? ') and (' : ') or ('
  const sqlFragments = ['((']
  while (sqlFragments.length < needed.length) sqlFragments.push(between)
  sqlFragments.push('))')
  const node: RawNode = {
    kind: 'RawNode',
    sqlFragments,
    parameters: needed.map((it) => it.toOperationNode()),
  }
  return new ExpressionWrapper(node)
}
