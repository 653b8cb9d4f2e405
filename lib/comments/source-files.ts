import { existsSync, realpathSync } from 'node:fs'
import { isAbsolute, join, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

const OUTPUT_FOLDERS = ['dist', 'build', 'out']

/** Those of the `sources` that exist, spelled as Node spells a module's path. */
export function rootsOf(sources: readonly (string | URL)[]): string[] {
  return sources
    .map((it) => (String(it).startsWith('file:') ? fileURLToPath(it) : String(it)))
    .filter((it) => existsSync(it))
    .map((it) => realpathSync(it))
}

/** The source of a file that is running, if it is under one of the roots. */
export function sourceOf(running: string, roots: readonly string[]): string | undefined {
  return [...roots.flatMap((root) => originalsOf(running, root)), running]
    .filter((file) => existsSync(file))
    .map((file) => realpathSync(file))
    .find((file) => roots.some((root) => isWithin(file, root)))
}

/** Where `dist/a/b.js` may have been compiled from: `src/a/b.ts` for a root in `src`, or `a/b.ts`. */
function originalsOf(running: string, root: string): string[] {
  const [from, to] = [running.split(sep), root.split(sep)]
  const fork = from.findIndex((name, index) => name !== to[index])
  if (!OUTPUT_FOLDERS.includes(from[fork] ?? '') || !/\.[cm]?js$/.test(running)) return []
  const [project, rest] = [from.slice(0, fork).join(sep) || sep, from.slice(fork + 1)]
  return [join(project, to[fork] ?? '', ...rest), join(project, ...rest)].flatMap((file) =>
    ['ts', 'tsx', 'js', 'jsx'].map((extension) => file.replace(/js$/, extension)),
  )
}

function isWithin(file: string, root: string): boolean {
  const path = relative(root, file)
  return !isAbsolute(path) && !path.split(sep).some((name) => name === '..' || name === 'node_modules')
}
