import { memoize } from '../runtime/memoize.js'
import type { PlacedLink } from './resource-part.js'

const NOT_IN_URI = /[^!#-;=?-[\]_a-z~]/gu
const NOT_IN_PAGING_QUERY = /[^!#-+\--:=?-Z_a-z~]/gu

const escapeOf = memoize((character) =>
  Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
)

/** RFC 8288, 3. */
export function toLinkHeader({ rel, href, title, type }: PlacedLink): string {
  return `<${encoded(href, NOT_IN_URI)}>; rel="${encoded(rel, NOT_IN_URI)}"${attribute('type', type)}${attribute('title', title)}`
}

/** Many clients split the header at commas and semicolons. Only in our own query is it safe to encode them. */
export function toPagingTarget(href: string): string {
  if (!/[^\w./:?&=%~+-]/.test(href)) return href
  const start = href.includes('?') ? href.indexOf('?') : href.length
  return encoded(href.slice(0, start), NOT_IN_URI) + encoded(href.slice(start), NOT_IN_PAGING_QUERY)
}

function attribute(name: string, text: string | undefined): string {
  if (!text) return ''
  // RFC 8187.
  if (/[^ -~]/.test(text)) return `; ${name}*=UTF-8''${encoded(text, /[^\w!#$&+.^`|~-]/gu)}`
  return `; ${name}="${text.replace(/["\\]/g, '\\$&')}"`
}

function encoded(text: string, characters: RegExp): string {
  return text.replace(characters, escapeOf)
}
