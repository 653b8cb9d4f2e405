import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { check, checkOptions, required, TEXT } from '../core/errors/option-checks.js'
import { applicationOf, type Restful } from '../fastify/restful.js'
import { toHtml } from './docs/html.js'
import { toMarkdown } from './docs/markdown.js'
import { buildDocs } from './docs/pages.js'
import { PLACEHOLDER_ORIGIN } from './docs/sample-url.js'
import { describeApi, OPENAPI_OPTIONS, type OpenApiOptions, toDocument } from './document.js'

export interface WriteDocsOptions extends OpenApiOptions {
  /** Where the files are written. It is created if it does not exist. */
  folder: string | URL
  /** The format of the pages. @default 'html' */
  format?: 'html' | 'markdown'
}

const FORMAT = check("'html' or 'markdown'", (value) => value === 'html' || value === 'markdown')

/**
 * Writes the docs and `openapi.json` as static files, and gives their paths. Call it once Fastify is ready.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { writeDocs } from 'restful-kit/openapi'
 *
 * declare const app: FastifyInstance // with restful registered
 *
 * await app.ready()
 * await writeDocs(app.restful, { info: { title: 'Notes', version: '1.0.0' }, folder: 'public/docs' })
 * ```
 */
export async function writeDocs(restful: Restful, options: WriteDocsOptions): Promise<string[]> {
  const folder = options?.folder instanceof URL ? fileURLToPath(options.folder) : options?.folder
  checkOptions(
    'writeDocs',
    { ...options, folder },
    { ...OPENAPI_OPTIONS, folder: required(TEXT), format: FORMAT },
  )
  const [extension, write] = options.format === 'markdown' ? ['md', toMarkdown] : ['html', toHtml]
  const api = describeApi(applicationOf(restful, 'writeDocs'), options)
  const relation = (name: string): string => `rels/${name}.${extension}`
  const { index, relations } = buildDocs(api, {
    document: 'openapi.json',
    relation,
    index: `../index.${extension}`,
  })

  const files = new Map([
    [`index.${extension}`, write(index, PLACEHOLDER_ORIGIN)],
    ['openapi.json', `${JSON.stringify(toDocument(api), null, 2)}\n`],
    ...[...relations].map(([name, page]) => [relation(name), write(page, PLACEHOLDER_ORIGIN)] as const),
  ])
  for (const [name, text] of files) {
    await mkdir(dirname(join(folder, name)), { recursive: true })
    await writeFile(join(folder, name), text)
  }
  return [...files.keys()].map((name) => join(folder, name))
}
