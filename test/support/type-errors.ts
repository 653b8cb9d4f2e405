import assert from 'node:assert/strict'
import { run, TSC } from './projects.js'

/** What the compiler says of the project in a folder. */
export async function typeErrors(cwd, { tsc = TSC, project = '.' } = {}) {
  const { output } = await run(process.execPath, [tsc, '-p', project, '--pretty', 'false'], { cwd })
  return output
    .split(/\n(?=\S)/)
    .filter((text) => text.trim())
    .map((text) => {
      const [, file, line] = /^(.+?)\((\d+),/.exec(text) ?? []
      return { file, line: Number(line), text }
    })
}

/** Just the lines that end in `// fails: words` have errors, and those say the words. */
export function assertMarkedLinesFail(source, errors) {
  const marked = source.split('\n').flatMap((text, index) => {
    const words = /\/\/ fails: (.+)$/.exec(text)?.[1]
    return words ? [{ line: index + 1, words }] : []
  })
  assert.ok(marked.length > 0)
  const unexpected = errors.filter(({ line }) => !marked.some((it) => it.line === line))
  assert.deepEqual(
    unexpected.map(({ text }) => text),
    [],
  )
  for (const { line, words } of marked) {
    const said = errors
      .filter((it) => it.line === line)
      .map(({ text }) => text)
      .join('\n')
    assert.ok(said.includes(words), `Line ${line} should say "${words}", and says: ${said}`)
  }
}
