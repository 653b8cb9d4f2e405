import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import { parse as parseContentType } from 'content-type'
import { type Limits, pastLimit } from '../data/limits.js'
import { andThen, attempt, type MaybePromise } from '../data/maybe-promise.js'
import type { UploadedFile } from '../data/media.js'
import { memoize } from '../data/memoize.js'
import { isPlainRecord } from '../data/records.js'
import { HttpError, quote } from '../errors/http-error.js'
import { messageOf } from '../errors/startup-error.js'
import { ByteCollector, consume } from './byte-stream.js'
import { forbiddenKey } from './form-tree.js'
import { type Formats, multipartMapper } from './formats.js'
import type { Mapper, ParseContext } from './mapper.js'
import { multipartAllowance, readMultipart } from './multipart.js'
import { decodeBody } from './text-decoding.js'

export interface ParsedBody {
  /** With its keys as they were sent. `undefined` for an empty body. */
  readonly value: unknown
  readonly isTextual: boolean
  readonly files: readonly UploadedFile[]
}

export const EMPTY_BODY: ParsedBody = { value: undefined, isTextual: true, files: [] }

const contentTypeOf = memoize((header) => {
  const { type, parameters } = parseContentType(header)
  return { type: type.toLowerCase(), charset: parameters.charset }
})

/** A request's body, read and parsed at most once and only when asked for. */
export class RequestBody {
  /** In lower case, without parameters; empty if the request names none. */
  readonly type: string
  readonly mapper: Mapper | undefined
  /** Set once `parse()` has succeeded. */
  parsed: ParsedBody | undefined
  readonly #charset: string | undefined
  readonly #stream: Readable | undefined
  readonly #headers: IncomingHttpHeaders
  readonly #formats: Formats
  readonly #limits: Limits
  #bytes: Buffer | undefined
  #reading: Promise<unknown> | undefined
  #parsing: Promise<ParsedBody> | undefined

  constructor(stream: Readable | undefined, headers: IncomingHttpHeaders, formats: Formats, limits: Limits) {
    const { type, charset } = contentTypeOf(headers['content-type'] ?? '')
    this.type = type
    this.mapper = formats.readerFor(type)
    this.#charset = charset
    this.#stream = stream
    this.#headers = headers
    this.#formats = formats
    this.#limits = limits
  }

  async bytes(): Promise<Buffer> {
    await (this.#reading ?? this.#read((bytes) => bytes)).catch((error) => {
      // A body that could not be parsed still has its bytes.
      if (!this.#bytes) throw error
    })
    if (!this.#bytes)
      throw new Error('An upload keeps no raw bytes. Call request.bytes() in startup() to have them')
    return this.#bytes
  }

  parse(): Promise<ParsedBody> {
    this.#parsing ??= this.#startParsing()
    return this.#parsing
  }

  contextFor(bytes: Buffer): ParseContext {
    const charset = this.#charset
    return { contentType: this.type, charset, limits: this.#limits, text: () => decodeBody(bytes, charset) }
  }

  #startParsing(): Promise<ParsedBody> {
    const stream = this.#stream
    const isUpload = this.mapper === multipartMapper
    if (this.#bytes && !isUpload) return new Promise((resolve) => resolve(this.#map(this.#bytes as Buffer)))
    if (this.#reading)
      return this.bytes().then((it) => (isUpload ? this.#parseUpload(Readable.from([it])) : this.#map(it)))
    if (stream && !this.mapper && this.#declaredSize > 0) return Promise.reject(this.#unsupported())
    if (!stream || !isUpload) return this.#read((bytes) => this.#map(bytes))
    const parsing = this.#parseUpload(stream)
    this.#reading = parsing
    return parsing
  }

  // `finish` runs as the last chunk arrives, which spares the common request a chain of promises.
  #read<Result>(finish: (bytes: Buffer) => MaybePromise<Result>): Promise<Result> {
    const allowance = this.mapper === multipartMapper ? multipartAllowance(this.#limits) : this.#limits.body
    const collector = new ByteCollector()
    const take = (chunk: Buffer): void => {
      collector.add(chunk)
      if (collector.size > allowance) throw pastLimit('body', this.#limits)
    }
    const reading =
      this.#declaredSize > allowance
        ? Promise.reject(pastLimit('body', this.#limits))
        : consume(this.#stream ?? Readable.from([]), take, () => {
            this.#bytes = collector.join()
            return finish(this.#bytes)
          })
    this.#reading = reading
    return reading
  }

  get #declaredSize(): number {
    return Number(this.#headers['content-length'] ?? 0)
  }

  #map(bytes: Buffer): MaybePromise<ParsedBody> {
    const { mapper } = this
    if (bytes.length === 0) return this.#keep(EMPTY_BODY)
    if (!mapper) throw this.#unsupported()
    const parsed = attempt(
      () => mapper.parse?.(bytes, this.contextFor(bytes)),
      (error) => {
        throw isBodyFault(error) ? new HttpError(400, `Malformed ${this.type}: ${messageOf(error)}`) : error
      },
    )
    return andThen(parsed, (value) => {
      assertSound(value, 1, this.#limits)
      return this.#keep({ value, isTextual: mapper.textual === true, files: EMPTY_BODY.files })
    })
  }

  async #parseUpload(stream: Readable): Promise<ParsedBody> {
    const { fields, files } = await readMultipart(stream, this.#headers['content-type'] ?? '', this.#limits)
    return this.#keep({ value: fields, isTextual: true, files })
  }

  #keep(parsed: ParsedBody): ParsedBody {
    this.parsed = parsed
    return parsed
  }

  #unsupported(): HttpError {
    const accepted = this.#formats.readableTypes.join(', ')
    const fault = this.type
      ? `The Content-Type ${quote(this.type)} is not supported`
      : 'The body has no Content-Type'
    // RFC 9110, 15.5.16.
    return new HttpError(415, `${fault}. Send one of: ${accepted}`, { headers: { accept: accepted } })
  }
}

function isBodyFault(error: unknown): boolean {
  return !(error instanceof HttpError || error instanceof TypeError || error instanceof ReferenceError)
}

export function assertSound(value: unknown, depth: number, limits: Limits): void {
  if (typeof value !== 'object') {
    if (value === Number.POSITIVE_INFINITY || value === Number.NEGATIVE_INFINITY) {
      throw new HttpError(400, 'The body holds a number that is too large to represent')
    }
    return
  }
  const isList = Array.isArray(value)
  if (!isList && !isPlainRecord(value)) return
  if (depth > limits.depth) throw pastLimit('depth', limits)
  // Harmless as it stands, but a later Object.assign() would make it a prototype.
  if (!isList && Object.hasOwn(value, '__proto__')) throw forbiddenKey()
  for (const item of isList ? value : Object.values(value)) {
    if (typeof item !== 'string') assertSound(item, depth + 1, limits)
  }
}
