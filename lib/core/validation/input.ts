import type { UploadedFile, UploadStream } from '../values/uploaded-file.js'
import type { Field } from './field.js'

/** What the client sent, with its keys in the code's spelling. Iterating gives the entries of `data`. */
export interface Input extends Iterable<[string, unknown]> {
  /** The query and the body merged, where the body wins. Nothing in it has been checked. */
  readonly data: Record<string, unknown>
  /** Only the fields that have rules or are in the `input` schema, with numbers cast. */
  readonly valid: Record<string, unknown>
  /** The parsed body: data, or `Media` for raw bytes and data URLs. */
  readonly body: unknown
  /** The parsed query, unchecked. */
  readonly query: Record<string, unknown>
  /** The uploaded files. */
  readonly files: readonly UploadedFile[]
  /** On a route with `upload: { to: 'stream' }`: the file, if one is sent. */
  readonly stream?: UploadStream
  /** The value at a dotted path in `data`, such as `address.zip`. */
  get(path: string): unknown
  /** Declares a field. Its path runs through lists, and `*` stands for each item: `items.sku`, `tags.*`. */
  field(path: string): Field
  /** Makes the request fail with 422, together with any other errors. */
  addError(path: string, message: string, code?: number): void
}
