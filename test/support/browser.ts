import { chromium } from 'playwright-core'
import { findProgram, needs } from './programs.js'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']

export const WITH_BROWSER = needs(...NAMES)

/** A page in a real browser. `faults` collects its uncaught errors, dialogs and CSP violations. */
export async function openPage(t, url, options = {}) {
  const browser = await chromium.launch({
    executablePath: findProgram(...NAMES) ?? NAMES[0],
    args: ['--disable-quic'],
  })
  t.after(() => browser.close())
  const page = await browser.newPage(options)
  const faults = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss())
  page.on(
    'console',
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  )
  await page.goto(url)
  return { page, faults }
}
