import { randomUUID } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { finished, Readable } from 'node:stream'
import type { Logger } from '../http/logger.js'
import type { Representation, RequestSource } from '../http/request-source.js'
import { splitTarget } from '../routing/path-text.js'
import { Media } from '../values/media.js'

export interface LocalRequest {
  readonly method: string
  readonly url: string
  readonly headers?: Readonly<Record<string, string>>
  readonly body?: Readable
  readonly signal?: AbortSignal
}

/** The source of an internal call. */
export class LocalSource implements RequestSource {
  readonly id: string
  readonly method: string
  readonly path: string
  readonly search: string
  readonly headers: IncomingHttpHeaders
  readonly body: Readable | undefined
  readonly protocol: string
  readonly host: string
  readonly ip: string
  readonly log: Logger
  readonly httpRequest = undefined
  readonly httpReply = undefined
  readonly answer: Promise<Representation>
  readonly #outer: RequestSource | undefined
  #signal: AbortSignal | undefined
  #resolve: ((representation: Representation) => void) | undefined

  constructor(
    { method, url, headers = {}, body, signal }: LocalRequest,
    outer: RequestSource | undefined,
    log: Logger,
  ) {
    const language = outer?.headers['accept-language']
    const given = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])
    ;[this.path, this.search] = splitTarget(url)
    this.id = outer?.id ?? randomUUID()
    this.method = method
    this.headers = { ...(language && { 'accept-language': language }), ...Object.fromEntries(given) }
    this.body = body
    this.protocol = outer?.protocol ?? 'http'
    this.host = this.headers.host ?? outer?.host ?? 'localhost'
    this.ip = outer?.ip ?? ''
    this.log = outer?.log ?? log
    this.#outer = outer
    this.#signal = signal
    this.answer = new Promise((resolve) => {
      this.#resolve = resolve
    })
  }

  get signal(): AbortSignal {
    this.#signal ??= this.#outer?.signal ?? new AbortController().signal
    return this.#signal
  }

  respond(representation: Representation): void {
    this.#resolve?.(representation)
  }

  whenDone(callback: () => void): void {
    void this.answer.then(({ payload, part }) => {
      const data = part?.data ?? payload
      const stream = data instanceof Media ? data.content : data
      if (stream instanceof Readable) finished(stream, () => callback())
      else callback()
    })
  }
}
