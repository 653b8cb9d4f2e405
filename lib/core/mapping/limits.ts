import { HttpError } from '../errors/http-error.js'

/** Limits on one request and its response. */
export interface Limits {
  /** Bytes in a body, not counting uploaded files. @default 1_048_576 (1 MiB) */
  body: number
  /** Bytes in one uploaded file. @default 10_485_760 (10 MiB) */
  fileSize: number
  /** Uploaded files in one request. @default 20 */
  files: number
  /** Levels of nesting in the input. @default 64 */
  depth: number
  /** Keys in a form or a query. @default 10_000 */
  keys: number
  /** Validation errors reported in one response. @default 100 */
  errors: number
  /** Levels of embeds. A deeper one is sent as a link. @default 8 */
  embedDepth: number
  /** Embeds in one response. Further ones are sent as links. @default 1000 */
  embeds: number
}

export const DEFAULT_LIMITS: Limits = {
  body: 1024 * 1024,
  fileSize: 10 * 1024 * 1024,
  files: 20,
  depth: 64,
  keys: 10_000,
  errors: 100,
  embedDepth: 8,
  embeds: 1000,
}

const REFUSALS = {
  body: [413, 'The body is larger than the limit of % bytes'],
  fileSize: [413, 'An uploaded file is larger than the limit of % bytes'],
  files: [413, 'There are more uploaded files than the limit of %'],
  depth: [400, 'The input nests deeper than the limit of % levels'],
  keys: [400, 'The input has more keys than the limit of %'],
} as const

export function pastLimit(name: keyof typeof REFUSALS, limits: Limits): HttpError {
  const [status, message] = REFUSALS[name]
  return new HttpError(status, `${message.replace('%', String(limits[name]))} (limits.${name})`)
}
