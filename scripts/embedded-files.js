import { readFileSync } from 'node:fs'

const PREFIX = 'embedded:'

/** A Rollup plugin: `import text from 'embedded:lib/a.css'` gives that file's text. */
export function embeddedFiles() {
  return {
    name: 'embedded-files',
    resolveId: (id) => (id.startsWith(PREFIX) ? `\0${id}` : null),
    load(id) {
      if (!id.startsWith(`\0${PREFIX}`)) return null
      return `export default ${JSON.stringify(readFileSync(id.slice(PREFIX.length + 1), 'utf8'))}`
    },
  }
}
