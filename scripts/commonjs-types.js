import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { posix } from 'node:path'

// Both formats use these declarations, so that a project that mixes them has one ResourcePresenter and one
// RestfulTypes. The others are copied, since Kysely and the like have a class for each format.
const SHARED = ['core', 'fastify', 'signing']
const IMPORT = /^(import|export) (?:type )?(\{[^}]*\}) from '([^'.][^']*)';/gm
const RELATIVE_PATH = /(?<=from |import\(|import )(['"])(\.[^'"]*)\1/g

/** Writes dist/cjs's declarations, from those that the compiler has put into dist. */
export function writeCommonJsTypes(esmOnly) {
  const files = readdirSync('dist', { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => file.endsWith('.d.ts') && !/^(?:cjs|cli)\//.test(file) && !isShared(file))
  for (const file of files) {
    const text = readFileSync(`dist/${file}`, 'utf8')
      .replace(RELATIVE_PATH, (whole, _, path) => {
        const target = posix.join(posix.dirname(file), path)
        return isShared(target) ? `'${posix.relative(posix.dirname(`cjs/${file}`), target)}'` : whole
      })
      .replace(IMPORT, (whole, keyword, names, from) =>
        esmOnly.includes(from)
          ? `${keyword} type ${names.replace(/\btype /g, '')} from '${from}' with { 'resolution-mode': 'import' };`
          : whole,
      )
    write(`dist/cjs/${file}`, text)
  }
  for (const folder of ['cjs', ...SHARED]) write(`dist/${folder}/package.json`, '{ "type": "commonjs" }\n')
}

function isShared(file) {
  return SHARED.includes(file.split('/')[0])
}

function write(file, text) {
  mkdirSync(posix.dirname(file), { recursive: true })
  writeFileSync(file, text)
}
