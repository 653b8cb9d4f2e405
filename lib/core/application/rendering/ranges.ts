import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import { HttpError } from '../../errors/http-error.js'
import type { Representation, RequestSource } from '../../http/request-source.js'
import type { ResponseHeaders } from '../../http/resource-part.js'
import { discard } from '../../values/item-stream.js'
import { detailsOf, type Media } from '../../values/media.js'
import { isRead } from './delivery.js'

interface Range {
  readonly start: number
  readonly end: number
}

const ONE_RANGE = /^bytes=\s*(\d*)-(\d*)\s*$/i

/** A download as the request's conditions and `Range` ask for it (RFC 9110, 13 and 14), with its length where that is known. */
export function applyRangeAndConditions(
  whole: Representation,
  media: Media,
  { method, headers: asked }: RequestSource,
): Representation {
  const { payload, status } = whole
  const size = Buffer.isBuffer(payload) ? payload.length : detailsOf(media)?.size
  if (size === undefined) return whole
  const isSeekable = status === 200 && isRead(method) && !whole.headers?.['content-encoding']
  const headers: ResponseHeaders = isSeekable
    ? { 'accept-ranges': 'bytes', ...whole.headers }
    : { ...whole.headers }
  try {
    if (isSeekable && detailsOf(media)?.headers.etag && isUnchanged(asked, headers)) {
      discard(media)
      return { status: 304, headers }
    }
    const isRanged =
      isSeekable && method === 'GET' && headers['accept-ranges'] === 'bytes' && isSameVersion(asked, headers)
    const range = isRanged ? rangeIn(asked.range, size) : undefined
    const { start, end } = range ?? { start: 0, end: size - 1 }
    if (range) headers['content-range'] = `bytes ${start}-${end}/${size}`
    if (!Buffer.isBuffer(payload)) headers['content-length'] = String(end - start + 1)
    return { ...whole, status: range ? 206 : status, headers, payload: sliceOf(media, { start, end }, size) }
  } catch (error) {
    discard(media)
    throw error
  }
}

/** Whether the client has this version. It throws a 412 where the client counts on another. */
function isUnchanged(asked: IncomingHttpHeaders, { etag, 'last-modified': date }: ResponseHeaders): boolean {
  const lists = (header: string, tag: unknown): boolean =>
    header.trim() === '*' || header.split(/\s*,\s*/).includes(String(tag))
  const isNewerThan = (header: string): boolean => Date.parse(String(date)) > Date.parse(header)
  const {
    'if-match': match,
    'if-unmodified-since': until,
    'if-none-match': noneMatch,
    'if-modified-since': since,
  } = asked
  if (match === undefined ? until !== undefined && isNewerThan(until) : !lists(match, etag))
    throw new HttpError(412, 'The file does not match the precondition')
  if (noneMatch !== undefined) return lists(noneMatch.replaceAll('W/', ''), etag)
  return since !== undefined && Date.parse(String(date)) <= Date.parse(since)
}

function isSameVersion({ 'if-range': version }: IncomingHttpHeaders, headers: ResponseHeaders): boolean {
  if (version === undefined) return true
  return (
    !String(version).startsWith('W/') && (version === headers.etag || version === headers['last-modified'])
  )
}

/** Several ranges, or a header that makes no sense, get the whole. */
function rangeIn(header: string | undefined, size: number): Range | undefined {
  const [, first, last] = ONE_RANGE.exec(header ?? '') ?? []
  if ((!first && !last) || size === 0 || (first && last && Number(last) < Number(first))) return undefined
  const start = first ? Number(first) : Math.max(0, size - Number(last))
  if (start < size) return { start, end: first && last ? Math.min(Number(last), size - 1) : size - 1 }
  throw new HttpError(416, `The range starts past the end, which is at ${size} bytes`, {
    headers: { 'content-range': `bytes */${size}` },
  })
}

function sliceOf(media: Media, { start, end }: Range, size: number): Buffer | Readable {
  const { content } = media
  if (Buffer.isBuffer(content)) return content.subarray(start, end + 1)
  const readRange = detailsOf(media)?.readRange
  const [source, skipped] = readRange ? [readRange(start, end), 0] : [content, start]
  const isToEnd = end === size - 1
  return Readable.from(exactly(source, skipped, end - start + 1, isToEnd), { objectMode: false })
    .on('error', () => {})
    .on('close', () => content.destroy())
}

// A client would wait for bytes that never come, or take the surplus for the next response.
async function* exactly(
  source: AsyncIterable<Uint8Array | string>,
  skipped: number,
  length: number,
  isToEnd: boolean,
): AsyncGenerator<Uint8Array> {
  let position = -skipped
  // Once it has the last bytes, a client assumes that the download is complete.
  let last: Uint8Array | undefined
  for await (const given of source) {
    const chunk = typeof given === 'string' ? Buffer.from(given) : given
    const part = chunk.subarray(Math.max(0, -position), Math.max(0, length - position))
    position += chunk.length
    if (isToEnd && position > length) throw new Error('The content is longer than its size')
    if (isToEnd && position === length && part.length > 0) last = part
    else if (part.length > 0) yield part
    if (!isToEnd && position >= length) return
  }
  if (position < length) throw new Error('The content is shorter than its size')
  if (last) yield last
}
