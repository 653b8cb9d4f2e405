import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { contentDisposition } from './content-disposition.js'
import { type FileOptions, findFile } from './media-file.js'

export interface MediaOptions {
  /** The name to save it under, in any script. */
  filename?: string
  /** With `'inline'`, a browser shows it if it can. @default 'attachment' if there is a `filename` */
  disposition?: 'attachment' | 'inline'
  /** The length of a stream in bytes. It sets `Content-Length`, and lets a client ask for a range. */
  size?: number
}

/** Reads from `start` to `end`, both included. */
export type ReadRange = (start: number, end: number) => AsyncIterable<Uint8Array>

/** What goes out with a `Media`, beside its type. */
export interface MediaDetails {
  readonly headers: Readonly<Record<string, string>>
  readonly size?: number
  /** Set if a range can be read without what comes before it. */
  readonly readRange?: ReadRange
}

// Not members, since a subclass of the user's may have its own of those names.
const details = new WeakMap<Media, MediaDetails>()

/**
 * Bytes or a stream with a content type. An action that returns one sends it as it is.
 *
 * @example
 * ```ts
 * import { GET, Media, ResourcePresenter } from 'restful-kit'
 *
 * declare const pdf: Buffer
 *
 * class InvoicePresenter extends ResourcePresenter {
 *   @GET('invoice') read() { return new Media(pdf, 'application/pdf', { filename: 'invoice.pdf' }) }
 * }
 * ```
 */
export class Media {
  readonly content: Buffer | Readable
  readonly contentType: string

  constructor(
    content: Uint8Array | string | AsyncIterable<Uint8Array | string>,
    contentType?: string,
    options?: MediaOptions,
  ) {
    this.content = toContent(content)
    this.contentType = contentType ?? 'application/octet-stream'
    if (options) details.set(this, detailsFrom(options))
  }

  /**
   * A file, with its type, length, `ETag` and `Last-Modified`. One that is missing, or outside `root`, is a 404.
   *
   * @example
   * ```ts
   * import { GET, Media, ResourcePresenter } from 'restful-kit'
   *
   * class FilesPresenter extends ResourcePresenter {
   *   @GET('files/<name>')
   *   read({ name }: { name: string }) { return Media.file(name, { root: 'uploads' }) }
   * }
   * ```
   */
  static async file(
    path: string | URL,
    options: FileOptions & Omit<MediaOptions, 'size'> = {},
  ): Promise<Media> {
    const { contentType, size, validators, readRange } = await findFile(path, options)
    const headers = { ...detailsFrom(options).headers, ...validators }
    return withDetails(new Media(readRange(0, size - 1), contentType), { headers, size, readRange })
  }

  /** All of the content. A stream can be read only once. */
  async bytes(): Promise<Buffer> {
    return Buffer.isBuffer(this.content) ? this.content : buffer(this.content)
  }

  /** Inside other data, media is written as a data URL. */
  toJSON(): string {
    if (!Buffer.isBuffer(this.content)) throw new TypeError('A streamed Media cannot be nested in other data')
    return `data:${inDataUrl(this.contentType)};base64,${this.content.toString('base64')}`
  }
}

export function detailsOf(media: Media): MediaDetails | undefined {
  return details.get(media)
}

export function withDetails(media: Media, given: MediaDetails): Media {
  details.set(media, given)
  return media
}

function detailsFrom({ filename, disposition, size }: MediaOptions): MediaDetails {
  if (size !== undefined && !(Number.isSafeInteger(size) && size >= 0))
    throw new TypeError(`The size of Media is a number of bytes, not ${size}`)
  const isNamed = filename !== undefined || disposition !== undefined
  return {
    size,
    headers: isNamed ? { 'content-disposition': contentDisposition(filename, disposition) } : {},
  }
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

function toContent(content: Uint8Array | string | AsyncIterable<Uint8Array | string>): Buffer | Readable {
  if (typeof content === 'string') return Buffer.from(content)
  if (content instanceof Uint8Array) return asBuffer(content)
  const stream = content instanceof Readable ? content : Readable.from(content, { objectMode: false })
  // Whoever reads it still gets the error. One that is never sent, as for HEAD, must not end the process.
  return stream.on('error', () => {})
}

// A raw comma would end the header, and "#" or "?" the URL's path. The reader decodes escapes within quotes.
function inDataUrl(type: string): string {
  return type.replace(/=("(?:[^"\\]|\\.)*"|[^;]*)|[ \t]/g, (_, written: string | undefined) => {
    if (written === undefined) return ''
    const value = written.trimEnd()
    if (/^[\w!$%&'*+.^`|~-]*$/.test(value)) return `=${value}`
    const quoted = value.startsWith('"') ? value : `"${value.replace(/["\\]/g, '\\$&')}"`
    return `=${quoted.toWellFormed().replace(/[^ -~]|[%,#?]/gu, encodeURIComponent)}`
  })
}
