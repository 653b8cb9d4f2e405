import SCRIPT from 'embedded:build/panel/browser.js'
import STYLE from 'embedded:lib/panel/browser/panel.css'
import PAGE from 'embedded:lib/panel/browser/panel.html'
import { escapeHtml } from '../core/mapping/markup.js'

export const PANEL_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

export function panelPage(address: string): string {
  return PAGE.replaceAll('{panel}', () => escapeHtml(address))
}

/** By their paths under the panel's `assets/`. No request names a file. */
export function panelAssets(): Map<string, { type: string; text: string }> {
  return new Map([
    ['panel.css', { type: 'text/css', text: STYLE }],
    ['panel.js', { type: 'text/javascript', text: SCRIPT }],
  ])
}
