import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './projects.js'

export function read(file) {
  return readFileSync(join(ROOT, file), 'utf8')
}

/** The fenced code blocks of one language in a Markdown page. */
export function samplesOf(page, language) {
  return [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([\\s\\S]*?)^\`\`\``, 'gm'))].map(
    ([, code]) => code,
  )
}
