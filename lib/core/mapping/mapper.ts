import type { PlainData } from '../values/plain-data.js'
import type { Limits } from './limits.js'

/** The built-in formats, for `sendResource()` and `produces`. */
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

/** Reads bodies of one content type, writes them, or both. */
export interface Mapper {
  /** An error thrown here is a 400, unless it is a bug such as a `TypeError`. May be async. */
  parse?(bytes: Buffer, context: ParseContext): unknown
  stringify?(data: PlainData, context: StringifyContext): string | Uint8Array
  /** Chooses this format in a mask such as `report[.<type>]`. */
  readonly extension?: string
  /** Set this if the format has no numbers or booleans, so that a schema casts its text. */
  readonly textual?: boolean
}
