import type { Readable } from 'node:stream'
import type { DataRecord } from '../../values/records.js'
import type { UploadedFile } from '../../values/uploaded-file.js'
import { consume } from '../byte-stream.js'
import { FormTree } from '../form-tree.js'
import { type Limits, pastLimit } from '../limits.js'
import { addField, createParser, malformed } from './busboy.js'
import { isJsonType, type JsonPart } from './json-parts.js'

export interface MultipartBody {
  readonly fields: DataRecord
  readonly files: readonly UploadedFile[]
  /** The text fields that call themselves JSON. */
  readonly jsonParts: readonly JsonPart[]
}

export interface FileFacts {
  readonly field: string
  readonly filename: string
  readonly contentType: string
}

/** Puts a file's bytes somewhere. It gives nothing for one that it hands on while they still arrive. */
export type KeepFile = (content: Readable, facts: FileFacts) => Promise<UploadedFile | undefined>

const MOST_UNREPORTED = 16 * 1024 * 1024

/** The most bytes that a multipart body within the limits can have. */
export function multipartAllowance(limits: Limits): number {
  return limits.body + limits.files * limits.fileSize
}

/** Reads as the bytes arrive and no faster than they are kept, and stops at the first thing past a limit. */
export class MultipartReader {
  readonly #tree: FormTree
  readonly #jsonParts: JsonPart[] = []
  readonly #limits: Limits
  readonly #keep: KeepFile
  /** It may throw to refuse a field. */
  onField: ((name: string) => void) | undefined

  constructor(limits: Limits, keep: KeepFile) {
    this.#tree = new FormTree(limits)
    this.#limits = limits
    this.#keep = keep
  }

  /** What has come so far, without the files. */
  get soFar(): MultipartBody {
    return { fields: this.#tree.toData(), files: [], jsonParts: this.#jsonParts }
  }

  read(stream: Readable, contentType: string): Promise<MultipartBody> {
    return new Promise((resolve, reject) => {
      const limits = this.#limits
      const parser = createParser(contentType, limits)
      const files: Promise<UploadedFile | undefined>[] = []
      let open: Readable | undefined
      let failure: unknown
      let otherBytes = 0
      const fail = (error: unknown): void => {
        failure ??= error
        reject(failure)
        open?.destroy(failure as Error)
        stream.resume()
      }

      parser.on('field', (name, value, _, isCut, _encoding, type) => {
        try {
          if (isCut) throw pastLimit('body', limits)
          this.onField?.(name)
          addField(this.#tree, name, value)
          if (isJsonType(type)) this.#jsonParts.push({ name, text: value })
        } catch (error) {
          fail(error)
        }
      })
      parser.on('file', (field, file, filename, _, type) => {
        open = file
        const { push } = file
        file.push = (chunk: Buffer | null): boolean => {
          otherBytes -= chunk?.length ?? 0
          return push.call(file, chunk)
        }
        file.on('limit', () => fail(pastLimit('fileSize', limits)))
        file.on('error', (error) => fail(malformed(error)))
        if (failure) return void file.destroy()
        const kept = this.#keep(file, { field: field ?? '', filename: filename ?? '', contentType: type })
        kept.catch(fail)
        files.push(kept)
      })
      parser.on('filesLimit', () => fail(pastLimit('files', limits)))
      parser.on('error', (error) => fail(malformed(error)))
      parser.on('drain', () => stream.resume())
      parser.on('finish', () => {
        if (otherBytes > limits.body) return fail(pastLimit('body', limits))
        Promise.all(files).then((all) => resolve({ ...this.soFar, files: all.filter(isSent) }), fail)
      })

      const take = (chunk: Buffer): void => {
        if (failure) throw failure
        // A file's bytes are reported a little after they are written, hence the slack until the end.
        if (otherBytes > limits.body + Math.min(limits.fileSize, MOST_UNREPORTED))
          throw pastLimit('body', limits)
        otherBytes += chunk.length
        if (!parser.write(chunk)) stream.pause()
      }
      consume(stream, take, (size) => size).then(
        (size) => (size === 0 ? resolve(this.soFar) : parser.end()),
        fail,
      )
    })
  }
}

// A browser sends an empty, nameless part for a file input that was left blank.
function isSent(file: UploadedFile | undefined): file is UploadedFile {
  return file !== undefined && (file.filename !== '' || file.size > 0)
}
