import { eventForm } from './events.js'
import { h, type Props, toHtml } from './preact.js'
import type { RenderPass } from './render-pass.js'
import { prepareComponent, scoped } from './tree.js'

/** The template inside its layout, with what the plugin adds. Data is escaped by now, so every tag that is looked for is real. */
export function renderDocument(pass: RenderPass, props: Props): string {
  const { view, visit, resource } = pass.page
  const { layout = visit.settings.layout } = view
  const scope = { pass, resource, keys: [] }
  const children = scoped(view.template, props, { ...scope, hoistsTitle: layout !== false })
  let html = toHtml(
    layout ? prepareComponent(layout, { children }, scope) : prepareComponent(view.template, props, scope),
  )

  html = html.replace(new RegExp(`${pass.marker}([+-][\\w-]{12})`, 'g'), '<!--$1-->')
  if (pass.title) html = withTitle(html, pass.title)
  if (pass.handlers.size > 0) {
    const script = h('script', { type: 'module', src: visit.settings.scriptUrl })
    html = html.replace(/<\/body>|$/, (end) => toHtml([eventForm(pass), script]) + end)
  }
  return /^<html[ >]/.test(html) ? `<!doctype html>${html}` : html
}

/** What a component has rendered, without its borders. */
export function partOf(html: string, id: string): string | undefined {
  const start = html.indexOf(`<!--+${id}-->`)
  return start < 0 ? undefined : html.slice(start + `<!--+${id}-->`.length, html.indexOf(`<!---${id}-->`))
}

function withTitle(html: string, title: string): string {
  const end = Math.max(0, html.indexOf('</head>'))
  return html.slice(0, end).replace(/<title[^>]*>[^<]*<\/title>/, '') + title + html.slice(end)
}
