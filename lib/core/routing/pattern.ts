import { ENCODED_SLASH } from './path-text.js'

const CLASS = /\[(?:\\.|[^\]\\])*\]/
const ESCAPE = /\\(?:[pPu]\{[^}]*\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[A-Za-z]|.)/
const STRUCTURE = /\(\?[:=!]|\{\d+,?\d*\}|[()|*+?^$]/
const PIECES = new RegExp(`${CLASS.source}|${ESCAPE.source}|${STRUCTURE.source}|.`, 'gsu')
const TAKES_NO_CHARACTER = new RegExp(`^(?:${STRUCTURE.source}|\\\\[bB1-9])$`)

/** The regular expression of a mask parameter. */
export class Pattern {
  readonly source: string
  readonly spansSlashes: boolean
  readonly #whole: RegExp
  readonly #alphabet: RegExp

  constructor(source: string) {
    const flags = flagsFor(source)
    const characters = piecesOf(source).filter((piece) => !TAKES_NO_CHARACTER.test(piece))
    this.source = source
    this.#whole = new RegExp(`^(?:${source})$`, flags)
    this.#alphabet = new RegExp(`(?:${[...characters, ENCODED_SLASH].join('|')})*`, `${flags}y`)
    this.spansSlashes = this.reach('/', 0) === 1
  }

  accepts(value: string): boolean {
    return this.#whole.test(value)
  }

  /** No match that begins at `start` can end later than this. */
  reach(text: string, start: number): number {
    this.#alphabet.lastIndex = start
    this.#alphabet.test(text)
    return this.#alphabet.lastIndex
  }
}

/** The letter of a `\d` or the like that seems to have lost its backslash to a string literal. */
export function lostBackslash(source: string): string | undefined {
  if (/^(?:d+|w+|S+)$/.test(source)) return source[0]
  const pieces = piecesOf(source)
  for (const [index, piece] of pieces.entries()) {
    const next = pieces[index + 1] ?? ''
    if (/^[dwsDWS]$/.test(piece) && /^[+*{]/.test(next)) return piece
    if (piece === 'p' && next === '{') return piece
    const letter = piece.startsWith('[') ? strayLetterInClass(piece) : undefined
    if (letter) return letter
  }
  return undefined
}

// [w-], [a-zd] and [d] are slips; a set of letters such as [dwm] is not.
function strayLetterInClass(characterClass: string): string | undefined {
  const members = characterClass.slice(1, -1).replace(/^\^/, '')
  const letters = members.replace(new RegExp(`${ESCAPE.source}|\\w-\\w|[^a-zA-Z]`, 'g'), '')
  const isSetOfLetters = letters === members && letters.length > 1
  return /^[dws]+$/.test(letters) && !isSetOfLetters ? letters[0] : undefined
}

function piecesOf(source: string): string[] {
  return source.match(PIECES) ?? []
}

// Unicode mode is needed for \p{L}, but refuses the needless escapes that PCRE allows, such as \_.
function flagsFor(source: string): string {
  try {
    return new RegExp(source, 'u').flags
  } catch {
    return new RegExp(source).flags
  }
}
