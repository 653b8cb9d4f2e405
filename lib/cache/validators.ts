import { createHash } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { type Outcome, toPlainData } from '../extension/index.js'
import { Media } from '../index.js'

/** The hash of a resource's own data, which is the same in every format. Empty for a stream. */
export function stateOf(data: unknown): string {
  const content = data instanceof Media ? data.content : data
  if (isStream(content)) return ''
  return shortHash(data instanceof Media ? (content as Buffer) : JSON.stringify(toPlainData(data)))
}

/** Whether it is all in memory, and so can be sent twice. */
export function isRepeatable({ data, body }: Outcome): boolean {
  return !isStream(body ? body.payload : data instanceof Media ? data.content : data)
}

function isStream(content: unknown): boolean {
  return typeof content === 'object' && content !== null && Symbol.asyncIterator in content
}

/** It differs for each representation. `If-Match` compares only its first half, so an ETag from any format works. */
export function etagOf(
  state: string,
  { contentType = '', payload }: NonNullable<Outcome['body']>,
): string | undefined {
  return state && (typeof payload === 'string' || Buffer.isBuffer(payload))
    ? `"${state}.${shortHash(contentType, payload)}"`
    : undefined
}

/** The ETags of `If-Match` or `If-None-Match`, each as it is written. */
export function etagsIn(header: string): string[] {
  return header.trim() === '*' ? ['*'] : (header.match(/(?:W\/)?"[^"]*"/g) ?? [])
}

export function withoutWeakness(tag: string): string {
  return tag.startsWith('W/') ? tag.slice(2) : tag
}

/** Whether `If-Match` or `If-Unmodified-Since` fails on a read. */
export function isModified(headers: IncomingHttpHeaders, etag: unknown, lastModified: unknown): boolean {
  const { 'if-match': match, 'if-unmodified-since': since } = headers
  if (match !== undefined)
    return !etagsIn(match).some((tag) => tag === '*' || (tag === etag && !tag.startsWith('W/')))
  return since !== undefined && timeOf(lastModified) > timeOf(since)
}

/** RFC 9110, 13.2.2. `isExact` is false if something else had this same date. */
export function isNotModified(
  headers: IncomingHttpHeaders,
  etag: unknown,
  lastModified: unknown,
  isExact: boolean,
): boolean {
  const { 'if-none-match': noneMatch, 'if-modified-since': since } = headers
  // Proxies that compress turn a strong tag into a weak one (RFC 9110, 13.1.2).
  if (noneMatch !== undefined)
    return etagsIn(noneMatch).some(
      (tag) => tag === '*' || withoutWeakness(tag) === withoutWeakness(String(etag)),
    )
  if (since === undefined) return false
  const age = timeOf(since) - timeOf(lastModified)
  return isExact ? age >= 0 : age > 0
}

/** `NaN` for what is no HTTP date: `Date.parse` alone would take "1" for one. */
export function timeOf(header: unknown): number {
  return typeof header === 'string' && /^[A-Z][a-z]{2}/.test(header)
    ? Date.parse(header.replace(/(?: GMT)?$/, ' GMT'))
    : Number.NaN
}

function shortHash(...parts: (string | Buffer)[]): string {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('base64url')
    .slice(0, 22)
}
