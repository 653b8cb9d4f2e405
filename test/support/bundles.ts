import { join } from 'node:path'
import { type BuildOptions, build } from 'esbuild'
import { ROOT, scratchFolder } from './projects.js'

const BANNER = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"

/** One minified file, in a folder from which no node_modules can be reached. */
export async function bundle(t, source: string, options: BuildOptions = {}) {
  const { format = 'cjs', external } = options
  const cwd = scratchFolder(t, {}, { insideProject: external?.includes('restful-kit') })
  const file = join(cwd, format === 'esm' ? 'app.mjs' : 'app.cjs')
  const { warnings } = await build({
    stdin: { contents: source, loader: 'tsx', resolveDir: ROOT },
    outfile: file,
    bundle: true,
    minify: true,
    platform: 'node',
    target: 'node20',
    jsx: 'automatic',
    jsxImportSource: 'preact',
    banner: format === 'esm' ? { js: BANNER } : {},
    logLevel: 'silent',
    ...options,
    format,
  })
  return { cwd, file, warnings }
}
