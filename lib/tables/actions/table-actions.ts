import type { GeneratedAction, SchemaView } from '../../extension/index.js'
import { type ResourcePresenter, readList } from '../../index.js'
import type { Row, Table } from '../definition.js'
import { setLink } from '../rows/links.js'
import { isRelatedTo, Reader } from '../rows/reader.js'
import { Writer } from '../rows/writer.js'
import type { ServedRelation, ServedTable } from '../served-table.js'
import { listOf, outputOf } from './output-schemas.js'

type Options = NonNullable<ReturnType<GeneratedAction['describe']>>
type Params = Readonly<Record<string, string | undefined>>

/** One of a table's actions, given the table that the presenter serves. */
export interface TableAction extends Pick<GeneratedAction, 'requires' | 'omits'> {
  describe(table: ServedTable): Options | undefined
  run(table: ServedTable, presenter: ResourcePresenter, argument: Row): Promise<unknown>
}

export interface NamedAction extends TableAction {
  /** The table whose rows it reads or writes. */
  targetOf(table: ServedTable): ServedTable
}

/** The rows that a group of actions is for: those of the table itself, or of a relation under one of its rows. */
interface Collection {
  /** The end of its actions' names. */
  readonly suffix: string
  /** The mask's parameters that name the parent, and the one that names a row. */
  readonly parents: readonly string[]
  readonly item: string
  targetOf(table: ServedTable): ServedTable
  relationOf(table: ServedTable): ServedRelation | undefined
}

/** By their names, such as `readComments`. */
export function actionsOf({ options }: Table): [string, NamedAction][] {
  const own: Collection = {
    suffix: '',
    parents: [],
    item: 'id',
    targetOf: (it) => it,
    relationOf: () => undefined,
  }
  const related = Object.entries(options.relations ?? {}).flatMap(([name, { one, through }]) => {
    const relationOf = (table: ServedTable): ServedRelation => table.relations.get(name) as ServedRelation
    const collection: Collection = {
      suffix: name.charAt(0).toUpperCase() + name.slice(1),
      parents: ['id'],
      item: 'relationId',
      targetOf: (table) => relationOf(table).target,
      relationOf,
    }
    const writes = one ? {} : through ? linkingActions(relationOf) : writingActions(collection)
    return named({ Read: readingAction(collection, Boolean(one)), ...writes }, collection)
  })
  return [...named({ Read: readingAction(own, false), ...writingActions(own) }, own), ...related]
}

function named(
  actions: Record<string, TableAction>,
  { suffix, item, targetOf }: Collection,
): [string, NamedAction][] {
  // The input schema would answer an id that no row could have with a 422.
  const withIdCheck = (table: ServedTable, options: Options): Options => ({
    ...options,
    checkParams(params) {
      if (params.id !== undefined) table.withId(params.id)
      if (params[item] !== undefined) targetOf(table).withId(params[item])
    },
  })
  return Object.entries(actions).map(([verb, action]) => {
    const describe = (table: ServedTable): Options | undefined => {
      const options = action.describe(table)
      return options && verb !== 'Read' ? withIdCheck(table, options) : options
    }
    return [verb.toLowerCase() + suffix, { ...action, describe, targetOf }]
  })
}

function readingAction({ parents, item, targetOf, relationOf }: Collection, isSingle: boolean): TableAction {
  return {
    requires: parents,
    omits: isSingle ? [item] : [],
    describe: (table) => ({
      summary: `Read ${labelOf(table, relationOf(table))}`,
      output: outputOf(targetOf(table), isSingle ? 'row' : 'rowOrList'),
      list: listOf(targetOf(table)),
      requestFilter: isSingle ? ['fields'] : undefined,
      withCsv: true,
    }),
    run(table, { identity, requestFilter }, params) {
      const [target, relation, list] = [targetOf(table), relationOf(table), readList(requestFilter)]
      const scope = relation ? [isRelatedTo(table, relation, identity, table.withId(params.id))] : []
      const reader = new Reader(target, identity, scope)
      if (isSingle) return reader.one([], list)
      const read = (): Promise<unknown> =>
        params[item] === undefined ? reader.list(list) : reader.one([target.withId(params[item])], list)
      // The parent comes first, so that a 404 names the row that is missing.
      return relation ? new Reader(table, identity).assertHas(params.id).then(read) : read()
    },
  }
}

function writingActions({
  suffix,
  parents,
  item,
  targetOf,
  relationOf,
}: Collection): Record<string, TableAction> {
  const pathFieldsOf = (table: ServedTable): Record<string, string> => {
    const [{ key }, relation] = [targetOf(table), relationOf(table)]
    return {
      ...(relation && { id: relation.far.name }),
      [item]: key.length === 1 ? (key[0]?.name as string) : 'rowKey',
    }
  }
  const describer =
    (verb: string, role: 'create' | 'patch') =>
    (table: ServedTable): Options | undefined => {
      const input = targetOf(table).options[role]
      const summary = `${verb} ${rowLabelOf(table, relationOf(table))}`
      return (
        input && {
          summary,
          input,
          output: outputOf(targetOf(table), 'row'),
          pathFields: pathFieldsOf(table),
          withCsv: true,
        }
      )
    }
  const writerFor = async (table: ServedTable, { identity }: ResourcePresenter): Promise<Writer> => {
    const [relation, { id }] = [relationOf(table), paramsOf(table)]
    if (relation) await new Reader(table, identity).assertHas(id)
    return new Writer(targetOf(table), identity, relation && { column: relation.far, id: id as string })
  }
  // The argument also has the mask's parameters, of which only those that the schema declares are to be stored.
  const valuesOf = (table: ServedTable, argument: Row, schema: SchemaView | undefined): Row => {
    const fields = pathFieldsOf(table)
    const fromPath = Object.keys(paramsOf(table)).map((name) => fields[name] ?? name)
    const others = fromPath.filter((name) => !schema?.names.includes(name))
    if (others.length === 0) return argument
    return Object.fromEntries(Object.entries(argument).filter(([name]) => !others.includes(name)))
  }
  const updating = (verb: string, role: 'create' | 'patch'): TableAction => ({
    requires: [...parents, item],
    describe: describer(verb, role),
    async run(table, presenter, argument) {
      const values = valuesOf(table, argument, targetOf(table).schemas[role])
      return (await writerFor(table, presenter)).update(paramsOf(table)[item], values, role === 'create')
    },
  })

  return {
    Create: {
      requires: parents,
      omits: [item],
      describe: describer('Add', 'create'),
      async run(table, presenter, argument) {
        const values = valuesOf(table, argument, targetOf(table).schemas.create)
        const { id, row } = await (await writerFor(table, presenter)).create(values)
        presenter.response.status = 201
        const location = row && linkTo(presenter, `read${suffix}`, { ...paramsOf(table), [item]: id })
        if (location) presenter.response.headers.location = location
        return row
      },
    },
    Update: updating('Replace', 'create'),
    Patch: updating('Change', 'patch'),
    Delete: {
      requires: [...parents, item],
      describe(table) {
        const { create, patch, policy } = targetOf(table).options
        const isWritable = create || patch || policy?.delete !== undefined
        return isWritable
          ? { summary: `Delete ${rowLabelOf(table, relationOf(table))}`, status: 204 }
          : undefined
      },
      run: async (table, presenter, params) => (await writerFor(table, presenter)).delete(params[item]),
    },
  }
}

function linkingActions(relationOf: (table: ServedTable) => ServedRelation): Record<string, TableAction> {
  const linking = (verb: string, isLinked: boolean): TableAction => ({
    requires: ['id', 'relationId'],
    describe(table) {
      const { create, patch, policy } = table.options
      const isWritable = create || patch || policy?.update !== undefined
      return isWritable ? { summary: `${verb} ${labelOf(table, relationOf(table))}`, status: 204 } : undefined
    },
    run: (table, { identity }, { id, relationId }) =>
      setLink(table, relationOf(table), identity, { id: String(id), targetId: String(relationId), isLinked }),
  })
  return { Update: linking('Link to', true), Delete: linking('Unlink from', false) }
}

function labelOf(table: ServedTable, relation: ServedRelation | undefined): string {
  return relation ? `the ${relation.name} of ${rowLabelOf(table, undefined)}` : table.name
}

function rowLabelOf(table: ServedTable, relation: ServedRelation | undefined): string {
  const { rowName } = (relation?.target ?? table).options
  return rowName ? `one ${rowName}` : `a row of ${labelOf(table, relation)}`
}

function paramsOf({ context }: ServedTable): Params {
  return context.database.runningWrite?.params ?? {}
}

function linkTo(presenter: ResourcePresenter, action: string, params: Params): string | undefined {
  try {
    return presenter.link(action, params)
  } catch {
    // No route reads a single row.
    return undefined
  }
}
