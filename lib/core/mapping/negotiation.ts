import Negotiator from 'negotiator'
import { HttpError } from '../errors/http-error.js'
import { memoize } from '../runtime/memoize.js'
import type { Format, Formats } from './formats.js'
import { Mime } from './mapper.js'

export const PROBLEM_JSON = 'application/problem+json'
export const VND_ERROR_JSON = 'application/vnd.error+json'

/** What one `Accept` header comes to. */
export interface Preference {
  /** Absent if nothing on offer is acceptable. */
  readonly format: Format | undefined
  /** An error format that the client names, and likes no less than `format`. */
  readonly errorType: string | undefined
}

/** The formats that an action can be sent in, the default first. */
export class Offer {
  readonly types: readonly string[]
  readonly #formats: Map<string, Format>
  readonly #default: Preference
  readonly #rank: (accept: string) => Preference

  /** `own` are formats that a feature writes, and not a mapper. */
  constructor(formats: Formats, types: readonly string[], own: readonly Format[] = []) {
    this.types = types
    this.#formats = new Map(
      [...types, ...formats.aliasesOf(types)].map((type) => [
        type,
        own.find((it) => it.type === type) ?? formats.formatFor(type),
      ]),
    )
    this.#default = { format: [...this.#formats.values()][0], errorType: undefined }
    this.#rank = memoize((accept) => this.#choose(withoutParameters(accept)))
  }

  preferenceOf(accept: string | undefined): Preference {
    return accept ? this.#rank(accept) : this.#default
  }

  byType(type: string): Format | undefined {
    return this.#formats.get(type)
  }

  byExtension(extension: string): Format | undefined {
    return [...this.#formats.values()].find(({ mapper }) => mapper?.extension === extension)
  }

  refusal(): HttpError {
    return notAcceptable(this.types)
  }

  #choose(accept: string): Preference {
    const negotiator = new Negotiator({ headers: { accept } })
    const named = negotiator.mediaTypes().map((type) => type.toLowerCase())
    const acceptable = negotiator.mediaTypes([...this.#formats.keys()])
    // A browser ranks XML above everything else, but whoever follows a link in one wants the default.
    const isBrowser =
      named.includes('text/html') && named.includes('*/*') && !acceptable.includes('text/html')
    const [usual] = this.types
    const best = isBrowser && usual && acceptable.includes(usual) ? usual : acceptable[0]

    const errorType = named.find((type) => type === PROBLEM_JSON || type === VND_ERROR_JSON)
    const isErrorTypeWanted = errorType && (!best || qualityOf(errorType, accept) >= qualityOf(best, accept))
    return {
      format: this.#formats.get(best ?? (errorType ? Mime.JSON : '')),
      errorType: isErrorTypeWanted ? errorType : undefined,
    }
  }
}

/** Those of `types` that the header admits, the best first. */
export function acceptableOf(accept: string | undefined, types: string[]): string[] {
  return accept ? new Negotiator({ headers: { accept: withoutParameters(accept) } }).mediaTypes(types) : types
}

export function notAcceptable(types: readonly string[]): HttpError {
  return new HttpError(
    406,
    `Nothing in the Accept header is available. Ask for one of: ${[...new Set(types)].join(', ')}`,
  )
}

// The library would match "application/json; charset=utf-8" with nothing that we offer.
function withoutParameters(accept: string): string {
  return accept.replace(/"[^"]*"/g, '').replace(/;(?!\s*q\s*=\s*[\d.])[^;,]*/gi, '')
}

function qualityOf(type: string, accept: string): number {
  const range = accept.split(',').find((it) => it.split(';')[0]?.trim().toLowerCase() === type)
  return range === undefined ? 0 : Number(range.split('=')[1] ?? 1)
}
