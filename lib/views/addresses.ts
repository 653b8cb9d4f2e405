import { METHOD_OVERRIDE_KEYS } from '../core/http/method-override.js'

/** The fields and query keys that belong to the plugin. No action sees them. */
export const KEYS = {
  csrf: '_csrf',
  page: '_page',
  form: '_form',
  optional: '_optional',
  event: '_event',
  snapshot: '_state',
  memory: '_once',
} as const

export const NO_ORIGIN = 'http://origin.invalid'

/** `undefined` removes a key. */
export function withQuery(url: string, changes: Record<string, string | undefined>): string {
  const [, path, query = '', hash] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(url) as string[]
  const kept = query
    .split('&')
    .filter((pair) => pair !== '' && !Object.hasOwn(changes, pair.split('=')[0] as string))
  const added = Object.entries(changes).flatMap(([key, value]) =>
    value ? [`${key}=${encodeURIComponent(value)}`] : [],
  )
  const pairs = [...kept, ...added]
  return `${path}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}${hash}`
}

/** Removes the query keys that apply to one request only. */
export function withoutOneTimeKeys(url: string): string {
  return withQuery(
    url,
    Object.fromEntries([...METHOD_OVERRIDE_KEYS, KEYS.memory].map((key) => [key, undefined])),
  )
}

/** A path and query that lead to this site, whatever was given. */
export function toLocalUrl(url: string): string {
  const { pathname, search } = new URL(NO_ORIGIN + url.replace(/^\/?/, '/'))
  return pathname.replace(/^\/+/, '/') + search
}
