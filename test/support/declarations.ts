import { posix } from 'node:path'
import { read } from './sources.js'

/** The top-level statements of a declaration file, each with its doc comment. tsc starts them at the left margin. */
function statementsOf(file) {
  return [...read(file).matchAll(/^(\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n)?([a-z].*(?:\n[^a-z/\n].*)*)/gm)].map(
    ([, comment = '', source]) => ({
      comment,
      source,
      bare: source.replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, ''),
    }),
  )
}

/** The declaration of a name as `file` knows it, and of every name that this mentions. */
function collect(file, name, found) {
  for (const { comment, source, bare } of statementsOf(file)) {
    const [, names, from] = /^(?:import|export) (?:type )?\{(.*)\} from '(\..*)\.js';$/s.exec(bare) ?? []
    if (names?.match(/\w+/g).includes(name))
      collect(posix.join(posix.dirname(file), `${from}.d.ts`), name, found)

    const declared =
      /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|const|let|function) (\w+)/.exec(bare)
    const text = bare.replace(/^(?:export )?(?:declare )?/, '')
    if (declared?.[1] !== name || found.has(text)) continue
    found.set(text, { name, file, comment, source, text })
    for (const mentioned of new Set(text.match(/\b[A-Z]\w*/g))) collect(file, mentioned, found)
  }
}

/** The names that each entry of the built package exports, and all declarations that a user can reach from them. */
export function publicDeclarations() {
  const found = new Map()
  const entries = Object.entries(JSON.parse(read('package.json')).exports)
    .filter(([, { types }]) => types)
    .map(([path, { types }]) => {
      const names = [...read(types).matchAll(/^export (type )?\{(.*)\}/gm)]
        .flatMap(([, isType = '', list]) =>
          list
            .split(',')
            .filter((it) => it.trim())
            .map((it) => isType + it.trim()),
        )
        .sort()
      for (const name of names) collect(types, name.replace('type ', ''), found)
      return { path: posix.join('restful-kit', path), names }
    })
  return { entries, declarations: [...found.values()] }
}
