import { startupError } from '../errors/startup-error.js'
import { literal, type Mask, type MaskNode, type OptionalPart, printMask, type Token } from './mask-nodes.js'

/** The tokens between two slashes. */
export type Segment = readonly Token[]

/** One way to spell a mask's path, with each optional part either in or out. */
export interface PathShape {
  readonly segments: readonly Segment[]
  readonly taken: readonly OptionalPart[]
}

interface Spelling {
  tokens: Token[]
  taken: OptionalPart[]
}

const MOST_SHAPES = 256

export function shapesOf(mask: Mask): PathShape[] {
  const spell = (nodes: readonly MaskNode[]): Spelling[] =>
    nodes.reduce((starts, node) => combine(starts, optionsFor(node)), [
      { tokens: [], taken: [] },
    ] as Spelling[])

  const optionsFor = (node: MaskNode): Spelling[] => {
    if (node.kind !== 'optional') return [{ tokens: [node], taken: [] }]
    return [...combine([{ tokens: [], taken: [node] }], spell(node.nodes)), { tokens: [], taken: [] }]
  }

  const combine = (starts: Spelling[], ends: Spelling[]): Spelling[] => {
    if (starts.length * ends.length > MOST_SHAPES) {
      const reason = `its optional parts combine in over ${MOST_SHAPES} ways. Nest them, or split the route`
      throw startupError('RK_MASK_INVALID', printMask(mask), reason)
    }
    return starts.flatMap((start) =>
      ends.map((end) => ({
        tokens: [...start.tokens, ...end.tokens],
        taken: [...start.taken, ...end.taken],
      })),
    )
  }

  return spell(mask.path).map(({ tokens, taken }) => ({ segments: toSegments(tokens), taken }))
}

function toSegments(tokens: readonly Token[]): Segment[] {
  let segment: Token[] = []
  const segments: Token[][] = []
  for (const token of tokens) {
    if (token.kind === 'parameter') {
      segment.push(token)
      continue
    }
    for (const [index, text] of token.text.split('/').entries()) {
      if (index > 0) {
        segment = []
        segments.push(segment)
      }
      const previous = segment.at(-1)
      if (previous?.kind === 'literal') segment[segment.length - 1] = literal(previous.text + text)
      else if (text !== '') segment.push(literal(text))
    }
  }
  return segments.at(-1)?.length === 0 ? segments.slice(0, -1) : segments
}

/** The text of a segment that has no parameter. */
export function literalText(segment: Segment): string | undefined {
  const [first] = segment
  if (!first) return ''
  return segment.length === 1 && first.kind === 'literal' ? first.text : undefined
}

/** The name of a segment's parameter, if that has no pattern and stands alone. */
export function freeName(segment: Segment): string | undefined {
  const [first] = segment
  return segment.length === 1 && first?.kind === 'parameter' && !first.pattern ? first.name : undefined
}

export function isPlain(shape: PathShape): boolean {
  return shape.segments.every((segment) => (literalText(segment) ?? freeName(segment)) !== undefined)
}

export function spansSlashes(segment: Segment): boolean {
  return segment.some((token) => token.kind === 'parameter' && token.pattern?.spansSlashes)
}

/** The last parameter, if it follows a dot: its value may name a format. */
export function extensionParameter(shape: PathShape): string | undefined {
  const [dot, last] = shape.segments.at(-1)?.slice(-2) ?? []
  return dot?.kind === 'literal' && dot.text.endsWith('.') && last?.kind === 'parameter'
    ? last.name
    : undefined
}

/** Negative if `a` is the more specific. The leftmost segment that differs decides. */
export function compareShapes(a: PathShape, b: PathShape): number {
  for (const [index, segment] of a.segments.entries()) {
    const other = b.segments[index]
    if (!other) break
    const difference =
      kindRank(segment) - kindRank(other) ||
      (literalText(segment) === undefined ? literalLength(other) - literalLength(segment) : 0) ||
      freeCount(segment) - freeCount(other)
    if (difference !== 0) return difference
  }
  return b.segments.length - a.segments.length
}

function kindRank(segment: Segment): number {
  if (literalText(segment) !== undefined) return 0
  if (spansSlashes(segment)) return 3
  return freeName(segment) === undefined ? 1 : 2
}

function literalLength(segment: Segment): number {
  return segment.reduce((sum, token) => sum + (token.kind === 'literal' ? token.text.length : 0), 0)
}

function freeCount(segment: Segment): number {
  return segment.filter((token) => token.kind === 'parameter' && !token.pattern).length
}
