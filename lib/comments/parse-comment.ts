import type { DocComment } from '../extension/index.js'
import { type Link, withPlainLinks } from './links.js'

/** How a method names its one argument. */
export interface Argument {
  readonly name?: string
  /** If it is destructured, and without a rest. */
  readonly keys?: readonly string[]
}

interface Block {
  readonly tag: string
  text: string
}

/** Reads the text between a doc comment's delimiters. `undefined` if it is not for the public. */
export function parseComment(source: string, argument: Argument = {}): DocComment | undefined {
  const blocks = blocksOf(source)
  if (blocks.some(({ tag }) => ['internal', 'private', 'ignore'].includes(tag))) return undefined
  const links: Link[] = []
  const textsOf = (...tags: string[]): string[] =>
    blocks.filter(({ tag }) => tags.includes(tag)).map(({ text }) => text.trim())
  const plain = (text: string): string => withPlainLinks(text, links)

  const paragraphs = plain(textsOf('').join('')).split(/\n\s*\n/)
  const summary = textsOf('summary').map(plain)[0] ?? paragraphs.shift() ?? ''
  const remarks = textsOf('description', 'remarks').map(plain)
  const references = blocks
    .filter(({ tag, text }) => (tag === 'see' || tag === 'link') && text.trim())
    .map(({ tag, text }) => (tag === 'link' || /^\s*https?:/.test(text) ? `{@link ${text}}` : text))
    .map((text) => `See ${oneLine(plain(text))}`)
  const params = paramsOf(textsOf('param'), argument).map(([path, text]) => [path, oneLine(plain(text))])
  const [deprecated] = textsOf('deprecated').map((text) => oneLine(plain(text)))
  return {
    summary: oneLine(summary) || undefined,
    description: [...paragraphs, ...remarks, ...references].filter(Boolean).join('\n\n') || undefined,
    params: params.length > 0 ? Object.fromEntries(params) : undefined,
    deprecated,
    links: links.length > 0 ? links : undefined,
  }
}

/** The text before any tag, and then each tag with its text. */
function blocksOf(source: string): Block[] {
  const blocks: Block[] = [{ tag: '', text: '' }]
  let isFenced = false
  const append = (text: string): void => {
    ;(blocks.at(-1) as Block).text += text
  }
  for (const [index, written] of source.split(/\r\n?|\n/).entries()) {
    const line = (index > 0 ? written.replace(/^\s*(?:\* ?)?/, '') : written)
      .trimEnd()
      .replaceAll('*\\/', '*/')
    if (/^\s*```/.test(line)) isFenced = !isFenced
    // Within a line, only a tag that we know starts a block, since text may name `@Cacheable` or a package.
    const tags =
      /`[^`]*`|^\s*@(\w+)(?=[\s{]|$)|\s@(param|deprecated|see|remarks|returns?|throws|example|todo|internal|private|ignore)(?=\s|$)/g
    let position = 0
    for (const match of isFenced ? [] : line.matchAll(tags)) {
      const tag = match[1] ?? match[2]
      if (!tag) continue
      append(line.slice(position, match.index))
      blocks.push({ tag, text: '' })
      position = match.index + match[0].length
    }
    append(`${line.slice(position)}\n`)
  }
  return blocks
}

/** Each `@param` with a text, by the path of its field within the argument. */
function paramsOf(texts: readonly string[], { name, keys }: Argument): [path: string, text: string][] {
  const all = texts.map((written) => {
    const [, optional, plain, text = ''] =
      /^(?:\[((?:\[\]|[^\]=\s])+)(?:\s*=(?:\[[^\]]*\]|[^\]])*)?\]|(\S+))\s*(?:[-–—]\s)?(.*)$/s.exec(
        withoutType(written),
      ) ?? []
    return { path: (optional ?? plain ?? '').replace(/\[\]|:$/g, '').split('.'), text: text.trim() }
  })
  // A destructured argument has no name in the code, so its comment makes one up.
  const madeUp = all.find(
    ({ path: [first = '', second = ''] }) => keys?.includes(second) && !keys.includes(first),
  )
  const whole = name ?? madeUp?.path[0]
  return all.flatMap(({ path, text }) => {
    const field = (path[0] === whole ? path.slice(1) : path).join('.')
    return field && text ? [[field, text]] : []
  })
}

function withoutType(text: string): string {
  if (!text.startsWith('{')) return text
  let depth = 0
  for (const { 0: brace, index } of text.matchAll(/[{}]/g)) {
    depth += brace === '{' ? 1 : -1
    if (depth === 0) return text.slice(index + 1).trim()
  }
  return ''
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim()
}
