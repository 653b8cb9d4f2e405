import type { IncomingHttpHeaders } from 'node:http'
import { PassThrough, type Readable } from 'node:stream'
import { HttpError, quote } from '../../errors/http-error.js'
import { COUNT, check, isText, type OptionCheck } from '../../errors/option-checks.js'
import { isRecord } from '../../values/records.js'
import { UploadedFile, type UploadStream } from '../../values/uploaded-file.js'
import { ByteCollector, consume } from '../byte-stream.js'
import { type Limits, pastLimit } from '../limits.js'
import { Mime } from '../mapper.js'
import { type FileFacts, type KeepFile, type MultipartBody, MultipartReader } from './multipart.js'
import { Spool } from './spool.js'

/** How an action takes files that are too large for memory. */
export interface UploadOptions {
  /** `'disk'` gives them in `input.files`, each with a `path`. `'stream'` gives one as `input.stream`, while it arrives. */
  readonly to: 'disk' | 'stream'
  /** The largest size of one file, in bytes. It replaces `limits.fileSize`. */
  readonly limit: number
  /** Where `'disk'` keeps the files until the request ends. @default os.tmpdir() */
  readonly folder?: string
}

export const UPLOAD: OptionCheck = check(
  "{ to: 'disk' or 'stream', limit: a number of bytes }, and perhaps a folder",
  (value) => {
    const { to, limit, folder = '.', ...others } = isRecord(value) ? value : {}
    return (
      (to === 'disk' || to === 'stream') &&
      COUNT.accepts(limit) &&
      isText(folder) &&
      !Object.keys(others).length
    )
  },
)

export interface Upload extends MultipartBody {
  readonly stream?: UploadStream
}

const NO_FIELDS: MultipartBody = { fields: {}, files: [], jsonParts: [] }

/** Reads the files of one request into memory, onto the disk, or as a stream. */
export class UploadReader {
  readonly #limits: Limits
  readonly #options: UploadOptions | undefined
  #spool: Spool | undefined
  #streamed: Readable | undefined

  constructor(limits: Limits, options: UploadOptions | undefined) {
    this.#limits = options ? { ...limits, fileSize: options.limit } : limits
    this.#options = options
  }

  async readMultipart(stream: Readable, contentType: string): Promise<Upload> {
    const reading =
      this.#options?.to === 'stream'
        ? this.#streamPart(stream, contentType)
        : new MultipartReader(this.#limits, this.#keep).read(stream, contentType)
    return reading.catch((error) => Promise.reject(this.#withOwnLimit(error)))
  }

  /** A body that is the file itself. */
  async readRaw(stream: Readable, headers: IncomingHttpHeaders): Promise<Upload> {
    const tooLarge = (): unknown => this.#withOwnLimit(pastLimit('fileSize', this.#limits))
    if (Number(headers['content-length']) > this.#limits.fileSize) throw tooLarge()
    const content = new PassThrough().on('error', () => {})
    let size = 0
    const take = (chunk: Buffer): void => {
      size += chunk.length
      if (size > this.#limits.fileSize) throw tooLarge()
      if (!content.destroyed && !content.write(chunk)) stream.pause()
    }
    content.on('drain', () => stream.resume()).on('close', () => stream.resume())
    consume(stream, take, () => content.end()).catch((error) => content.destroy(error))

    const facts = { field: 'file', filename: '', contentType: headers['content-type'] ?? Mime.FILE }
    if (this.#options?.to === 'disk') return { ...NO_FIELDS, files: [await this.#keep(content, facts)] }
    this.#streamed = content
    return { ...NO_FIELDS, stream: { ...facts, content } }
  }

  async close(): Promise<void> {
    this.#streamed?.destroy()
    await this.#spool?.close()
  }

  readonly #keep = async (content: Readable, facts: FileFacts): Promise<UploadedFile> => {
    if (this.#options?.to === 'disk') {
      this.#spool ??= new Spool(this.#options.folder)
      return this.#spool.keep(content, facts)
    }
    const bytes = new ByteCollector()
    for await (const chunk of content) bytes.add(chunk)
    return new UploadedFile(bytes.join(), facts.contentType, facts.field, facts.filename)
  }

  /** It resolves at the start of the file, whose stream ends only once the rest of the body has proved valid. */
  #streamPart(stream: Readable, contentType: string): Promise<Upload> {
    return new Promise((resolve, reject) => {
      const content = new PassThrough().on('error', () => {})
      const refuseLate = (name: string): void => {
        if (this.#streamed)
          throw new HttpError(400, `${quote(name)} comes after the file. Send one file, and send it last`)
      }
      const keep: KeepFile = async (file, facts) => {
        refuseLate(facts.field)
        this.#streamed = content
        file.pipe(content, { end: false })
        content.on('close', () => file.unpipe(content).resume())
        resolve({ ...reader.soFar, stream: { ...facts, content } })
        return undefined
      }
      const reader = new MultipartReader(this.#limits, keep)
      reader.onField = refuseLate
      reader.read(stream, contentType).then(
        (body) => content.end() && resolve(body),
        (error) => content.destroy(this.#withOwnLimit(error) as Error) && reject(error),
      )
    })
  }

  #withOwnLimit(error: unknown): unknown {
    const isOurs = this.#options && error instanceof HttpError && error.message.endsWith('(limits.fileSize)')
    return isOurs ? new HttpError(413, error.message.replace(' (limits.fileSize)', '')) : error
  }
}
