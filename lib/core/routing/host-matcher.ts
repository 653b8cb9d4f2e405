import { memoizeByObject } from '../runtime/memoize.js'
import { isIpAddress, wildcardOf } from './host-wildcards.js'
import { createMatcher } from './mask-matcher.js'
import { type MaskNode, optional, type Params, parametersIn } from './mask-nodes.js'
import { Pattern } from './pattern.js'

export interface HostMatch {
  params: Params
  /** What each wildcard stood for. */
  wildcards: Params
}

export type HostMatcher = (hostname: string) => HostMatch | undefined

const WHOLE_ADDRESS = new Pattern('\\d+\\.\\d+\\.\\d+\\.\\d+|\\[[\\da-f:.]+\\]')
const TWO_LABELS = new Pattern('[^.]+\\.[^.]+')

/** Matches a host mask, in which no wildcard stands for a part of an IP address. */
export const hostMatcherOf: (nodes: readonly MaskNode[]) => HostMatcher = memoizeByObject(createHostMatcher)

function createHostMatcher(nodes: readonly MaskNode[]): HostMatcher {
  const ofAddress = createMatcher(nameWildcards(nodes, () => WHOLE_ADDRESS))
  const ofAnyName = createMatcher(nameWildcards(nodes, () => undefined))
  // Or `<tenant>.%domain%` would find the tenant "example" in example.org.
  const ofDomain = parametersIn(nodes).some(({ name }) => name)
    ? createMatcher(nameWildcards(nodes, (wildcard) => (wildcard === '%domain%' ? TWO_LABELS : undefined)))
    : ofAnyName

  return (hostname) => {
    const isLocal = !hostname.includes('.') || hostname.endsWith('.localhost')
    const match = (isIpAddress(hostname) ? ofAddress : isLocal ? ofAnyName : ofDomain)(hostname)
    if (!match) return undefined
    const result: HostMatch = { params: {}, wildcards: {} }
    for (const [name, value] of Object.entries(match.params))
      result[name.startsWith('%') ? 'wildcards' : 'params'][name] = value
    return result
  }
}

// The matcher reports only the values of parameters that have a name.
function nameWildcards(
  nodes: readonly MaskNode[],
  narrow: (wildcard: string) => Pattern | undefined,
): MaskNode[] {
  return nodes.map((node) => {
    if (node.kind === 'optional') return optional(nameWildcards(node.nodes, narrow), node.isPreferred)
    if (node.kind === 'literal') return node
    const name = wildcardOf(node)
    return name ? { kind: 'parameter', name, pattern: narrow(name) ?? node.pattern } : node
  })
}
