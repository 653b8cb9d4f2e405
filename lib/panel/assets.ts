import { readdirSync, readFileSync } from 'node:fs'
import { escapeHtml } from '../core/data/markup.js'

const PACKAGE = new URL('../../', import.meta.url)
const SCRIPT_FOLDERS = ['panel/browser', 'client', 'signing']

export const PANEL_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

export function panelPage(address: string): string {
  return read('lib/panel/browser/panel.html').replaceAll('{panel}', () => escapeHtml(address))
}

/** By their paths under the panel's `assets/`. No request names a file. */
export function panelAssets(): Map<string, { type: string; text: string }> {
  const scripts = SCRIPT_FOLDERS.flatMap((folder) =>
    readdirSync(new URL(`dist/${folder}`, PACKAGE)).flatMap((name) =>
      name.endsWith('.js') ? [`${folder}/${name}`] : [],
    ),
  )
  return new Map([
    ['panel.css', { type: 'text/css', text: read('lib/panel/browser/panel.css') }],
    ...scripts.map((path) => [path, { type: 'text/javascript', text: read(`dist/${path}`) }] as const),
  ])
}

function read(path: string): string {
  return readFileSync(new URL(path, PACKAGE), 'utf8')
}
