import { createHash } from 'node:crypto'
import { KEY_CASES, upperFirst } from '../core/conventions/key-case.js'
import { printMask } from '../core/routing/mask-nodes.js'
import type { Operation } from '../description/operation.js'

const SUFFIXES: ((operation: Operation) => string)[] = [
  ({ parameters, endpoint }) => {
    // Those that the mask requires tell no two of its spellings apart.
    const required = endpoint.mask.path.flatMap((node) => (node.kind === 'parameter' ? [node.name] : []))
    const optional = parameters.filter((it) => it.in === 'path' && !required.includes(it.name))
    return optional.length > 0
      ? `By${optional.map(({ name }) => KEY_CASES.PascalCase(name)).join('And')}`
      : ''
  },
  ({ endpoint }) => upperFirst(endpoint.method.toLowerCase()),
  ({ endpoint, path }) =>
    `_${createHash('sha256')
      .update(path + printMask(endpoint.mask))
      .digest('hex')
      .slice(0, 6)}`,
]

/** Such as `articlesReadById`. No id depends on the order of routes: those that collide all get a suffix. */
export function operationIds(operations: readonly Operation[]): Map<Operation, string> {
  const ids = new Map(operations.map((operation) => [operation, plainId(operation)]))
  for (const suffixOf of SUFFIXES) {
    const rivals = new Map<string, Operation[]>()
    for (const [operation, id] of ids) rivals.set(id, [...(rivals.get(id) ?? []), operation])
    for (const [id, group] of rivals) {
      if (new Set(group.map(suffixOf)).size > 1)
        for (const operation of group) ids.set(operation, id + suffixOf(operation))
    }
  }
  return ids
}

function plainId({ endpoint: { options, presenter, action } }: Operation): string {
  return options.name ?? KEY_CASES.camelCase(`${presenter.fullName.replaceAll(':', ' ')} ${action.name}`)
}
