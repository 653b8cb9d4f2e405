import { escapeHtml } from '../../core/mapping/markup.js'
import { fragmentOf, type OperationSection, type Page, type Resource } from './blocks.js'
import { writeLine } from './html-blocks.js'

/** The search is hidden until the script shows it, since it does nothing without one. */
export function writeNavigation({ title, resources = [], appendix = [] }: Page): string {
  const further = appendix.flatMap((it) =>
    'heading' in it && it.id
      ? [`<a class="title" href="${fragmentOf(it.id)}">${writeLine(it.heading)}</a>`]
      : [],
  )
  return `<a class="skip" href="#section:main">Skip the navigation</a>
<header>
<a class="name" href="#">${escapeHtml(title)}</a>
<div role="search" hidden>
<input type="search" aria-label="Search the operations" aria-keyshortcuts="/" placeholder="Search" autocomplete="off" autocapitalize="off" spellcheck="false">
<span role="status"></span>
</div>
<details>
<summary>Menu</summary>
<nav aria-label="Operations">
${[...resources.map(writeGroup), ...further].join('\n')}
</nav>
</details>
</header>`
}

export function writeOperationLink({ id, method, path }: OperationSection, tooltip?: string): string {
  const title = tooltip ? ` title="${escapeHtml(tooltip)}"` : ''
  const breakable = escapeHtml(path).replace(/(?!^)\//g, '<wbr>/')
  const badge = `<span class="method" data-method="${escapeHtml(method)}">${escapeHtml(method)}</span>`
  return `<a class="operation" href="${escapeHtml(fragmentOf(id))}"${title}>${badge} <code>${breakable}</code></a>`
}

function writeGroup({ id, name, operations }: Resource): string {
  const items = operations.map((it) => `<li>${writeOperationLink(it, it.summary)}</li>`)
  return `<div class="resource"><a class="title" href="${escapeHtml(fragmentOf(id))}">${escapeHtml(name)}</a><ul>${items.join('')}</ul></div>`
}
