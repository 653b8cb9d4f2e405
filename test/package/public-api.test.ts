import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { test } from 'node:test'
import { ROOT } from '../support/projects.js'
import { read } from '../support/sources.js'

const SNAPSHOT = 'test/package/public-api.txt'

/** The top-level statements of a declaration file, without comments. tsc starts each at the left margin. */
function statementsOf(file) {
  return read(file)
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '')
    .trim()
    .split(/\n(?=[a-z])/)
}

/** The declaration of a name as `file` knows it, and of every name that this mentions. */
function collect(file, name, found) {
  for (const statement of statementsOf(file)) {
    const [, names, source] =
      /^(?:import|export) (?:type )?\{(.*)\} from '(\..*)\.js';$/s.exec(statement) ?? []
    if (names?.match(/\w+/g).includes(name))
      collect(posix.join(posix.dirname(file), `${source}.d.ts`), name, found)

    const declared =
      /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|const|let|function) (\w+)/.exec(
        statement,
      )
    const text = statement.replace(/^(?:export )?(?:declare )?/, '')
    if (declared?.[1] !== name || found.has(text)) continue
    found.add(text)
    for (const mentioned of new Set(text.match(/\b[A-Z]\w*/g))) collect(file, mentioned, found)
  }
}

test('the public API is the one in the snapshot', () => {
  const entries = Object.entries(JSON.parse(read('package.json')).exports).filter(([, { types }]) => types)
  const found = new Set()
  const lists = entries.map(([path, { types }]) => {
    const exported = [...read(types).matchAll(/^export (type )?\{(.*)\}/gm)]
      .flatMap(([, isType = '', names]) =>
        names
          .split(',')
          .filter((it) => it.trim())
          .map((it) => isType + it.trim()),
      )
      .sort()
    for (const name of exported) collect(types, name.replace('type ', ''), found)
    return `${posix.join('restful-kit', path)}\n${exported.map((name) => `    ${name}`).join('\n')}`
  })
  const surface = `${[...lists, ...[...found].sort()].join('\n\n')}\n`

  if (process.env.UPDATE_SNAPSHOT) writeFileSync(join(ROOT, SNAPSHOT), surface)
  assert.equal(surface, read(SNAPSHOT))
})
