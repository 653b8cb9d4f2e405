import type { PlacedLink } from '../http/resource-part.js'
import { type Cursor, encodeCursor } from './cursor.js'

/** The page that the client asks for. What the action tells it becomes `Link` and `X-Total-Count`. */
export interface Paginator {
  readonly offset: number
  /** An action may change it, and the links follow. */
  limit: number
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

// Database drivers give a count as text or a bigint.
export function totalCountOf({ itemCount }: Paginator): number | undefined {
  const count = itemCount === undefined ? undefined : Number(itemCount)
  if (count === undefined || (Number.isSafeInteger(count) && count >= 0)) return count
  throw new TypeError(`A paginator's itemCount must be a whole number, not ${String(itemCount)}`)
}

export function pagingLinks(paginator: Paginator, page: ServedPage): PlacedLink[] {
  const { nextCursor, previousCursor, limit } = paginator
  const isKeyset = page.usesCursor || nextCursor || previousCursor
  const places = isKeyset
    ? keysetPlaces(paginator)
    : offsetPlaces(paginator, totalCountOf(paginator), page.size)

  const kept = page.search
    .split('&')
    .filter((pair) => pair !== '' && !/^(?:offset|limit|cursor)(?:=|$)/.test(pair))
  return Object.entries(places).flatMap(([rel, place]) => {
    if (!place) return []
    const paging = Object.entries({ ...place, limit }).map(([key, value]) => `${key}=${value}`)
    // With braces it would be taken for a template.
    return {
      rel,
      href: `${page.url}?${[...kept, ...paging].join('&')}`.replace(/[{}]/g, encodeURIComponent),
      isPaging: true,
    }
  })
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
