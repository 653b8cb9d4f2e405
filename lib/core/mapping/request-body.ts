import { createHash, hash } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import { parse as parseContentType } from 'content-type'
import { HttpError, quote } from '../errors/http-error.js'
import { messageOf } from '../errors/startup-error.js'
import { andThen, attempt, isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import { memoize } from '../runtime/memoize.js'
import type { UploadedFile, UploadStream } from '../values/uploaded-file.js'
import { collect } from './byte-stream.js'
import { CsvBody } from './csv/csv-reader.js'
import { csvMapper, type Formats, isRaw, MULTIPART, multipartMapper, xmlMapper } from './formats.js'
import type { GuidedBody } from './guide.js'
import { jsonMapper, parseJson } from './json.js'
import { type Limits, pastLimit } from './limits.js'
import { type Mapper, Mime, type ParseContext } from './mapper.js'
import { assertSafeData } from './safe-data.js'
import { decodeBody } from './text-decoding.js'
import { withJsonParts } from './uploads/json-parts.js'
import { multipartAllowance } from './uploads/multipart.js'
import { type UploadOptions, UploadReader } from './uploads/upload-reader.js'
import { guidedXml } from './xml/guided-xml.js'
import { plainDataOf } from './xml/plain-xml.js'
import { parseXml } from './xml/xml-parser.js'

export interface ParsedBody {
  /** With its keys as they were sent. `undefined` for an empty body. */
  readonly value: unknown
  readonly isTextual: boolean
  /** Whether it is just what `JSON.parse` gave. */
  readonly isJson?: boolean
  readonly files: readonly UploadedFile[]
  readonly stream?: UploadStream
  /** Set if a schema or rules can make more of it than `value` shows. */
  readonly guided?: GuidedBody
}

/** How one action reads its body. */
export interface BodySettings {
  readonly formats: Formats
  readonly limits: Limits
  readonly upload?: UploadOptions
  /** Whether it has a schema or a hook for rules. */
  readonly isValidated?: boolean
}

export const EMPTY_BODY: ParsedBody = { value: undefined, isTextual: true, files: [] }

const NO_BYTES = Buffer.alloc(0)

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
  readonly #settings: BodySettings
  readonly #limits: Limits
  #uploads: UploadReader | undefined
  #bytes: Buffer | undefined
  #fault: unknown
  /** Set while the bytes are on their way. */
  #afterReading: (() => void) | undefined
  #parsing: Promise<ParsedBody> | undefined

  constructor(stream: Readable | undefined, headers: IncomingHttpHeaders, settings: BodySettings) {
    const { type, charset } = contentTypeOf(headers['content-type'] ?? '')
    this.type = type
    this.mapper = settings.formats.readerFor(type)
    this.#charset = charset
    this.#stream = stream
    this.#headers = headers
    this.#settings = settings
    this.#limits = settings.limits
  }

  bytes(): Promise<Buffer> {
    if (this.#parsing && this.#isStreamedUpload)
      return this.#parsing.then(() =>
        Promise.reject(
          new Error('An upload keeps no raw bytes. Call request.bytes() in startup() to have them'),
        ),
      )
    return new Promise((resolve, reject) =>
      this.#read(() => (this.#bytes ? resolve(this.#bytes) : reject(this.#fault))),
    )
  }

  parse(): Promise<ParsedBody> {
    this.#parsing ??= new Promise((resolve, reject) => this.#parse(resolve, reject))
    return this.#parsing
  }

  /** Whether it is an upload, a file by itself, or of a type that only an action could read. */
  get holdsFiles(): boolean {
    return isRaw(this.mapper) || this.#isBareFile || [MULTIPART, Mime.FILE, Mime.DATA_URL].includes(this.type)
  }

  get needsClosing(): boolean {
    return this.#settings.upload !== undefined
  }

  /** Removes its temporary files. */
  async close(): Promise<void> {
    await this.#uploads?.close()
  }

  /** From now on, only what the plain value shows can reach the action: it is all that a signature has covered. */
  keepToPlainValue(): void {
    const plain = this.parsed?.guided?.plain
    if (this.parsed && plain) this.parsed = { ...this.parsed, guided: plain() }
  }

  /** The hashes of its bytes in base64, and whether it has any. An upload to the disk is not held in memory for them. */
  async digests(algorithms: readonly string[]): Promise<{ hashes: string[]; isEmpty: boolean }> {
    if (this.#settings.upload?.to !== 'disk' || !this.#isStreamedUpload || this.#parsing) {
      const bytes = await this.bytes()
      return { hashes: algorithms.map((it) => hash(it, bytes, 'base64')), isEmpty: bytes.length === 0 }
    }
    const hashers = algorithms.map((it) => createHash(it))
    let isEmpty = true
    const parsing = this.parse()
    this.#stream?.on('data', (chunk: Buffer) => {
      isEmpty = false
      for (const hasher of hashers) hasher.update(chunk)
    })
    await parsing
    return { hashes: hashers.map((it) => it.digest('base64')), isEmpty }
  }

  get isRead(): boolean {
    return this.#bytes !== undefined
  }

  /** As `parse()`, for after `bytes()`: it needs no promise for JSON. */
  parseRead(): MaybePromise<ParsedBody> {
    return (
      this.parsed ??
      (this.#bytes && this.mapper === jsonMapper && !this.#isStillEncoded && !this.#isBareFile
        ? this.#map(this.#bytes)
        : this.parse())
    )
  }

  /** As `parse()`, but it calls back as the last chunk arrives. A promise here would cost a small POST a tenth of its time. */
  whenParsed(done: (parsed: ParsedBody) => void, fail: (error: unknown) => void): void {
    if (this.#parsing || this.#isUpload) this.parse().then(done, fail)
    else this.#parse(done, fail)
  }

  contextFor(bytes: Buffer): ParseContext {
    const charset = this.#charset
    return { contentType: this.type, charset, limits: this.#limits, text: () => decodeBody(bytes, charset) }
  }

  #parse(done: (parsed: ParsedBody) => void, fail: (error: unknown) => void): void {
    const stream = this.#stream
    if (stream && !this.mapper && !this.#isUpload && this.#declaredSize > 0) fail(this.#unsupported())
    else if (stream && this.#isStreamedUpload) this.#parseUpload(stream).then(done, fail)
    else this.#read(() => this.#mapBytes(done, fail))
  }

  #mapBytes(done: (parsed: ParsedBody) => void, fail: (error: unknown) => void): void {
    let parsed: MaybePromise<ParsedBody>
    try {
      if (!this.#bytes) throw this.#fault
      parsed = this.parsed ?? this.#map(this.#bytes)
    } catch (error) {
      fail(this.#bytes && this.#isStillEncoded ? undecodable(this.#headers['content-encoding'] ?? '') : error)
      return
    }
    if (isThenable(parsed)) parsed.then(done, fail)
    else done(parsed)
  }

  /** Calls back once there are bytes, or a fault. */
  #read(done: () => void): void {
    const earlier = this.#afterReading
    if (earlier) {
      this.#afterReading = () => {
        earlier()
        done()
      }
      return
    }
    this.#afterReading = done
    const allowance = this.mapper === multipartMapper ? multipartAllowance(this.#limits) : this.#limits.body
    if (this.#bytes || this.#fault) this.#settle(this.#bytes, this.#fault)
    else if (!this.#stream) this.#settle(NO_BYTES)
    else if (this.#declaredSize > allowance) this.#settle(undefined, pastLimit('body', this.#limits))
    else
      collect(this.#stream, allowance, (bytes, fault) =>
        this.#settle(bytes, bytes ? undefined : (fault ?? pastLimit('body', this.#limits))),
      )
  }

  #settle(bytes: Buffer | undefined, fault?: unknown): void {
    const done = this.#afterReading
    this.#bytes = bytes
    this.#fault = fault
    this.#afterReading = undefined
    done?.()
  }

  get #isUpload(): boolean {
    return this.mapper === multipartMapper || this.#isBareFile
  }

  /** Under `upload`, a body is the file, unless it is a form, or data for which the action declares fields. */
  get #isBareFile(): boolean {
    const { upload, isValidated } = this.#settings
    if (!upload) return false
    return (
      isRaw(this.mapper) || !(isValidated || this.type === MULTIPART || this.type.endsWith('form-urlencoded'))
    )
  }

  /** Unless its bytes have been asked for, an upload is parsed as it comes. */
  get #isStreamedUpload(): boolean {
    return this.#isUpload && this.#stream !== undefined && !(this.#bytes || this.#fault || this.#afterReading)
  }

  /** A Fastify hook that decompresses the body puts another stream in the request's place. */
  get #isStillEncoded(): boolean {
    const coding = this.#headers['content-encoding'] ?? 'identity'
    return coding !== 'identity' && this.#stream !== undefined && 'headers' in this.#stream
  }

  get #declaredSize(): number {
    return Number(this.#headers['content-length'] ?? 0)
  }

  #map(bytes: Buffer): MaybePromise<ParsedBody> {
    const { mapper } = this
    if (bytes.length === 0) return this.#keep(EMPTY_BODY)
    if (this.#isUpload) return this.#parseUpload(Readable.from([bytes]))
    if (!mapper) throw this.#unsupported()
    // The usual case, without the closures that a mapper of the user's needs.
    if (mapper === jsonMapper) return this.#accept(parseJson(decodeBody(bytes, this.#charset)))
    if (mapper === xmlMapper) return this.#mapXml(bytes)
    if (mapper === csvMapper) return this.#mapCsv(bytes)
    const parsed = attempt(
      () => mapper.parse?.(bytes, this.contextFor(bytes)),
      (error) => {
        throw isBodyFault(error) ? new HttpError(400, `Malformed ${this.type}: ${messageOf(error)}`) : error
      },
    )
    return andThen(parsed, (value) => this.#accept(value))
  }

  #mapXml(bytes: Buffer): ParsedBody {
    const root = parseXml(bytes, this.contextFor(bytes))
    return this.#accept(
      root && plainDataOf(root),
      root && this.#settings.isValidated ? guidedXml(root) : undefined,
    )
  }

  #mapCsv(bytes: Buffer): ParsedBody {
    const csv = new CsvBody(decodeBody(bytes, this.#charset), this.#limits)
    if (!this.#settings.isValidated) return this.#accept(csv.read())
    // With the declared names to go by, its header may yet be found.
    const plain = attempt(
      () => csv.read(),
      () => undefined,
    )
    return this.#accept(plain, csv)
  }

  #accept(value: unknown, guided?: GuidedBody): ParsedBody {
    assertSafeData(value, 1, this.#limits)
    return this.#keep({
      value,
      isTextual: this.mapper?.textual === true,
      isJson: this.mapper === jsonMapper,
      files: EMPTY_BODY.files,
      guided,
    })
  }

  async #parseUpload(stream: Readable): Promise<ParsedBody> {
    const { limits, upload } = this.#settings
    this.#uploads = new UploadReader(limits, upload)
    if (this.mapper !== multipartMapper && this.#isStillEncoded)
      throw undecodable(this.#headers['content-encoding'] ?? '')
    const read = await (this.mapper === multipartMapper
      ? this.#uploads.readMultipart(stream, this.#headers['content-type'] ?? '')
      : this.#uploads.readRaw(stream, this.#headers))
    const { fields: value, files } = read
    return this.#keep({
      value,
      isTextual: true,
      files,
      stream: read.stream,
      guided: withJsonParts(read, limits),
    })
  }

  #keep(parsed: ParsedBody): ParsedBody {
    this.parsed = parsed
    return parsed
  }

  #unsupported(): HttpError {
    const accepted = this.#settings.formats.readableTypes.join(', ')
    const fault = this.type
      ? `The Content-Type ${quote(this.type)} is not supported`
      : 'The body has no Content-Type'
    // RFC 9110, 15.5.16.
    return new HttpError(415, `${fault}. Send one of: ${accepted}`, { headers: { accept: accepted } })
  }
}

// RFC 9110, 12.5.3.
function undecodable(coding: string): HttpError {
  const message = `The Content-Encoding ${quote(coding)} is not supported. Send the body uncompressed`
  return new HttpError(415, message, { headers: { 'accept-encoding': 'identity' } })
}

function isBodyFault(error: unknown): boolean {
  return !(error instanceof HttpError || error instanceof TypeError || error instanceof ReferenceError)
}
