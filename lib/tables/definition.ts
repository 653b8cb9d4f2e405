import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Expression, ExpressionBuilder, SqlBool, Updateable } from 'kysely'
import { checkOptions, option } from '../extension/index.js'
import type { ActionOptions, AppCaller, ListOptions, RestfulTypes } from '../index.js'

export type Schema = NonNullable<ActionOptions['output']>
export type Row = Record<string, unknown>

/** The identity, as a policy gets it. */
export type PolicyCaller = RestfulTypes extends { identity: unknown } ? AppCaller : AnyCaller

interface AnyCaller {
  // biome-ignore lint/suspicious/noExplicitAny: a policy compares it with a column, whose type only the user knows
  readonly id: any
  readonly scopes?: readonly string[]
  readonly roles?: readonly string[]
  // biome-ignore lint/suspicious/noExplicitAny: as for `id`
  readonly [member: string]: any
}

type TableName<DB> = keyof DB & string
type ColumnName<DB, Name extends keyof DB> = keyof DB[Name] & string

/**
 * Who may do something to which rows: a boolean, or a function that gives a boolean or a condition on the row.
 * `caller` is `undefined` for an anonymous caller.
 */
export type Policy<DB, Name extends keyof DB> =
  | boolean
  | ((eb: ExpressionBuilder<DB, Name>, caller: PolicyCaller | undefined) => boolean | Expression<SqlBool>)

/**
 * A relation to another table. `by` is the foreign key: a column of this table for `one`, of the target for
 * `many`, or of the link table for `through`. `to` is the link table's foreign key to the target.
 */
export type Relation<DB, Name extends keyof DB> =
  | { one: TableName<DB>; by: ColumnName<DB, Name> }
  | { [It in TableName<DB>]: { many: It; by: ColumnName<DB, It>; through?: undefined } }[TableName<DB>]
  | {
      [It in TableName<DB>]: {
        many: TableName<DB>
        through: It
        by: ColumnName<DB, It>
        to: ColumnName<DB, It>
      }
    }[TableName<DB>]

export interface TableOptions<DB, Name extends keyof DB, RowSchema = Schema> {
  /** The column, or the columns, that name a row in a URL. They must be in `row`. */
  key: ColumnName<DB, Name> | readonly ColumnName<DB, Name>[]
  /** A schema of the columns that clients may read. */
  row: RowSchema
  /** What messages call a row, as in "No such article". @default 'row' */
  rowName?: string
  /** A schema of the body of POST and PUT. Without it there are no such routes. */
  create?: Schema
  /** A schema of the body of PATCH. Without it there is no such route. */
  patch?: Schema
  /** The columns that clients may filter, sort and search by, and the kind of paging. */
  list?: Pick<ListOptions<ColumnName<DB, Name>>, 'sort' | 'search' | 'paging'> & {
    /** Columns to filter by, including those of a relation, such as `author.name`. */
    readonly filter?: readonly (ColumnName<DB, Name> | `${string}.${string}`)[]
  }
  /** Relations to other tables, by the name that `include` and nested URLs use. */
  relations?: Readonly<Record<string, Relation<DB, Name>>>
  /** Who may read, create, update and delete which rows. An operation that is left out is denied. */
  policy?: { [Operation in 'read' | 'create' | 'update' | 'delete']?: Policy<DB, Name> }
  /** Columns that the server sets in a new row, whatever the body says. */
  onCreate?(caller: PolicyCaller | undefined): Updateable<DB[Name]>
  /** Columns that the server sets on PUT and PATCH, whatever the body says. */
  onUpdate?(caller: PolicyCaller | undefined): Updateable<DB[Name]>
}

type AnyDatabase = Record<string, Row>
export type AnyRelation = { one?: string; many?: string; through?: string; by: string; to?: string }
export type AnyOptions = Omit<TableOptions<AnyDatabase, string>, 'relations'> & {
  relations?: Readonly<Record<string, AnyRelation>>
}

/** A table's definition, for `TablePresenter` and `tablesModule`. */
export interface Table<Shown = unknown, Values = unknown> {
  readonly name: string
  readonly options: AnyOptions
  /** Never set: it only carries the types. */
  readonly '~types'?: { shown: Shown; values: Values }
}

type ShownBy<RowSchema> = RowSchema extends StandardSchemaV1 ? StandardSchemaV1.InferOutput<RowSchema> : Row
type FieldsOf<Given> = Given extends StandardSchemaV1 ? keyof StandardSchemaV1.InferInput<Given> : never
type OnlyColumns<Given, Columns> =
  string extends FieldsOf<Given>
    ? unknown
    : [Exclude<FieldsOf<Given>, Columns>] extends [never]
      ? unknown
      : { 'is not a column': Exclude<FieldsOf<Given>, Columns> }

export type TableDefiner<DB> = <
  Name extends TableName<DB>,
  RowSchema extends Schema,
  Create extends Schema,
  Patch extends Schema,
>(
  name: Name,
  options: TableOptions<DB, Name, RowSchema> & {
    row: OnlyColumns<NoInfer<RowSchema>, keyof DB[Name]>
    create?: Create & OnlyColumns<NoInfer<Create>, keyof DB[Name]>
    patch?: Patch & OnlyColumns<NoInfer<Patch>, keyof DB[Name]>
  },
) => Table<ShownBy<RowSchema>, Updateable<DB[Name]>>

const isObject = (value: unknown): boolean =>
  (typeof value === 'object' && value !== null && !Array.isArray(value)) || typeof value === 'function'
const OBJECT = option.custom('an object', isObject)
const SCHEMA = option.custom('a Standard Schema, such as zod’s, or a JSON Schema', isObject)
const POLICY = option.custom('true, false or a function', (it) => ['boolean', 'function'].includes(typeof it))
const KEY = option.custom('a column, or a list of columns', (value) => {
  const names = [value].flat()
  return names.length > 0 && option.texts.accepts(names)
})
const PAGING = option.custom("'offset' or 'cursor'", (it) => it === 'offset' || it === 'cursor')
const NAME = option.required(option.text)
// It is part of an action's name, and of a URL.
const RELATIONS = option.custom(
  'relations by names such as author or topTags',
  (it) => isObject(it) && Object.keys(it as object).every((name) => /^[a-z][A-Za-z\d]*$/.test(name)),
)

/**
 * Gives a function that defines tables: their columns, relations and policies. `DB` is the interface of your
 * Kysely instance.
 *
 * @example
 * ```ts
 * import type { Generated } from 'kysely'
 * import { defineTable } from 'restful-kit/tables'
 * import { z } from 'zod'
 *
 * const table = defineTable<{ notes: { id: Generated<number>; text: string } }>()
 *
 * const notes = table('notes', {
 *   key: 'id',
 *   row: z.object({ id: z.int(), text: z.string() }),
 *   create: z.object({ text: z.string() }),
 *   policy: { read: true, create: (_, caller) => caller !== undefined },
 * })
 * ```
 */
export function defineTable<DB>(): TableDefiner<DB> {
  return (name, given) => {
    const options = given as unknown as AnyOptions
    checkDefinition(`the table "${name}"`, options)
    return { name, options }
  }
}

function checkDefinition(where: string, options: AnyOptions): void {
  checkOptions(where, options, {
    key: option.required(KEY),
    row: option.required(SCHEMA),
    rowName: option.text,
    create: SCHEMA,
    patch: SCHEMA,
    list: OBJECT,
    relations: RELATIONS,
    policy: OBJECT,
    onCreate: option.function,
    onUpdate: option.function,
  })
  const { list = {}, policy = {}, relations = {} } = options
  const { texts } = option
  checkOptions(`the list of ${where}`, list, { filter: texts, sort: texts, search: texts, paging: PAGING })
  checkOptions(`the policy of ${where}`, policy, {
    read: POLICY,
    create: POLICY,
    update: POLICY,
    delete: POLICY,
  })
  for (const [name, relation] of Object.entries(relations)) {
    const parts = relation?.one ? ['one'] : relation?.through ? ['many', 'through', 'to'] : ['many']
    const checks = Object.fromEntries([...parts, 'by'].map((part) => [part, NAME]))
    checkOptions(`the relation "${name}" of ${where}`, relation, checks)
  }
}
