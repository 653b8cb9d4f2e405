import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './projects.js'

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((it) => it.endsWith('.md'))
    .map((it) => `docs/${it.replaceAll('\\', '/')}`),
]

export function read(file) {
  return readFileSync(join(ROOT, file), 'utf8')
}

/** The fenced code blocks of a Markdown page. */
export function blocksOf(page) {
  return [...read(page).matchAll(/^```(\w*)\n([\s\S]*?)^```/gm)].map(([, language, code]) => ({
    language,
    code,
  }))
}

export function samplesOf(page, language) {
  return blocksOf(page)
    .filter((block) => block.language === language)
    .map(({ code }) => code)
}
