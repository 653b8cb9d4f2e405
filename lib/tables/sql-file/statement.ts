import type { Dialect } from '../database/dialect.js'
import { type Traits, traitsOf } from './traits.js'

export interface Parameter {
  readonly name: string
  /** Set if it is all that stands in the brackets of an IN. The text around it then lacks that operator. */
  readonly operator?: 'in' | 'not in'
  /** Whether it is one of several values of an IN, where a list would match nothing. */
  readonly isAmongValues?: boolean
}

/** One statement of a file, without its comments. */
export interface Statement {
  readonly parts: readonly (string | Parameter)[]
  readonly traits: Traits
}

/** Stands for a question mark in a string of MySQL's, whose driver may take it for a placeholder. */
export const QUESTION_MARK: Parameter = { name: '?' }

const doubled = (quote: string): string => `${quote}[^${quote}]*${quote}`
const escaping = (quote: string): string => String.raw`${quote}(?:[^${quote}\\]|\\.|${quote}{2})*${quote}`
const lexer = (comment: string, quoted: readonly string[], foreign: string): RegExp =>
  new RegExp(
    String.raw`(?<comment>${comment})|(?<quoted>${quoted.join('|')})|(?<foreign>${foreign})|(?<![:\w]):(?<name>[\p{L}_][\p{L}\d_]*)|(?<unclosed>['"\x60]|/\*)|[\w$]+|.`,
    'suy',
  )
const BLOCK = String.raw`/\*.*?\*/`
const LEXERS: Record<Dialect, RegExp> = {
  postgres: lexer(
    String.raw`--[^\r\n]*|/\*`,
    [
      `[eE]${escaping("'")}`,
      doubled("'"),
      doubled('"'),
      String.raw`\$(?<tag>(?:[a-zA-Z_]\w*)?)\$.*?\$\k<tag>\$`,
    ],
    String.raw`\$\d+`,
  ),
  mysql: lexer(
    String.raw`(?:--(?=\s|$)|#)[^\n]*|${BLOCK}`,
    [escaping("'"), escaping('"'), doubled('`')],
    '\\?',
  ),
  sqlite: lexer(
    String.raw`--[^\n]*|${BLOCK}`,
    [doubled("'"), doubled('"'), doubled('`'), String.raw`\[[^\]]*\]`],
    String.raw`\?|[@$]\w+`,
  ),
}

/** Throws a `SyntaxError` whose message completes "The file ...". */
export function readStatement(text: string, dialect: Dialect): Statement {
  const parts: (string | Parameter)[] = []
  const pattern = LEXERS[dialect]
  let [pending, outline] = ['', '']
  const add = (parameter: Parameter): void => {
    parts.push(pending, parameter)
    pending = ''
  }
  for (pattern.lastIndex = 0; pattern.lastIndex < text.length; ) {
    const { 0: token, groups = {} } = pattern.exec(text) as RegExpExecArray
    const { comment, quoted, foreign, name, unclosed } = groups
    if (unclosed) throw new SyntaxError(`never closes a ${unclosed}`)
    if (foreign) throw new SyntaxError(`has the placeholder ${foreign}. Write it as :name`)
    if (comment === '/*') pattern.lastIndex = endOfNested(text, pattern.lastIndex)
    if (name) add({ name, isAmongValues: /\bin\s*\((?:(?!\bselect\b)[^()])*$/.test(outline) })
    else if (comment) pending += dialect === 'mysql' && /^\/\*[+!][^?]*$/.test(comment) ? comment : ' '
    else if (quoted && dialect === 'mysql') {
      const [first = '', ...others] = splitAtQuestionMarks(quoted)
      pending += first
      for (const other of others) {
        add(QUESTION_MARK)
        pending = other
      }
    } else if (token !== ';') pending += token
    outline += comment ? ' ' : quoted ? "''" : token.toLowerCase()
  }
  outline = outline.replace(/[\s;]+$/, '').trim()
  if (outline === '') throw new SyntaxError('is empty')
  if (outline.includes(';')) throw new SyntaxError('has several statements. Give each a file of its own')
  return { parts: withOperators([...parts, pending]), traits: traitsOf(outline) }
}

// PostgreSQL's comments nest.
function endOfNested(text: string, start: number): number {
  let depth = 1
  for (const { 0: mark, index } of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === '/*' ? 1 : -1
    if (depth === 0) return start + index + 2
  }
  throw new SyntaxError('never closes a /*')
}

// MySQL joins strings that follow each other, so 'a?b' is also 'a' '?' 'b'.
function splitAtQuestionMarks(quoted: string): string[] {
  const quote = quoted.charAt(0)
  if (quote === '`' && quoted.includes('?'))
    throw new SyntaxError(`has a question mark in the name ${quoted}`)
  return quoted.replace(/\\.|\?/gs, (it) => (it.endsWith('?') ? `${quote} ? ${quote}` : it)).split('?')
}

function withOperators(parts: (string | Parameter)[]): (string | Parameter)[] {
  for (let index = 1; index < parts.length; index += 2) {
    const [before, parameter, after] = parts.slice(index - 1) as [string, Parameter, string]
    const opening = /\b(not\s+)?in\s*\(\s*$/i.exec(before)
    const closing = /^\s*\)/.exec(after)
    if (!opening || !closing) continue
    const operator = opening[1] ? 'not in' : 'in'
    const { name } = parameter
    parts.splice(
      index - 1,
      3,
      before.slice(0, opening.index),
      { name, operator },
      after.slice(closing[0].length),
    )
  }
  return parts
}
