/**
 * Stands for `%2F` in a decoded path, so that it stays inside one value. No client can send it: it is a
 * lone surrogate, which valid UTF-8 never decodes to.
 */
export const ENCODED_SLASH = '\udfff'

const ENCODED_SLASHES = new RegExp(ENCODED_SLASH, 'gu')
// Legal in a path segment (RFC 3986, 3.3), though encodeURIComponent escapes them.
const NEEDLESS_ESCAPES = /%(?:24|26|2B|2C|3A|3B|3D|40)/g

export function splitTarget(url: string): [path: string, search: string] {
  // A proxy may send the absolute form (RFC 9112, 3.2.2).
  const relative = url.startsWith('/') ? url : url.replace(/^https?:\/\/[^/?#]*\/?/i, '/')
  const hash = relative.indexOf('#')
  const target = hash < 0 ? relative : relative.slice(0, hash)
  const question = target.indexOf('?')
  return question < 0 ? [target, ''] : [target.slice(0, question), target.slice(question + 1)]
}

/** The segments of a prefix before its first parameter, as a path. */
export function literalStartOf(prefix: string): string {
  const segments = prefix
    .replace(/^\/{2,3}[^/]*[.%<][^/]*|[^/]*<.*|\[.*/g, '')
    .split('/')
    .filter(Boolean)
  return segments.map((segment) => `/${segment}`).join('')
}

/** The path as masks see it: decoded once, without a trailing slash. `undefined` for a broken escape. */
export function decodePath(path: string): string | undefined {
  const trimmed = path.endsWith('/') ? path.slice(0, -1) : path
  if (!trimmed.includes('%')) return trimmed
  try {
    return trimmed.split(/%2f/i).map(decodeURIComponent).join(ENCODED_SLASH)
  } catch {
    return undefined
  }
}

/** A slice of a decoded path, as an action gets it. */
export function toValue(slice: string): string {
  return slice.includes(ENCODED_SLASH) ? slice.replace(ENCODED_SLASHES, '/') : slice
}

export function encodeSegment(text: string): string {
  if (!/[^\w.~-]/.test(text)) return text
  return encodeURIComponent(text.toWellFormed()).replace(NEEDLESS_ESCAPES, decodeURIComponent)
}

export function encodePath(text: string): string {
  return text.split('/').map(encodeSegment).join('/')
}
