import type { Token } from '../core/routing/mask-nodes.js'
import { literalText, type PathShape, type Segment } from '../core/routing/path-shapes.js'
import { isSafeLiteral } from './route-urls.js'

/** One segment of a route, as Fastify's router holds it. */
export interface RouterSegment {
  /** In the order in which the router tries them. */
  readonly kind: 'literal' | 'regex' | 'parameter' | 'wildcard'
  readonly text: string
  /** For a regex: the mask's segment. */
  readonly tokens?: Segment
}

const KINDS = ['literal', 'regex', 'parameter', 'wildcard']
const CHARACTERS = /\\[dw]|\[(?:[a-z]-[a-z]|[A-Z]-[A-Z]|\d-\d|\\[dw]|[\w.])+-?\]/.source
// Those that mean the same to the router as to us, and for which a short value is known that fits.
const REPEATED = new RegExp(`^(?:${CHARACTERS})\\+$`)
const BOUNDED = new RegExp(`^(?:${CHARACTERS})\\{[1-9]\\d?(?:,\\d\\d?)?\\}$|^\\w+(?:\\|\\w+)*$`)

/** The shape in the router's own syntax, if that can say exactly what it matches. */
export function ordinarySegmentsOf({ segments }: PathShape): RouterSegment[] | undefined {
  const written = segments.map(toRouterSegment)
  return written.includes(undefined) ? undefined : (written as RouterSegment[])
}

export function segmentsOfPattern(pattern: string): RouterSegment[] {
  return pattern
    .split('/')
    .slice(1)
    .filter((text, index, all) => text !== '' || index < all.length - 1)
    .map((text) => ({
      kind: text.endsWith('*') ? 'wildcard' : text.startsWith(':') ? 'parameter' : 'literal',
      text,
    }))
}

export function patternOf(segments: readonly RouterSegment[]): string {
  return `/${segments.map(({ text }) => text).join('/')}`
}

/** Whether the router, for a URL that both match, is sure to come to `first`. At the very same place, a constraint wins. */
export function isTriedBefore(
  first: readonly RouterSegment[],
  second: readonly RouterSegment[],
  isConstrained: boolean,
): boolean {
  for (const [index, a] of first.entries()) {
    const b = second[index]
    if (!b) return false
    if (a.kind !== b.kind) return KINDS.indexOf(a.kind) < KINDS.indexOf(b.kind)
    if (a.kind === 'regex' && withoutNames(a.text) !== withoutNames(b.text)) return false
  }
  return isConstrained
}

/** False only if no URL can match both. */
export function mayOverlap(first: readonly RouterSegment[], second: readonly RouterSegment[]): boolean {
  for (const [index, a] of first.entries()) {
    const b = second[index]
    if (!b) return false
    if (a.kind === 'wildcard' || b.kind === 'wildcard') return true
    if (a.kind === 'literal' && b.kind === 'literal' ? a.text !== b.text : excludes(a, b) || excludes(b, a))
      return false
  }
  return first.length === second.length
}

/** A short value that the router takes for this token, and that no narrower route is likely to. */
export function placeholderFor(token: Token, value: string | undefined): string {
  if (token.kind === 'literal') return token.text
  if (!token.pattern) return '~%01~'
  return encodeURIComponent(REPEATED.test(token.pattern.source) ? (value?.[0] ?? '') : (value ?? ''))
}

function toRouterSegment(segment: Segment): RouterSegment | undefined {
  if (literalText(segment) !== undefined)
    return isSafeLiteral(segment) && segment.length > 0
      ? { kind: 'literal', text: literalText(segment) as string }
      : undefined
  const texts = segment.map((token, index) => {
    // The router ends a name only at a dot or a dash, and would take a leading literal for a place of its own.
    if (token.kind === 'literal')
      return index % 2 === 1 && /^[.-][\w.-]*$/.test(token.text) ? token.text : undefined
    if (index % 2 === 1 || !/^\w+$/.test(token.name ?? '')) return undefined
    const source = token.pattern?.source
    if (source === undefined) return `:${token.name}`
    return REPEATED.test(source) || BOUNDED.test(source) ? `:${token.name}(${source})` : undefined
  })
  if (texts.includes(undefined)) return undefined
  const text = texts.join('')
  return /^:\w+$/.test(text) ? { kind: 'parameter', text } : { kind: 'regex', text, tokens: segment }
}

// `<id \d+>` can take neither "new" nor the dot of `<id>.<type>`.
function excludes({ tokens }: RouterSegment, other: RouterSegment): boolean {
  const [only] = tokens ?? []
  const pattern = tokens?.length === 1 && only?.kind === 'parameter' ? only.pattern : undefined
  const literals =
    other.kind === 'literal'
      ? [other.text]
      : (other.tokens ?? []).flatMap((it) => (it.kind === 'literal' ? it.text : []))
  return pattern !== undefined && literals.some((text) => pattern.reach(text, 0) < text.length)
}

function withoutNames(text: string): string {
  return text.replace(/:\w+/g, ':')
}
