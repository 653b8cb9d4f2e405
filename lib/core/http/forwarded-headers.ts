import type { IncomingHttpHeaders } from 'node:http'

const OF_THIS_MESSAGE =
  /^(?::|if-|content-|(?:accept|accept-encoding|transfer-encoding|expect|range|idempotency-key)$)/

/** For a GET that is made on a request's behalf, whose hooks may tell callers apart by any header. */
export function headersForRead(headers: IncomingHttpHeaders): Record<string, string> {
  const kept = Object.entries(headers).filter(([name]) => !OF_THIS_MESSAGE.test(name))
  return Object.fromEntries(kept.map(([name, value]) => [name, String(value)]))
}
