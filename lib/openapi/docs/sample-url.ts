import type { Mask, MaskNode } from '../../core/routing/mask-nodes.js'
import { encodeSegment } from '../../core/routing/path-text.js'
import { getOwn, isRecord } from '../../core/values/records.js'
import type { Operation } from '../../description/operation.js'
import { sampleOf } from '../../description/sample.js'
import type { ApiDescription } from '../document.js'

/** For where neither `servers`, `baseUrl` nor a request says where the API is. */
export const PLACEHOLDER_ORIGIN = 'http://localhost:3000'

export type Pair = readonly [name: string, value: string]

/** The path, with the required query parameters and any `further` ones. */
export function sampleTarget({ path, parameters }: Operation, further: readonly Pair[]): string {
  const filled = path.replace(/\{([^}]*)\}/g, (_, name: string) => {
    const schema = parameters.find((it) => it.in === 'path' && it.name === name)?.schema
    const value = schema ? String(sampleOf(schema)) : ''
    // "1" fits a key of either kind, where the schema says only that it is text.
    return encodeSegment(
      value === 'text' && !schema?.root.pattern && !schema?.root.minLength && !schema?.root.enum
        ? '1'
        : value,
    )
  })
  const query = [
    ...parameters
      .filter((it) => it.in === 'query' && it.isRequired)
      .flatMap((it) => pairsOf(it.name, sampleOf(it.schema))),
    ...further,
  ].map(
    ([name, value]) =>
      `${encodeURIComponent(name).replace(/%5[BD]/g, decodeURIComponent)}=${encodeURIComponent(value)}`,
  )
  return query.length > 0 ? `${filled}?${query.join('&')}` : filled
}

/** What stands before the path. It has no closing slash. */
export function sampleBase(
  { endpoint }: Operation,
  { options, application }: ApiDescription,
  origin: string,
): string {
  const [server] = options.servers ?? []
  const given = hostOf(endpoint.mask) ?? (server ? serverUrlOf(server) : application.settings.baseUrl) ?? '/'
  return (URL.canParse(given, origin) ? new URL(given, origin).href : origin).replace(/\/$/, '')
}

/** As a query or a form spells a value: `tags[0]=a`, `author[name]=b`. */
export function pairsOf(name: string, value: unknown): Pair[] {
  if (typeof value !== 'object' || value === null) return [[name, String(value ?? '')]]
  return Object.entries(value).flatMap(([key, it]) => pairsOf(`${name}[${key}]`, it))
}

function serverUrlOf({ url, variables }: { url: string; variables?: unknown }): string {
  return url.replace(/\{([^}]*)\}/g, (_, name: string) => {
    const variable = isRecord(variables) && variables[name]
    return isRecord(variable) ? String(variable.default) : name
  })
}

function hostOf({ host, scheme = 'https', defaults }: Mask): string | undefined {
  const spell = (node: MaskNode): string => {
    if (node.kind !== 'parameter') return node.kind === 'literal' ? node.text : ''
    const name = node.name ?? node.written?.replace(/\W/g, '') ?? ''
    return getOwn(defaults, name) ?? name
  }
  return host && `${scheme}://${host.map(spell).join('')}`
}
