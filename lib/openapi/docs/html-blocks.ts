import { escapeHtml, isSafeUrl } from '../../core/mapping/markup.js'
import type { Block, Line } from './blocks.js'

export function writeBlock(block: Block): string {
  if ('heading' in block) {
    return `<h${block.level}${block.id ? ` id="${escapeHtml(block.id)}"` : ''}>${writeLine(block.heading)}</h${block.level}>`
  }
  if ('paragraph' in block) return `<p>${writeLine(block.paragraph)}</p>`
  if ('list' in block) return `<ul>${block.list.map((line) => `<li>${writeLine(line)}</li>`).join('')}</ul>`
  const head = block.columns.map((name) => `<th>${escapeHtml(name)}</th>`).join('')
  const rows = block.rows.map(
    (cells) => `<tr>${cells.map((line) => `<td>${writeLine(line)}</td>`).join('')}</tr>`,
  )
  return `<table class="columns-${block.columns.length}"><thead><tr>${head}</tr></thead><tbody>${rows.join('')}</tbody></table>`
}

export function writeLine(line: Line): string {
  const parts = line.map((part) => {
    if (typeof part === 'string') return escapeHtml(part)
    if ('code' in part) return `<code>${escapeHtml(part.code)}</code>`
    return isSafeUrl(part.link)
      ? `<a href="${escapeHtml(part.link)}">${escapeHtml(part.text)}</a>`
      : escapeHtml(part.text)
  })
  return parts.join('')
}
