import { CompiledQuery, type FromNode, type SelectQueryNode, sql, type TableNode } from 'kysely'
import type { AnyKysely, Dialect } from './dialect.js'

/** A column, as the database describes it. */
export interface StoredColumn {
  readonly name: string
  /** In lower case, such as `varchar(20)`. */
  readonly type: string
  readonly isNullable: boolean
  /** On SQLite, which has no DEFAULT in an UPDATE. */
  readonly defaultSql?: string | null
}

export interface StoredTable {
  readonly name: string
  readonly isView: boolean
  /** Whether what an INSERT or UPDATE returns is sure to be what stays stored: no trigger or rule acts on it. */
  readonly returnsStoredRow: boolean
  /** Empty if there is no such table. */
  readonly columns: readonly StoredColumn[]
}

const QUERIES: Record<Dialect, string> = {
  postgres: `select attname as name, not attnotnull as nullable, relkind not in ('r', 'p') as derived,
      relkind = 'r' and not relhasrules and not relhassubclass
        and not exists (select from pg_trigger where tgrelid = attrelid and not tgisinternal) as plain,
      case when typtype = 'd' then format_type(typbasetype, typtypmod)
        when typtype = 'e' then 'enum' else format_type(atttypid, atttypmod) end as kind
    from pg_attribute join pg_class on pg_class.oid = attrelid join pg_type on pg_type.oid = atttypid
    where attrelid = to_regclass(concat_ws('.', quote_ident($2), quote_ident($1))) and attnum > 0`,
  mysql: `select column_name as name, column_type as kind, is_nullable = 'YES' as nullable, table_type = 'VIEW' as derived
    from information_schema.columns join information_schema.tables using (table_schema, table_name)
    where table_name = ? and table_schema = coalesce(?, database())`,
  sqlite: `select c.name, c.type as kind, not (c."notnull" or c.pk) as nullable, c.dflt_value as fallback,
      t.type = 'view' as derived
    from pragma_table_list(?) t, pragma_table_xinfo(t.name, t.schema) c where t.schema = coalesce(?, 'main')`,
}

/** `table` is spelled as the code spells it, before any plugin. */
export async function describeTable(db: AnyKysely, dialect: Dialect, table: string): Promise<StoredTable> {
  const query = db.selectFrom(table).selectAll().compile().query as SelectQueryNode
  const { identifier, schema } = ((query.from as FromNode).froms[0] as TableNode).table
  const { rows } = await db
    .withoutPlugins()
    .executeQuery<Record<string, unknown>>(
      CompiledQuery.raw(QUERIES[dialect], [identifier.name, schema?.name ?? null]),
    )
  return {
    name: identifier.name,
    isView: Boolean(Number(rows[0]?.derived)),
    returnsStoredRow: rows[0]?.plain === true,
    columns: rows.map(({ name, kind, nullable, fallback }) => ({
      name: String(name),
      type: String(kind).toLowerCase(),
      isNullable: Boolean(Number(nullable)),
      defaultSql: fallback as string | null | undefined,
    })),
  }
}

/** What a plugin such as CamelCasePlugin makes of a column's name. */
export function storedNameOf(db: AnyKysely, name: string): string {
  const quoted = sql.id(name).compile(db).sql
  const quote = quoted[0] as string
  return quoted.slice(1, -1).replaceAll(quote + quote, quote)
}
