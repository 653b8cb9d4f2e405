import {
  type Expression,
  ExpressionWrapper,
  expressionBuilder,
  HandleEmptyInListsPlugin,
  isOperationNodeSource,
  type OperationNode,
  type PrimitiveValueListNode,
  replaceWithNoncontingentExpression,
  type ValueNode,
} from 'kysely'
import { FALSE, TRUE } from './database/dialect.js'
import { strictBuilder } from './database/strict-builder.js'
import { nodesIn } from './database/table-tags.js'
import type { Policy, PolicyCaller } from './definition.js'

export type Caller = PolicyCaller | undefined
export type Condition = Expression<unknown>

// `in ()`, as for a caller without teams, is valid SQL only on SQLite.
const EMPTY_LISTS = new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression })
const MAY_READ_TABLES = ['SelectQueryNode', 'FunctionNode', 'RawNode']
const builder = strictBuilder(expressionBuilder())

/** A policy as SQL, for one caller. One that is left out, or that compares with `undefined`, denies every row. */
export function conditionOf<DB, Name extends keyof DB>(
  policy: Policy<DB, Name> | undefined,
  caller: Caller,
): Condition {
  const given: unknown = typeof policy === 'function' ? policy(builder as never, caller) : policy
  if (given === true) return TRUE
  if (!given) return FALSE
  if (!isOperationNodeSource(given))
    throw new TypeError('A policy must give true, false or a Kysely condition, and cannot be async')
  const node = given.toOperationNode()
  const nodes = nodesIn(node)
  if (nodes.some(containsUndefined)) return FALSE
  if (!nodes.some((it) => (it as PrimitiveValueListNode).values?.length === 0)) return given as Condition
  return new ExpressionWrapper(
    EMPTY_LISTS.transformQuery({ node: node as never, queryId: { queryId: 'policy' } }),
  )
}

/** Whether a condition looks at nothing but the row. */
export function isOfRowAlone(condition: Condition): boolean {
  if (condition === TRUE || condition === FALSE) return true
  return !nodesIn(condition.toOperationNode()).some(({ kind }) => MAY_READ_TABLES.includes(kind))
}

function containsUndefined(node: OperationNode): boolean {
  if (node.kind === 'ValueNode') return (node as ValueNode).value === undefined
  return node.kind === 'PrimitiveValueListNode' && (node as PrimitiveValueListNode).values.includes(undefined)
}
