import type { Operation } from '../description/operation.js'

/** The tag that an operation is listed under. */
export function groupOf({ endpoint }: Operation): string {
  return endpoint.options.tags?.[0] ?? endpoint.presenter.fullName
}

/** A presenter's comment describes a group, unless the group has another presenter's operations too. */
export function describeGroup(name: string, operations: readonly Operation[]): string | undefined {
  const [first, ...others] = operations.filter((it) => groupOf(it) === name).map((it) => it.endpoint)
  return others.every((it) => it.presenter === first?.presenter)
    ? first?.comment?.presenterDescription
    : undefined
}
