import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { startupError } from '../core/errors/startup-error.js'

/** The exports of one of the user's files, in either language and either module system. */
export async function loadFile(file: string): Promise<Record<string, unknown>> {
  const isTypeScript = /\.[cm]?tsx?$/.test(file)
  if (isTypeScript) await registerTsx(file)
  // Imported, such a file gets a require() that fails on ES modules which are loaded already.
  if (isTypeScript && isCommonJs(file)) return createRequire(file)(file)
  const module = await import(pathToFileURL(file).href)
  // A file that was compiled to CommonJS has its own exports inside.
  return module.default?.__esModule ? module.default : module
}

function isCommonJs(file: string): boolean {
  if (/\.[cm]ts$/.test(file)) return file.endsWith('.cts')
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = join(folder, 'package.json')
    if (existsSync(manifest)) return JSON.parse(readFileSync(manifest, 'utf8')).type !== 'module'
  }
  return true
}

// Under tsx, CommonJS gets a copy of this package of its own, and its presenters fit only that.
export async function pluginSeenBy(file: string): Promise<typeof import('../plugin.js').restful> {
  const require = createRequire(file)
  return (file in require.cache ? require('restful-kit') : await import('../plugin.js')).restful
}

// The project's own copy, which is the one that runs it otherwise.
async function registerTsx(file: string): Promise<void> {
  for (const from of [file, import.meta.url]) {
    const found = attemptToResolve(from)
    if (found) return void (await import(pathToFileURL(found).href))
  }
  throw startupError('RK_PEER_MISSING', 'tsx')
}

function attemptToResolve(from: string): string | undefined {
  try {
    return createRequire(from).resolve('tsx')
  } catch {
    return undefined
  }
}
