import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

export function findProgram(...names) {
  const folders = process.env.PATH.split(delimiter)
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path))
}

/** Options for a test that needs a program by one of these names. Under CI it runs regardless, and fails. */
export function needs(...names) {
  return { skip: !findProgram(...names) && !process.env.CI && `${names[0]} is not installed` }
}
