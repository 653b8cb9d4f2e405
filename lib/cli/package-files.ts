import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

/** By the package's name, since a source file cannot know where the build has put its code. */
export function packageFolder(): string {
  return dirname(createRequire(import.meta.url).resolve('restful-kit/package.json'))
}

export function readPackageFile(path: string): string {
  return readFileSync(join(packageFolder(), path), 'utf8')
}
