import { escapeHtml, isSafeUrl } from '../../core/mapping/markup.js'
import {
  type Block,
  fragmentOf,
  type Line,
  type OperationSection,
  type Page,
  type Resource,
  type Sample,
  tableOf,
} from './blocks.js'

export function toMarkdown({ blocks, resources = [], appendix = [] }: Page, origin: string): string {
  const parts = [
    ...[...blocks, ...contentsOf(resources)].map(writeBlock),
    ...resources.flatMap(({ id, name, blocks: about, operations }) => [
      writeBlock({ heading: [name], level: 2, id }),
      ...about.map(writeBlock),
      ...operations.flatMap((it) => writeOperation(it, origin)),
    ]),
    ...appendix.map(writeBlock),
  ]
  return `${parts.join('\n\n')}\n`
}

function contentsOf(resources: readonly Resource[]): Block[] {
  const rows = resources.flatMap((resource) =>
    resource.operations.map(({ id, method, path, summary }, index): Line[] => [
      index === 0 ? [{ link: fragmentOf(resource.id), text: resource.name }] : [],
      [{ link: fragmentOf(id), text: `${method} ${path}` }],
      [summary ?? ''],
    ]),
  )
  return tableOf(['Resource', 'Operation', 'Summary'], rows)
}

function writeOperation({ id, method, path, blocks, samples }: OperationSection, origin: string): string[] {
  return [
    writeBlock({ heading: [{ code: `${method} ${path}` }], level: 3, id }),
    ...blocks.map(writeBlock),
    ...samples.map((it) => writeSample(it, origin)),
  ]
}

function writeSample(sample: Sample, origin: string): string {
  const text = sample.text(origin)
  const fence = fenceFor(text, 3)
  return `${writeBlock({ heading: [sample.title], level: 4 })}\n\n${fence}${sample.language}\n${text}\n${fence}`
}

function writeBlock(block: Block): string {
  if ('heading' in block) {
    const anchor = block.id ? `<a id="${escapeHtml(block.id)}"></a>\n\n` : ''
    return `${anchor}${'#'.repeat(block.level)} ${writeLine(block.heading)}`
  }
  if ('paragraph' in block) return writeLine(block.paragraph)
  if ('list' in block) return block.list.map((line) => `- ${writeLine(line)}`).join('\n')
  // In a table a bar ends the cell, even inside code.
  const rows = block.rows.map((cells) => cells.map((line) => writeLine(line).replaceAll('|', '\\|')))
  return [block.columns, block.columns.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n')
}

function writeLine(line: Line): string {
  const parts = line.map((part) => {
    if (typeof part === 'string') return escapeText(part)
    if ('code' in part) return writeCode(part.code)
    const target = part.link.replace(/[\s()<>\\]/g, (it) =>
      /[()]/.test(it) ? `\\${it}` : encodeURIComponent(it),
    )
    return isSafeUrl(part.link) ? `[${escapeText(part.text)}](${target})` : escapeText(part.text)
  })
  return parts
    .join('')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^(\d*)([-+=.)])(?= |$|[-=])/, '$1\\$2')
}

function escapeText(text: string): string {
  return text.replace(/[\\`*_[\]#~!]/g, '\\$&').replace(/[&<>]/g, escapeHtml)
}

function writeCode(code: string): string {
  const fence = fenceFor(code, 1)
  return fence === '`' ? `\`${code}\`` : `${fence} ${code} ${fence}`
}

function fenceFor(code: string, shortest: number): string {
  return '`'.repeat(Math.max(shortest, ...(code.match(/`+/g) ?? []).map(({ length }) => length + 1)))
}
