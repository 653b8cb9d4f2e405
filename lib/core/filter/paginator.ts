import { type Cursor, encodeCursor } from './cursor.js'

/** The page that the client asks for. What the action tells it becomes `Link` and `X-Total-Count`. */
export interface Paginator {
  readonly offset: number
  readonly limit: number
  /** The number of items on all pages, if you know it. */
  itemCount: number | undefined
  /** For keyset paging: where the next page starts. Leave it unset on the last page. */
  nextCursor: Cursor | undefined
  /** For keyset paging: where the previous page starts, if you can tell. */
  previousCursor: Cursor | undefined
}

export interface ServedPage {
  /** Absolute, without its query. */
  url: string
  search: string
  usesCursor: boolean
  /** The number of items sent, if the resource is a list. */
  size: number | undefined
}

type Place = Record<string, string | number>

export function pagingHeaders(paginator: Paginator, page: ServedPage): Record<string, string> {
  const { itemCount, nextCursor, previousCursor, limit } = paginator
  // Database drivers give a count as text or a bigint.
  const count = itemCount === undefined ? undefined : Number(itemCount)
  if (count !== undefined && !(Number.isSafeInteger(count) && count >= 0)) {
    throw new TypeError(`A paginator's itemCount must be a whole number, not ${String(itemCount)}`)
  }
  const isKeyset = page.usesCursor || nextCursor || previousCursor
  const places = isKeyset ? keysetPlaces(paginator) : offsetPlaces(paginator, count, page.size)

  const kept = page.search
    .split('&')
    .filter((pair) => pair !== '' && !/^(?:offset|limit|cursor)(?:=|$)/.test(pair))
  const links = Object.entries(places).flatMap(([relation, place]) => {
    if (!place) return []
    const paging = Object.entries({ ...place, limit }).map(([key, value]) => `${key}=${value}`)
    return `<${escapeForHeader(`${page.url}?${[...kept, ...paging].join('&')}`)}>; rel="${relation}"`
  })
  return { link: links.join(', '), ...(count === undefined ? {} : { 'x-total-count': String(count) }) }
}

function offsetPlaces(
  { offset, limit }: Paginator,
  count: number | undefined,
  size: number | undefined,
): Record<string, Place | false> {
  const hasMore = count === undefined ? size === undefined || size >= limit : offset + limit < count
  const last = count === undefined ? undefined : Math.max(0, Math.ceil(count / limit) - 1) * limit
  return {
    next: hasMore && { offset: offset + limit },
    prev: offset > 0 && { offset: Math.min(Math.max(0, offset - limit), last ?? offset) },
    first: { offset: 0 },
    last: last !== undefined && { offset: last },
  }
}

function keysetPlaces({ nextCursor, previousCursor }: Paginator): Record<string, Place | undefined> {
  return {
    next: nextCursor && { cursor: encodeCursor(nextCursor) },
    prev: previousCursor && { cursor: encodeCursor(previousCursor) },
    first: {},
  }
}

// Commas and semicolons are legal in a link, but many clients split the header at them.
function escapeForHeader(url: string): string {
  return url.toWellFormed().replace(/[^!#-+\--:=?-[\]_a-z~]/gu, encodeURIComponent)
}
