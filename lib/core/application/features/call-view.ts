import { hashOf } from '../../auth/secrets.js'
import type { Api, Call, Caller, Subcall } from '../../extension/feature.js'
import type { Outcome } from '../../extension/outcome.js'
import { headersForRead } from '../../http/forwarded-headers.js'
import type { Logger } from '../../http/logger.js'
import type { ResourceClient } from '../../http/resource-client.js'
import type { ResponseHeaders } from '../../http/resource-part.js'
import type { ResourceRequest } from '../../http/resource-request.js'
import type { Params } from '../../routing/mask-nodes.js'
import type { MaybePromise } from '../../runtime/maybe-promise.js'
import { freeze } from '../../values/freezing.js'
import { discard } from '../../values/item-stream.js'
import { type DataRecord, isPlainRecord } from '../../values/records.js'
import { hashOfFile } from '../../values/uploaded-file.js'
import { Client } from '../calls/client.js'
import type { Exchange } from '../exchange.js'
import { headersSetOn, NO_HEADERS } from '../rendering/outcome.js'
import { render } from '../rendering/responding.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { isGuarded, RequestCaller } from './request-caller.js'

export let exchangeOf: (call: Call) => Exchange

export function viewOf(exchange: Exchange): CallView {
  return exchange.viewAs(CallView)
}

/** A request as features see it. */
export class CallView implements Call {
  readonly #exchange: Exchange
  #presenterHeaders = NO_HEADERS
  #isDataRequired = false
  #state: Map<symbol, unknown> | undefined

  static {
    exchangeOf = (call) => (call as CallView).#exchange
  }

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get api(): Api {
    return this.#exchange.app.api
  }

  get request(): ResourceRequest {
    return this.#exchange.request
  }

  get origin(): string {
    const { protocol, host } = this.#exchange.source
    return `${protocol}://${host}`
  }

  get path(): string {
    return this.#exchange.source.path
  }

  get params(): Params {
    return this.#exchange.params
  }

  get bound(): DataRecord | undefined {
    const { bound, source } = this.#exchange
    return source.changedParams ? { ...source.changedParams, ...bound } : bound
  }

  get caller(): Caller {
    return new RequestCaller(this.#exchange)
  }

  // Stored idempotency records hold this hash, so what goes into it must not change.
  get fingerprint(): string {
    const { source, rawQuery, sentBody, bound, protocolKey, call } = this.#exchange
    // The time that the token protocol adds differs from one try to the next.
    const timeless = (data: unknown): unknown =>
      isPlainRecord(data) ? Object.entries(data).filter(([key]) => key !== protocolKey) : [data]
    const files = sentBody?.files.map((it) => [it.field, it.filename, hashOfFile(it)])
    const [extras, stream] = [sentBody?.guided?.extras, sentBody?.stream]
    if (extras !== undefined) files?.push([hashOf(extras)])
    // The rest of a stream is not known yet.
    if (stream) files?.push([stream.field, stream.filename, String(source.headers['content-length'])])
    const { method, host, path } = source
    return hashOf(
      freeze([
        method,
        host,
        path,
        timeless(rawQuery),
        timeless(sentBody?.value),
        files,
        bound,
        call?.wantsData,
      ]),
    )
  }

  get format(): string | undefined {
    const { call, delivery } = this.#exchange
    return call?.wantsData ? 'data' : delivery.format?.type
  }

  get needsData(): boolean {
    const { call, delivery, source } = this.#exchange
    return Boolean(
      this.#isDataRequired || call?.wantsData || delivery.format?.isPerRequest || source.preSerialize,
    )
  }

  get isInternal(): boolean {
    return this.#exchange.call !== undefined
  }

  get parent(): Call | undefined {
    const parent = this.#exchange.call?.parent
    return parent && viewOf(parent)
  }

  get subcalls(): Subcall[] {
    return (this.#exchange.subcalls ?? []).map(({ exchange, outcome }) => {
      const bound = Object.values((exchange.plan as Partial<ActionPlan>).options?.bind ?? {})
      return {
        call: viewOf(exchange),
        outcome,
        isEmbed: exchange.call?.isEmbed === true,
        isGuarded: isGuarded(exchange),
        readsHeaders:
          exchange.call?.hasCredentials === true ||
          bound.some((it) => typeof it === 'object' && !('env' in it)),
      }
    })
  }

  get client(): ResourceClient {
    return this.#exchange.client
  }

  get log(): Logger {
    return this.#exchange.log
  }

  get state(): Map<symbol, unknown> {
    this.#state ??= new Map()
    return this.#state
  }

  get notes(): Record<string, string> | undefined {
    return this.#exchange.notes
  }

  get presenterHeaders(): ResponseHeaders {
    return this.#presenterHeaders
  }

  notePresenterHeaders(): void {
    this.#presenterHeaders = headersSetOn(this.#exchange)
  }

  requireData(): void {
    this.#isDataRequired = true
  }

  responseHeader(name: string): string | undefined {
    return (this.#presenterHeaders[name] ?? this.#exchange.source.httpReply?.getHeader(name))?.toString()
  }

  async read(url: string): Promise<Outcome> {
    const { app, source } = this.#exchange
    const params = url.split('?')[0] === source.path ? source.changedParams : undefined
    const client = new Client<Exchange>(app, { parent: this.#exchange, params })
    const options = { headers: headersForRead(source.headers) }
    const { status, headers, data, links, embeds } = await client.load(
      'GET',
      { app, url },
      undefined,
      options,
    )
    discard(data)
    return { status, headers, data, links, embeds }
  }

  render(outcome: Outcome): MaybePromise<Outcome> {
    return render(this.#exchange, outcome)
  }

  waitUntil(work: Promise<unknown>): void {
    this.#exchange.waitUntil(work)
  }
}
