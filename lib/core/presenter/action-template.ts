import { kebabCase, upperFirst } from '../conventions/key-case.js'

/** Each placeholder's value in a URL, by its name in lower case. Empty where it vanishes. */
export type Placeholders = Record<string, string>

/** Every way in which a template such as `read<Relation>` spells this action's name. */
export function fillingsOf(template: string, action: string): Placeholders[] {
  const pieces = template.match(/<[^<>]+>|[^<>]+/g) ?? []
  return fill(pieces, upperFirst(action), true)
}

function fill(pieces: readonly string[], name: string, isStart: boolean): Placeholders[] {
  const [piece, ...rest] = pieces
  if (piece === undefined) return name === '' ? [{}] : []
  if (!piece.startsWith('<')) {
    const text = isStart ? upperFirst(piece) : piece
    return name.startsWith(text) ? fill(rest, name.slice(text.length), false) : []
  }

  // A value is made of whole words, so `ready` is not `read` with the relation `y`.
  const wordStarts = [...name.matchAll(/\p{Lu}|(?<!\d)\d|$/gu)].map(({ index }) => index)
  const ends = wordStarts[0] === 0 ? wordStarts : [0]
  return ends.flatMap((end) =>
    fill(rest, name.slice(end), isStart && end === 0).map((others) => ({
      [piece.slice(1, -1).toLowerCase()]: kebabCase(name.slice(0, end)),
      ...others,
    })),
  )
}
