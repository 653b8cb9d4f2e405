import { asBuffer, detailsOf, Media, withDetails } from './media.js'
import { assertNoCycle, simplify } from './plain-data.js'
import { isVerbatim, verbatim } from './verbatim.js'

/**
 * Serialises data as text for a store. Unlike JSON, it keeps dates, bytes, bigints, maps and sets for `thaw` to
 * restore.
 *
 * @example
 * ```ts
 * import type { Store } from 'restful-kit'
 * import { freeze } from 'restful-kit/extension'
 *
 * declare const store: Store
 *
 * await store.set('report', freeze({ madeAt: new Date() }), 60)
 * ```
 */
export function freeze(data: unknown): string {
  return JSON.stringify(encode(data, 0))
}

/**
 * Restores the data that `freeze` has serialised.
 *
 * @example
 * ```ts
 * import { freeze, thaw } from 'restful-kit/extension'
 *
 * const { madeAt } = thaw<{ madeAt: Date }>(freeze({ madeAt: new Date(0) }))
 * console.log(madeAt.toISOString()) // 1970-01-01T00:00:00.000Z
 * ```
 */
export function thaw<Data>(text: string): Data {
  return decode(JSON.parse(text)) as Data
}

// Anything but a JSON scalar becomes a list that starts with its kind.
function encode(value: unknown, depth: number): unknown {
  if (typeof value === 'bigint') return ['bigint', String(value)]
  if (typeof value !== 'object')
    return ['undefined', 'function', 'symbol'].includes(typeof value) ? ['undefined'] : value
  if (value instanceof Date) return ['date', value.getTime()]
  if (value instanceof Uint8Array) return ['bytes', asBuffer(value).toString('base64')]
  if (value instanceof Media) {
    const headers = detailsOf(value)?.headers
    return ['media', encode(value.content, depth), value.contentType, ...(headers ? [headers] : [])]
  }
  assertNoCycle(depth)
  const inner = (item: unknown): unknown => encode(item, depth + 1)
  if (value instanceof Map || value instanceof Set)
    return [value instanceof Map ? 'map' : 'set', [...value].map(inner)]

  const simple = simplify(value)
  if (typeof simple !== 'object' || simple === null) return simple ?? null
  if (Array.isArray(simple)) return ['list', simple.map(inner)]
  return [
    isVerbatim(simple) ? 'dictionary' : 'record',
    Object.entries(simple).map(([key, member]) => [key, inner(member)]),
  ]
}

function decode(value: unknown): unknown {
  if (!Array.isArray(value)) return value
  const [kind, content, type, headers] = value
  if (kind === 'record' || kind === 'dictionary') {
    const record = Object.fromEntries(
      content.map(([key, member]: [string, unknown]) => [key, decode(member)]),
    )
    return kind === 'dictionary' ? verbatim(record) : record
  }
  if (kind === 'list') return content.map(decode)
  if (kind === 'map') return new Map(content.map(decode))
  if (kind === 'set') return new Set(content.map(decode))
  if (kind === 'date') return new Date(content ?? Number.NaN)
  if (kind === 'bigint') return BigInt(content)
  if (kind === 'bytes') return Buffer.from(content, 'base64')
  if (kind !== 'media') return undefined
  const media = new Media(decode(content) as Buffer, type)
  return headers ? withDetails(media, { headers }) : media
}
