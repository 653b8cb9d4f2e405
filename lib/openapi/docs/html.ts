import SCRIPT from 'embedded:build/openapi/docs/browser.js'
import STYLE from 'embedded:lib/openapi/docs/docs.css'
import { createHash } from 'node:crypto'
import { escapeHtml } from '../../core/mapping/markup.js'
import type { OperationSection, Page, Resource, Sample } from './blocks.js'
import { writeBlock } from './html-blocks.js'
import { writeNavigation, writeOperationLink } from './html-navigation.js'

// The style and the script are inline, so that a page written to a file stands alone.
export const DOCS_POLICY = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'`

export function toHtml(page: Page, origin: string): string {
  const { title, blocks, resources, appendix = [] } = page
  const isWorthSearching = (resources ?? []).flatMap(({ operations }) => operations).length > 1
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
${resources ? writeNavigation(page) : ''}
<main id="section:main">
${blocks.map(writeBlock).join('\n')}
${resources ? '<p class="nothing" hidden>Nothing found. Try fewer or shorter words.</p>' : ''}
${resources?.map((it) => writeResource(it, origin)).join('\n') ?? ''}
<div class="appendix">${appendix.map(writeBlock).join('\n')}</div>
</main>
${isWorthSearching ? `<script type="module">${SCRIPT}</script>` : ''}
</html>
`
}

function writeResource({ id, name, blocks, operations }: Resource, origin: string): string {
  return `<section class="resource">
${writeBlock({ heading: [name], level: 2, id })}${blocks.map(writeBlock).join('')}
${operations.map((it) => writeOperation(it, origin)).join('\n')}
</section>`
}

function writeOperation(operation: OperationSection, origin: string): string {
  const { id, keywords, blocks, samples } = operation
  return `<article data-keywords="${escapeHtml(keywords)}">
<h3 id="${escapeHtml(id)}">${writeOperationLink(operation)}</h3>
<div>${blocks.map(writeBlock).join('\n')}</div>
<div class="samples">${samples.map((it) => writeSample(it, origin)).join('\n')}</div>
</article>`
}

function writeSample(sample: Sample, origin: string): string {
  return `<h4>${escapeHtml(sample.title)}</h4><pre class="${sample.language}">${escapeHtml(sample.text(origin))}</pre>`
}

// A browser hashes the text as it has parsed it, with Windows' line ends replaced.
function hashOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('base64')}'`
}
