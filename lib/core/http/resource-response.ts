import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import { reencodeDisposition } from '../values/content-disposition.js'
import type { LinkAttributes, PlacedEmbed, PlacedLink, ResponseHeaders } from './resource-part.js'

interface UriExpander {
  toPublicHref(href: string): string
  expandUri(uri: string, params: Readonly<Record<string, unknown>> | undefined): string
}

interface ReplyOwner {
  readonly httpReply: FastifyReply | undefined
  exposeReply?(): void
}

export type { ResponseHeaders }

/** The status and headers that go with the resource. */
export interface ResourceResponse {
  /** 201 for POST and 200 otherwise. If you do not set it and there is nothing to send, it is 204. */
  status: number
  /** Names may be in any letter case. */
  headers: Record<string, string | number | string[] | undefined>
  /** Fastify's reply, if the request came over HTTP. */
  readonly http: FastifyReply | undefined
  /** Adds a link: to `_links` in HAL, and to the `Link` header in plain formats. */
  link(rel: string, href: string, attributes?: LinkAttributes): void
  /** Embeds another resource in this one, if the caller may see it. `params` fill a URI template. */
  embed(rel: string, uri: string, params?: Readonly<Record<string, unknown>>): void
}

export class OutgoingResponse implements ResourceResponse {
  headers: ResourceResponse['headers'] = {}
  isHttpUsed = false
  readonly #source: ReplyOwner
  chosenStatus: number | undefined
  links: PlacedLink[] = []
  embeds: PlacedEmbed[] = []
  readonly #usualStatus: number
  readonly #uris: UriExpander

  constructor(usualStatus: number, source: ReplyOwner, uris: UriExpander) {
    this.#uris = uris
    this.#usualStatus = usualStatus
    this.#source = source
  }

  get http(): FastifyReply | undefined {
    this.isHttpUsed = true
    this.#source.exposeReply?.()
    return this.#source.httpReply
  }

  get status(): number {
    return this.chosenStatus ?? this.#usualStatus
  }

  set status(status: number) {
    if (!isStatus(status)) throw new RangeError(`A response needs a status from 200 to 599, not ${status}`)
    this.chosenStatus = status
  }

  link(rel: string, href: string, { title, type }: LinkAttributes = {}): void {
    for (const name of rel.trim().split(/ +/))
      this.links.push({ rel: name, href: this.#uris.toPublicHref(href), title, type })
  }

  embed(rel: string, uri: string, params?: Readonly<Record<string, unknown>>): void {
    this.embeds.push({ rel, uri: this.#uris.expandUri(uri, params) })
  }
}

export function isStatus(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) >= 200 && (value as number) <= 599
}

/** A copy with lower-case names. It throws on what Node would refuse later, when no error could be sent. */
export function checkedHeaders(headers: ResourceResponse['headers']): ResponseHeaders {
  const checked: ResponseHeaders = {}
  for (const name of Object.keys(headers)) {
    const value = headers[name]
    if (value === undefined) continue
    let text = Array.isArray(value) ? value.map(String) : String(value)
    if (/^content-disposition$/i.test(name) && /^[^\r\n]*[\u0100-\uffff][^\r\n]*$/.test(String(text)))
      text = reencodeDisposition(String(text))
    validateHeaderName(name)
    if (typeof text === 'string') validateHeaderValue(name, text)
    else for (const line of text) validateHeaderValue(name, line)
    checked[name.toLowerCase()] = text
  }
  return checked
}
