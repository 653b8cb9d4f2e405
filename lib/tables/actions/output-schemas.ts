import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { ListOptions } from '../../index.js'
import type { Row, Schema } from '../definition.js'
import { isShown } from '../rows/shown-rows.js'
import type { ServedTable } from '../served-table.js'
import { TRUNCATED } from '../served-tables.js'

type Extent = 'row' | 'rowOrList'

const schemas = new WeakMap<ServedTable, Partial<Record<Extent, Schema>>>()

/** An action's `output`: the table's `row` schema, with each relation by its target's. */
export function outputOf(table: ServedTable, extent: Extent): Schema {
  const made = schemas.get(table) ?? {}
  schemas.set(table, made)
  made[extent] ??= {
    '~standard': {
      version: 1,
      vendor: 'restful-kit',
      validate: (data: unknown) =>
        (Array.isArray(data) ? data : [data]).every((it) => isShown(it, table))
          ? { value: data }
          : checked(data, table).then((value) => ({ value })),
      jsonSchema: { input: () => undefined, output: () => jsonOf(table, extent) },
    },
  } as StandardSchemaV1
  return made[extent]
}

/** The route's `list` option. */
export function listOf(table: ServedTable): ListOptions {
  const pathsIn = (holder: ServedTable, start: string, depth: number): [string, ServedTable][] =>
    depth === 0
      ? []
      : [...holder.relations.values()].flatMap(({ name, target }) => [
          [start + name, target] as [string, ServedTable],
          ...pathsIn(target, `${start}${name}.`, depth - 1),
        ])
  const paths = pathsIn(table, '', table.context.limits.depth)
  const related = paths.flatMap(([path, { shown }]) => [path, ...shown.map(({ name }) => `${path}.${name}`)])
  return {
    ...table.options.list,
    include: paths.map(([path]) => path),
    fields: [...table.schemas.row.names, ...related],
  }
}

// What an action of the user's has loaded by itself.
async function checked(data: unknown, table: ServedTable): Promise<unknown> {
  if (Array.isArray(data)) return Promise.all(data.map((it) => checked(it, table)))
  if (isShown(data, table)) return data
  const given = data as Row
  const row = (await table.schemas.row.checkOutput(given)) as Row
  for (const [name, { target }] of table.relations)
    if (given[name] !== undefined) row[name] = given[name] && (await checked(given[name], target))
  if (given[TRUNCATED]) row[TRUNCATED] = given[TRUNCATED]
  return row
}

function jsonOf(root: ServedTable, extent: Extent): object | undefined {
  const tables = new Set([root])
  for (const table of tables) for (const { target } of table.relations.values()) tables.add(target)
  if ([...tables].some((it) => !it.schemas.row.outputJson)) return undefined

  const names = new Map<ServedTable, string>()
  for (const table of tables) {
    const name = table.name.replace(/\W/g, '_')
    names.set(table, [...names.values()].includes(name) ? `${name}${names.size}` : name)
  }
  const refer = (table: ServedTable): object => ({ $ref: `#/$defs/${names.get(table)}` })
  const definitions = [...tables].flatMap((table) => definitionsOf(table, names.get(table) as string, refer))
  const list = { type: 'array', items: refer(root) }
  return {
    ...(extent === 'row' ? refer(root) : { anyOf: [list, refer(root)] }),
    $defs: Object.fromEntries(definitions),
  }
}

function definitionsOf(
  table: ServedTable,
  name: string,
  refer: (table: ServedTable) => object,
): [string, unknown][] {
  // The schema's own definitions move beside those of other tables.
  const moved = JSON.stringify(table.schemas.row.outputJson, (key, value) =>
    key === '$ref' && typeof value === 'string'
      ? value.replace(
          /^#(?:\/(\$defs|definitions)\/)?/,
          (_, isDefined) => `#/$defs/${name}${isDefined ? '_' : ''}`,
        )
      : value,
  )
  const { $schema: _dialect, $id: _id, $defs, definitions, ...own } = JSON.parse(moved)
  const inner: Record<string, object> = { ...definitions, ...$defs }
  const { $ref: _ref, ...row } = { ...inner[own.$ref?.slice(`#/$defs/${name}_`.length)], ...own }

  const relations = [...table.relations.values()]
  const included = relations.map(({ name, isMany, target }) => [
    name,
    isMany ? { type: 'array', items: refer(target) } : { anyOf: [refer(target), { type: 'null' }] },
  ])
  const truncated = {
    type: 'array',
    items: { type: 'string' },
    description: 'The included lists that were cut off. The URL of each has the rest.',
  }
  const properties = {
    ...row.properties,
    ...Object.fromEntries(included),
    ...(relations.some((it) => it.isMany) && { [TRUNCATED]: truncated }),
  }
  return [
    [name, { ...row, properties }],
    ...Object.entries(inner).map(([key, it]): [string, unknown] => [`${name}_${key}`, it]),
  ]
}
