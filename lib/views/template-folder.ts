import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isFunction } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { Component } from './preact.js'

const EXTENSIONS = ['.tsx', '.jsx', '.js', '.ts', '.mjs', '']

export class TemplateFolder {
  readonly path: string | undefined

  constructor(folder: URL | string | undefined) {
    this.path = String(folder).startsWith('file:')
      ? fileURLToPath(folder as URL)
      : (folder as string | undefined)
    if (this.path && !existsSync(this.path))
      throw startupError(
        'RK_OPTION_INVALID',
        'views',
        'templates',
        `a folder that exists, unlike ${this.path}. A folder cannot be bundled: in a bundle, give @Template the components`,
      )
  }

  /** The default export of the first of these files that exists. */
  async find<Props>(names: readonly string[]): Promise<Component<Props> | undefined> {
    const { path } = this
    const file = names
      .flatMap((name) => (path ? EXTENSIONS.map((extension) => join(path, name + extension)) : []))
      .find((it) => /\.\w+$/.test(it) && existsSync(it))
    if (!file) return undefined
    const { default: exported } = await import(pathToFileURL(file).href)
    const component = exported?.__esModule ? exported.default : exported
    if (!isFunction(component))
      throw startupError('RK_TEMPLATE_MISSING', file, 'its default export is no function')
    return component as Component<Props>
  }
}
