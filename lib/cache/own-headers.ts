import type { RequestSource } from '../core/http/request-source.js'
import type { ResponseHeaders } from '../core/http/resource-part.js'

/** A header that the action set, or else a Fastify hook. */
export function ownHeaderOf(
  name: string,
  headers: ResponseHeaders | undefined,
  { httpReply }: RequestSource,
): string | undefined {
  return (headers?.[name] ?? httpReply?.getHeader(name))?.toString()
}

/** The request headers by which a Fastify hook says that the answer varies, as part of a key. */
export function hostVariantOf(source: RequestSource): string {
  const names = ownHeaderOf('vary', undefined, source)?.toLowerCase().split(',')
  return names ? JSON.stringify(names.map((name) => source.headers[name.trim()])) : ''
}

export function forbidsKeeping(headers: ResponseHeaders, source: RequestSource, isShared: boolean): boolean {
  const control = ownHeaderOf('cache-control', headers, source) ?? ''
  return (
    (isShared ? /no-store|private/i : /no-store/i).test(control) ||
    headers['set-cookie'] !== undefined ||
    headers.vary !== undefined ||
    ownHeaderOf('vary', undefined, source)?.includes('*') === true
  )
}

/** The same `Cache-Control`, with nothing left that would let a shared cache keep the answer. */
export function asPrivate(control: string): string {
  const kept = control
    .split(',')
    .map((directive) => directive.trim())
    .filter((directive) => !/^(?:public$|s-maxage|$)/i.test(directive))
  return (kept.some((it) => /^(?:private|no-store)$/i.test(it)) ? kept : ['private', ...kept]).join(', ')
}
