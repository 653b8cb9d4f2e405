import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { KEY_CASES } from '../conventions/key-case.js'
import { messageOf, startupError } from '../errors/startup-error.js'
import { PRESENTERS } from './decorators.js'
import { isPresenterClass, type PresenterClass } from './resource-presenter.js'

const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/
const NOT_A_PRESENTER_FILE = /^[._]|^node_modules$|\.(?:d|test|spec)\.\w+$/

export interface FoundPresenter {
  type: PresenterClass
  /** From the sub-folders that it lies in. */
  module?: string
}

/** The presenters that a folder's files export, in the order of their names. */
export async function loadPresenters(folder: URL | string): Promise<FoundPresenter[]> {
  const path = String(folder).startsWith('file:') ? fileURLToPath(folder) : String(folder)
  const files = await filesIn(path, []).catch((error) => {
    throw startupError('RK_PRESENTER_FOLDER', path, messageOf(error))
  })

  const found = new Map<PresenterClass, FoundPresenter>()
  for (const { file, folders } of files) {
    const exported = Object.values(await importFile(file))
    for (const type of exported.filter(isPresenterClass)) {
      if (!found.has(type))
        found.set(type, { type, module: folders.map(KEY_CASES.PascalCase).join(':') || undefined })
    }
  }
  if (found.size === 0) throw startupError('RK_PRESENTER_FOLDER', path, 'no file there exports one')
  return [...found.values()].filter(({ type }) => !isMereBase(type, [...found.keys()]))
}

function importFile(file: string): Promise<object> {
  return import(pathToFileURL(file).href).catch((error) => {
    // The files of a folder that was copied beside a bundle cannot reach the package inside it.
    if (/^Cannot find (?:package|module) 'restful-kit'/.test(error?.message))
      throw startupError('RK_PRESENTER_FOLDER', file, 'it cannot import restful-kit')
    if (error?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error
    const reason =
      "Node cannot run TypeScript by itself. Use tsx, or under Vitest add 'restful-kit' to test.server.deps.inline"
    throw startupError('RK_PRESENTER_FOLDER', file, reason)
  })
}

// Deeper files come first, so that an index file which re-exports a presenter does not move it out of its module.
async function filesIn(path: string, folders: string[]): Promise<{ file: string; folders: string[] }[]> {
  const entries = (await readdir(path, { withFileTypes: true }))
    .filter(({ name }) => !NOT_A_PRESENTER_FILE.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
  const nested = entries
    .filter((it) => it.isDirectory())
    .map(({ name }) => filesIn(join(path, name), [...folders, name]))
  const own = entries.filter((it) => !it.isDirectory() && SOURCE_FILE.test(it.name))
  return [
    ...(await Promise.all(nested)).flat(),
    ...own.map(({ name }) => ({ file: join(path, name), folders })),
  ]
}

// `abstract` is gone at run time, and serving a base class by mistake is worse than asking for @Presenter().
function isMereBase(type: PresenterClass, all: readonly PresenterClass[]): boolean {
  const isExtended = all.some((other) => other.prototype instanceof type && other.name !== type.name)
  return isExtended && PRESENTERS.declaredOn(type).length === 0
}
