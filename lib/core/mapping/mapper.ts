import type { PlainData } from '../values/plain-data.js'
import type { Limits } from './limits.js'

/**
 * The content types of the built-in formats, for `produces`, `consumes` and `sendResource()`.
 *
 * @example
 * ```ts
 * import { GET, Mime, ResourcePresenter } from 'restful-kit'
 *
 * class SalesPresenter extends ResourcePresenter {
 *   @GET('sales', { produces: [Mime.JSON, Mime.CSV] })
 *   list() { return [{ month: 'May', total: 120 }] }
 * }
 * ```
 */
export const Mime = {
  JSON: 'application/json',
  XML: 'application/xml',
  JSONP: 'application/javascript',
  QUERY: 'application/x-www-form-urlencoded',
  DATA_URL: 'application/x-data-url',
  FILE: 'application/octet-stream',
  /** Only for an action that names it in `produces` or `consumes`, and for tables. */
  CSV: 'text/csv',
  /** For streams only, as is `EVENTS`. */
  NDJSON: 'application/x-ndjson',
  EVENTS: 'text/event-stream',
} as const

export interface ParseContext {
  /** In lower case, without parameters. */
  readonly contentType: string
  readonly charset: string | undefined
  readonly limits: Limits
  /** The body as text, by its byte-order mark or charset. Bytes that do not fit are a 400. */
  text(): string
}

export interface StringifyContext {
  readonly contentType: string
  readonly pretty: boolean
}

/**
 * Reads bodies of one content type, writes them, or both. Add one with the plugin's `mappers` option.
 *
 * @example
 * ```ts
 * import type { Mapper, RestfulOptions } from 'restful-kit'
 *
 * declare const yaml: { parse(text: string): unknown; stringify(data: unknown): string }
 *
 * const yamlMapper: Mapper = {
 *   parse: (_bytes, context) => yaml.parse(context.text()),
 *   stringify: (data) => yaml.stringify(data),
 * }
 * const options: RestfulOptions = { mappers: { 'application/yaml': yamlMapper } }
 * ```
 */
export interface Mapper {
  /** Reads a request's body, and may be async. What it throws is a 400, unless it is a bug such as a `TypeError`. */
  parse?(bytes: Buffer, context: ParseContext): unknown
  /** Writes a response's body. The keys of `data` are already spelled for the wire. */
  stringify?(data: PlainData, context: StringifyContext): string | Uint8Array
  /** Chooses this format in a mask such as `report[.<type>]`. */
  readonly extension?: string
  /** Set this if the format has no numbers or booleans, so that a schema casts its text. @default false */
  readonly textual?: boolean
}
