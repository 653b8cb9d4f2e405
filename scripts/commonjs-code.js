import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, posix, relative } from 'node:path'
import { build } from 'esbuild'

const FOLDER = 'dist/cjs'
const OPTIONS = { bundle: true, format: 'cjs', platform: 'node', target: 'node20', logLevel: 'error' }

/** Converts Rollup's finished files, which takes a fraction of the time that a second output would. */
export async function writeCommonJsCode(files, esmOnly) {
  await Promise.all([
    build({
      ...OPTIONS,
      entryPoints: files.map((file) => ({ in: `dist/${file}`, out: file.replace(/\.c?js$/, '') })),
      outdir: FOLDER,
      keepNames: true,
      // Jest has no import() without a flag.
      supported: { 'dynamic-import': false },
      plugins: [keepFilesApart(esmOnly)],
    }),
    ...esmOnly.map((name) =>
      build({
        ...OPTIONS,
        entryPoints: [name],
        outfile: `${FOLDER}/vendor/${name}.js`,
        banner: { js: `/*! ${name}\n\n${licenceOf(name)}*/` },
      }),
    ),
  ])
}

function keepFilesApart(esmOnly) {
  return {
    name: 'keep-files-apart',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ kind, path, importer }) => {
        if (kind === 'entry-point') return undefined
        const up = relative(dirname(importer), 'dist').replaceAll('\\', '/')
        const vendored = `./${posix.join(up, 'vendor', path)}.js`
        return { external: true, path: esmOnly.includes(path) ? vendored : path.replace(/\.cjs$/, '.js') }
      })
      // The import of a user's file becomes a require(), which takes a path and no URL.
      onLoad({ filter: /\.js$/ }, ({ path }) => ({
        contents: readFileSync(path, 'utf8').replace(/import\(pathToFileURL\((\w+)\)\.href\)/g, 'import($1)'),
      }))
    },
  }
}

function licenceOf(name) {
  const folder = join('node_modules', name)
  const file = readdirSync(folder).find((it) => /^licen[sc]e/i.test(it))
  return readFileSync(join(folder, file), 'utf8')
}
