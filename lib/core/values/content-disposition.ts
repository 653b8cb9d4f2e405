import { onDemand } from '../runtime/on-demand.js'

const library = onDemand<typeof import('content-disposition')>('content-disposition')

/** RFC 6266: the name in UTF-8, and in ASCII for clients that read no more. */
export function contentDisposition(filename: string | undefined, type = 'attachment'): string {
  if (type !== 'attachment' && type !== 'inline')
    throw new TypeError(`A disposition is 'attachment' or 'inline', not ${type}`)
  const name = filename?.toWellFormed().replace(/[\p{Cc}/\\]/gu, '_') || undefined
  const fallback = name
    ?.normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|["%]/gu, '_')
  return library().create(name, { type, fallback })
}

/** A header that was written by hand with a name that no header can hold. */
export function reencodeDisposition(header: string): string {
  const { type, parameters } = library().parse(header)
  return contentDisposition(parameters.filename, type)
}
