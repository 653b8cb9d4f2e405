import { hash } from 'node:crypto'
import { createReadStream, openAsBlob, readFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { Media } from './media.js'

/** A file that is still arriving, for an action with `upload: { to: 'stream' }`. */
export interface UploadStream {
  /** It fails with an `HttpError` if the file is too large or the client leaves. */
  readonly content: Readable
  readonly contentType: string
  /** The name of the form field, or `file` for a body that is the file itself. */
  readonly field: string
  readonly filename: string
}

type Facts = Pick<UploadedFile, 'field' | 'filename' | 'contentType' | 'size'> & { hash: string }

const spooled = new WeakMap<UploadedFile, { blob: Blob; hash: string }>()

/** A file from a multipart body. The client chooses its name and type, so do not trust them. */
export class UploadedFile extends Media {
  /** Its bytes. For a file on the disk, reading this loads all of it into memory. */
  declare readonly content: Buffer
  /** The name of the form field. */
  readonly field: string
  /** Without any folders. */
  readonly filename: string
  readonly size: number
  /** With `upload: { to: 'disk' }`: where it is until the request ends. */
  declare readonly path?: string

  constructor(content: Buffer, contentType: string, field: string, filename: string) {
    super(content, contentType)
    this.field = field
    this.filename = filename
    this.size = content.length
  }

  static async onDisk(
    path: string,
    { field, filename, contentType, size, hash }: Facts,
  ): Promise<UploadedFile> {
    const file = new UploadedFile(Buffer.alloc(0), contentType, field, filename)
    spooled.set(file, { blob: await openAsBlob(path), hash })
    Object.defineProperty(file, 'content', { enumerable: false, get: () => readFileSync(path) })
    return Object.assign(file, { path, size })
  }

  override bytes(): Promise<Buffer> {
    return this.path ? readFile(this.path) : super.bytes()
  }

  stream(): Readable {
    return this.path ? createReadStream(this.path) : Readable.from([this.content], { objectMode: false })
  }
}

/** As schema libraries check for it. One on the disk stays there. */
export function toFile(file: UploadedFile): File {
  const content = spooled.get(file)?.blob ?? (file.content as Uint8Array<ArrayBuffer>)
  return new File([content], file.filename, { type: file.contentType })
}

export function hashOfFile(file: UploadedFile): string {
  return spooled.get(file)?.hash ?? hash('sha256', file.content, 'base64url')
}
