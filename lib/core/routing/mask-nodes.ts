import type { Pattern } from './pattern.js'

export interface Literal {
  readonly kind: 'literal'
  readonly text: string
}

/** Always takes at least one character; a pattern that admits none is wrapped in an optional part. */
export interface Parameter {
  readonly kind: 'parameter'
  /** Absent on `<?written pattern>`, whose value nobody gets. */
  readonly name?: string
  readonly written?: string
  /** Absent on a free parameter, which takes anything but a slash. */
  readonly pattern?: Pattern
}

export interface OptionalPart {
  readonly kind: 'optional'
  readonly isPreferred: boolean
  readonly nodes: readonly MaskNode[]
}

export type Token = Literal | Parameter
export type MaskNode = Token | OptionalPart

/** One `key=<name>` of a mask's query part. */
export interface QueryParameter {
  readonly key: string
  readonly name: string
  readonly pattern?: Pattern
}

export type Params = Record<string, string>

export interface Mask {
  readonly scheme?: string
  readonly host?: readonly MaskNode[]
  /** Whether `%basePath%` follows the host, so that built URLs have the path of `baseUrl` there. */
  readonly hasBasePath?: boolean
  /** Starts with a slash, unless it is all optional. */
  readonly path: readonly MaskNode[]
  readonly query: readonly QueryParameter[]
  /** The values of parameters that the URL leaves out. */
  readonly defaults: Readonly<Params>
}

export function literal(text: string): Literal {
  return { kind: 'literal', text }
}

export function optional(nodes: readonly MaskNode[], isPreferred = false): OptionalPart {
  return { kind: 'optional', isPreferred, nodes }
}

export function parametersIn(nodes: readonly MaskNode[]): Parameter[] {
  return nodes.flatMap((node) => {
    if (node.kind === 'optional') return parametersIn(node.nodes)
    return node.kind === 'parameter' ? [node] : []
  })
}

export function parameterNames(mask: Mask): string[] {
  const parameters = [...parametersIn(mask.host ?? []), ...parametersIn(mask.path), ...mask.query]
  return parameters.flatMap(({ name }) => name ?? [])
}

/** The mask as its author could have written it. */
export function printMask(mask: Mask): string {
  const print = (node: MaskNode): string => {
    if (node.kind === 'literal') return node.text
    if (node.kind === 'optional') return `[${node.isPreferred ? '!' : ''}${node.nodes.map(print).join('')}]`
    const fallback =
      node.name && Object.hasOwn(mask.defaults, node.name) ? `=${mask.defaults[node.name]}` : ''
    return `<${node.name ?? `?${node.written}`}${fallback}${node.pattern ? ` ${node.pattern.source}` : ''}>`
  }
  const path = mask.path.map(print).join('')
  const query = mask.query.map(({ key, ...rest }) => `${key}=${print({ kind: 'parameter', ...rest })}`)
  const address = mask.host ? `//${mask.host.map(print).join('')}${path}` : path.replace(/^\//, '')
  return query.length > 0 ? `${address} ? ${query.join(' & ')}` : address
}
