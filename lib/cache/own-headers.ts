import type { Call, Outcome } from '../extension/index.js'

export type ResponseHeaders = Outcome['headers']

/** A header that the action set, or else a hook. */
export function ownHeaderOf(name: string, headers: ResponseHeaders, call: Call): string | undefined {
  return headers[name]?.toString() ?? call.responseHeader(name)
}

/** Without those that the presenter's hooks had set before the action, which belong to their own request. */
export function addedHeaders(headers: ResponseHeaders, call: Call): ResponseHeaders {
  return Object.fromEntries(
    Object.entries(headers).filter(([name, value]) => String(call.presenterHeaders[name]) !== String(value)),
  )
}

/** The request headers by which a hook says that the answer varies, as part of a key. */
export function varyKeyOf(call: Call): string {
  const names = call.responseHeader('vary')?.toLowerCase().split(',')
  return names ? JSON.stringify(names.map((name) => call.request.headers[name.trim()])) : ''
}

export function forbidsCaching(headers: ResponseHeaders, call: Call, isShared: boolean): boolean {
  const control = ownHeaderOf('cache-control', headers, call) ?? ''
  return (
    (isShared ? /no-store|private/i : /no-store/i).test(control) ||
    headers['set-cookie'] !== undefined ||
    headers.vary !== undefined ||
    call.responseHeader('vary')?.includes('*') === true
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
