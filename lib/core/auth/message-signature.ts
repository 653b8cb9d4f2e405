import type { Dictionary, InnerList, Item, Parameters } from 'structured-headers'
import { signatureBase } from '../../signing/signature-base.js'
import { onDemand } from '../data/on-demand.js'
import { getOwn } from '../data/records.js'
import { originOf } from '../http/origin.js'
import type { AuthContext } from './auth-context.js'

const fields = onDemand<typeof import('structured-headers')>('structured-headers')

/** One of a request's signatures (RFC 9421). */
export interface MessageSignature {
  /** The components that it covers whole. */
  readonly covered: readonly string[]
  readonly parameters: Parameters
  readonly bytes: Uint8Array
  /** Absent if it covers something that the request does not have. */
  readonly base: string | undefined
}

/** A structured field (RFC 8941). Empty if it is absent or malformed. */
export function dictionaryOf(header: string | string[] | undefined): Dictionary {
  const { parseDictionary } = fields()
  try {
    return parseDictionary(String(header ?? ''))
  } catch {
    return new Map()
  }
}

export function bytesOf(member: Item | InnerList | undefined): Uint8Array | undefined {
  return member?.[0] instanceof ArrayBuffer ? new Uint8Array(member[0]) : undefined
}

export function signaturesOf(context: AuthContext, most: number): MessageSignature[] {
  const { serializeInnerList, serializeItem } = fields()
  const { headers } = context.source
  const signatures = dictionaryOf(headers.signature)
  const derived = derivedComponents(context)

  return [...dictionaryOf(headers['signature-input'])]
    .slice(0, most)
    .flatMap(([label, [items, parameters]]) => {
      const bytes = bytesOf(signatures.get(label))
      if (!bytes || !Array.isArray(items)) return []
      const lines = items.map(
        (item) => [serializeItem(item), componentValue(item, derived, context)] as const,
      )
      const isSound = lines.every(([, value]) => value !== undefined) && new Map(lines).size === lines.length
      return {
        covered: items.flatMap(([name, options]) =>
          typeof name === 'string' && options.size === 0 ? [name] : [],
        ),
        parameters,
        bytes,
        base: isSound
          ? signatureBase(lines as [string, string][], serializeInnerList([items, parameters]))
          : undefined,
      }
    })
}

// The request as the client made it: before a method override, a rewrite or a proxy.
function derivedComponents({ source, request, app }: AuthContext): Record<string, string> {
  const [, scheme = '', host = '', basePath = ''] =
    /^(\w+):\/\/([^/]*)(.*)/.exec(app.settings.baseUrl ?? originOf(source)) ?? []
  const authority = host.toLowerCase().replace(scheme === 'https' ? /:443$/ : /:80$/, '')
  const sent = source.httpRequest?.originalUrl
  const target = basePath + (sent?.startsWith('/') ? sent : request.url)
  const question = target.indexOf('?')
  return {
    '@method': source.httpRequest?.method ?? source.method,
    '@target-uri': `${scheme}://${authority}${target}`,
    '@authority': authority,
    '@scheme': scheme,
    '@request-target': target,
    '@path': question < 0 ? target : target.slice(0, question),
    '@query': question < 0 ? '?' : target.slice(question),
  }
}

function componentValue(
  [name, options]: Item,
  derived: Record<string, string>,
  { source }: AuthContext,
): string | undefined {
  if (name === '@query-param' && options.size === 1) return queryParameter(source.search, options.get('name'))
  if (typeof name !== 'string' || options.size > 0) return undefined
  const value = getOwn(name.startsWith('@') ? derived : source.headers, name)
  return Array.isArray(value) ? value.join(', ') : value
}

// RFC 9421, 2.2.8.
function queryParameter(search: string, name: unknown): string | undefined {
  const encode = (text: string): string =>
    new URLSearchParams({ '': text }).toString().slice(1).replaceAll('+', '%20')
  const [first, second] = [...new URLSearchParams(search)].filter(([key]) => encode(key) === name)
  return first && !second ? encode(first[1]) : undefined
}
