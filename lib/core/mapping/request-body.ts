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
  readonly #charset: string | undefined
  readonly #stream: Readable | undefined
  readonly #headers: IncomingHttpHeaders
  readonly #formats: Formats
  readonly #limits: Limits
  #bytes: Promise<Buffer> | undefined
  #parsed: Promise<ParsedBody> | undefined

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

  bytes(): Promise<Buffer> {
    this.#bytes ??= this.#collect()
    return this.#bytes
  }

  parse(): Promise<ParsedBody> {
    this.#parsed ??=
      this.mapper === multipartMapper
        ? this.#parseUpload()
        : this.#bytesOfKnownType().then((it) => this.#map(it))
    return this.#parsed
  }

  contextFor(bytes: Buffer): ParseContext {
    const charset = this.#charset
    return { contentType: this.type, charset, limits: this.#limits, text: () => decodeBody(bytes, charset) }
  }

  #collect(): Promise<Buffer> {
    const isUpload = this.mapper === multipartMapper
    const allowance = isUpload ? multipartAllowance(this.#limits) : this.#limits.body
    if (!this.#stream) return Promise.resolve(Buffer.alloc(0))
    if (isUpload && this.#parsed) {
      return Promise.reject(
        new Error('An upload keeps no raw bytes. Call request.bytes() in startup() to have them'),
      )
    }
    if (this.#declaredSize > allowance) return Promise.reject(pastLimit('body', this.#limits))

    const collector = new ByteCollector()
    return consume(this.#stream, (chunk) => {
      collector.add(chunk)
      if (collector.size > allowance) throw pastLimit('body', this.#limits)
    }).then(() => collector.join())
  }

  get #declaredSize(): number {
    return Number(this.#headers['content-length'] ?? 0)
  }

  #bytesOfKnownType(): Promise<Buffer> {
    const isRefused = this.#stream && !this.mapper && this.#declaredSize > 0
    return isRefused ? Promise.reject(this.#unsupported()) : this.bytes()
  }

  #map(bytes: Buffer): MaybePromise<ParsedBody> {
    const { mapper } = this
    if (bytes.length === 0) return EMPTY_BODY
    if (!mapper) throw this.#unsupported()
    const parsed = attempt(
      () => mapper.parse?.(bytes, this.contextFor(bytes)),
      (error) => {
        throw isBodyFault(error) ? new HttpError(400, `Malformed ${this.type}: ${messageOf(error)}`) : error
      },
    )
    return andThen(parsed, (value) => {
      assertSound(value, 1, this.#limits)
      return { value, isTextual: mapper.textual === true, files: EMPTY_BODY.files }
    })
  }

  async #parseUpload(): Promise<ParsedBody> {
    if (!this.#stream || this.#headers['content-length'] === '0') return EMPTY_BODY
    const stream = this.#bytes ? Readable.from([await this.#bytes]) : this.#stream
    const { fields, files } = await readMultipart(stream, this.#headers['content-type'] ?? '', this.#limits)
    return { value: fields, isTextual: true, files }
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

function assertSound(value: unknown, depth: number, limits: Limits): void {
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
  for (const item of isList ? value : Object.values(value)) assertSound(item, depth + 1, limits)
}
