import type { EventEmitter } from 'node:events'
import type { BusboyInstance } from '@fastify/busboy'
import { HttpError, quote } from '../../errors/http-error.js'
import { messageOf } from '../../errors/startup-error.js'
import { onDemand } from '../../runtime/on-demand.js'
import type { FormTree } from '../form-tree.js'
import type { Limits } from '../limits.js'

const busboyLibrary = onDemand<typeof import('@fastify/busboy')>('@fastify/busboy')

const PARAMETER = /;\s*(?:[^;"]|"(?:[^"\\]|\\.)*")*/gs

export function createParser(contentType: string, limits: Limits): BusboyInstance {
  try {
    const parser = new (busboyLibrary().Busboy)({
      headers: { 'content-type': contentType },
      limits: { fieldSize: limits.body, fileSize: limits.fileSize, files: limits.files },
    })
    // The library may take the plain name, and has no public way to a part's headers.
    const parts = (parser as { _parser?: { parser?: EventEmitter } })._parser?.parser
    parts?.prependListener('part', (part: EventEmitter) => part.prependListener('header', preferExtendedName))
    return parser
  } catch (error) {
    throw malformed(error)
  }
}

// RFC 6266, 4.3.
function preferExtendedName(headers: Record<string, string[] | undefined>): void {
  const lines = headers['content-disposition']
  if (!lines?.[0] || !/filename\*/i.test(lines[0])) return
  const parameters: string[] = lines[0].match(PARAMETER) ?? []
  if (parameters.some((it) => /^;\s*filename\*\s*=\s*[\w-]+'[\w-]*'\S/i.test(it)))
    lines[0] = lines[0].replace(PARAMETER, (it) => (/^;\s*filename\s*=/i.test(it) ? '' : it))
}

export function addField(tree: FormTree, name: string | undefined, value: string): void {
  if (!name) throw new HttpError(400, 'Malformed multipart body: a part has no name')
  // The parser decodes leniently, so its replacement character is the only sign of bytes that do not fit.
  if (`${name}${value}`.includes('\ufffd'))
    throw new HttpError(400, `The field ${quote(name)} is not valid UTF-8`)
  tree.add(name, value)
}

export function malformed(error: unknown): HttpError {
  return new HttpError(400, `Malformed multipart body: ${messageOf(error).replace('Multipart: ', '')}`)
}
