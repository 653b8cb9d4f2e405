import type { CompiledQuery, OperationNode, RawNode, TableNode } from 'kysely'

/** Every write has it, for reads whose tables are not all known. */
const ANY_WRITE = '~tables'
/** Every read has it, for writes whose effects are not all known. */
const EVERY_TABLE = '~tables-all'
const WRITES = ['InsertQueryNode', 'UpdateQueryNode', 'DeleteQueryNode', 'MergeQueryNode']
const CHANGES_NOTHING = /^\s*(?:select|begin|start|commit|rollback|savepoint|release|set|show|pragma)\b/i

const writtenBy = new WeakMap<OperationNode, string[]>()

/** What is known of a statement that is only text. Without `tables`, it may touch any. */
interface Effects {
  readonly isRead: boolean
  readonly tables: readonly string[] | undefined
}

const declared = new WeakMap<OperationNode, Effects>()

export function declareEffects(compiled: CompiledQuery, { isRead, tables }: Effects): CompiledQuery {
  const names = tables?.map((it) => it.slice(it.lastIndexOf('.') + 1).toLowerCase())
  declared.set(compiled.query, { isRead, tables: names })
  return compiled
}

/** `known` has the tables that are not views, in lower case. */
export function tagsOfRead({ query }: CompiledQuery, known: ReadonlySet<string>): string[] {
  const effects = declared.get(query)
  if (effects) {
    const { tables } = effects
    return [EVERY_TABLE, ...(tables?.every((name) => known.has(name)) ? tables.map(tagOf) : [ANY_WRITE])]
  }
  const nodes = nodesIn(query)
  const names = tablesAmong(nodes)
  const hidesTable = (node: OperationNode): boolean =>
    node.kind === 'FunctionNode' ||
    (node.kind === 'RawNode' && (node as RawNode).sqlFragments.some((it) => /\b(?:from|join)\b/i.test(it)))
  const isOpaque = names.some((name) => !known.has(name)) || nodes.some(hidesTable)
  return [EVERY_TABLE, ...(isOpaque ? [ANY_WRITE] : names.map(tagOf))]
}

/** Empty for a query that changes nothing. */
export function tagsOfWrite({ query, sql }: CompiledQuery): readonly string[] {
  const effects = declared.get(query)
  if (effects?.isRead) return []
  if (effects) return effects.tables ? [ANY_WRITE, ...effects.tables.map(tagOf)] : [EVERY_TABLE]
  if (CHANGES_NOTHING.test(sql)) return []
  const tags = writtenBy.get(query) ?? tagsOfChange(query)
  writtenBy.set(query, tags)
  return tags
}

function tagsOfChange(query: OperationNode): string[] {
  const nodes = nodesIn(query)
  const isWrite = nodes.some(({ kind }) => WRITES.includes(kind))
  if (!isWrite && query.kind === 'SelectQueryNode') return []
  // A delete may cascade to any table.
  const isOpaque = !isWrite || nodes.some(({ kind }) => kind === 'DeleteQueryNode')
  return isOpaque ? [EVERY_TABLE] : [ANY_WRITE, ...tablesAmong(nodes).map(tagOf)]
}

/** Each node of a query, without looking into the user's values. */
export function nodesIn(root: OperationNode): OperationNode[] {
  const nodes = [root]
  for (const node of nodes) {
    if (node.kind === 'ValueNode' || node.kind === 'PrimitiveValueListNode') continue
    for (const key in node) {
      const member = node[key as keyof OperationNode] as unknown as
        | OperationNode
        | OperationNode[]
        | undefined
      if (!Array.isArray(member)) {
        if (member?.kind) nodes.push(member)
      } else for (const item of member) if (item?.kind) nodes.push(item)
    }
  }
  return nodes
}

function tablesAmong(nodes: readonly OperationNode[]): string[] {
  const tables = nodes.filter((it) => it.kind === 'TableNode') as TableNode[]
  return [...new Set(tables.map(({ table }) => table.identifier.name.toLowerCase()))]
}

function tagOf(table: string): string {
  return `~table:${table}`
}
