import type { IncomingHttpHeaders } from 'node:http'

export const METHOD_OVERRIDE_HEADER = 'x-http-method-override'
export const METHOD_OVERRIDE_KEYS = ['__method', '_method']

/** The method that a POST asks to be taken for. Other requests may not: a link would be able to delete. */
export function overriddenMethod(headers: IncomingHttpHeaders, search: string): string {
  const query = search.includes('_method') ? new URLSearchParams(search) : undefined
  const named =
    headers[METHOD_OVERRIDE_HEADER] ||
    (query && METHOD_OVERRIDE_KEYS.map((key) => query.get(key)).find(Boolean))
  return named ? String(named).trim().toUpperCase() : 'POST'
}
