import type { AuthContext } from '../auth/auth-context.js'
import type { AppCaller } from '../auth/process.js'
import { RequestAuthentication } from '../auth/request-authentication.js'
import type { Call } from '../composition/call.js'
import type { Container } from '../di/container.js'
import { Lifetime } from '../di/lifetime.js'
import type { RequestServices } from '../di/site.js'
import type { HttpError } from '../errors/http-error.js'
import type { Api, Call as FeatureCall } from '../extension/feature.js'
import type { Outcome } from '../extension/outcome.js'
import { QueryFilter } from '../filter/query-filter.js'
import type { Logger } from '../http/logger.js'
import type { Representation, RequestSource } from '../http/request-source.js'
import { IncomingRequest, type RequestOwner } from '../http/resource-request.js'
import { OutgoingResponse } from '../http/resource-response.js'
import { readForm } from '../mapping/form.js'
import { EMPTY_BODY, type ParsedBody, RequestBody } from '../mapping/request-body.js'
import {
  attachPresenter,
  type LinkParams,
  type PresenterContext,
  type ResourcePresenter,
} from '../presenter/resource-presenter.js'
import type { Params } from '../routing/mask-nodes.js'
import { type InputSource, RequestInput } from '../validation/request-input.js'
import { Media } from '../values/media.js'
import type { DataRecord } from '../values/records.js'
import { getOwn } from '../values/records.js'
import type { Callee } from './calls/callee.js'
import { Client } from './calls/client.js'
import type { ComposedPart } from './calls/embedding.js'
import { expandUri, toPublicHref } from './calls/uris.js'
import type { Links } from './links.js'
import { Delivery } from './rendering/delivery.js'
import type { OpenStreams } from './rendering/open-streams.js'
import type { ActionPlan, RequestPlan } from './startup/action-plan.js'

/** What all requests to one application share. */
export interface ApplicationContext extends Callee<Exchange> {
  readonly container: Container
  readonly links: Links
  readonly extensions: readonly ResponseListener[]
  readonly api: Api
  readonly openStreams: OpenStreams
}

export interface ResponseListener {
  /** Called for every response, errors included, just before it is sent. */
  onResponse?(exchange: Exchange, representation: Representation): void
}

/** What a request has made, with its embeds. */
export type Resource = ComposedPart<Exchange>

/** The resource client, with the methods that only the toolkit uses. */
export type InnerClient = Client<Exchange>

/** One request on its way to a response. Each part is made at its first use: most requests need few. */
export class Exchange<Plan extends RequestPlan = RequestPlan>
  implements PresenterContext, InputSource, RequestOwner, RequestServices, AuthContext
{
  readonly app: ApplicationContext
  readonly source: RequestSource
  readonly plan: Plan
  readonly params: Params
  readonly delivery: Delivery
  /** Set for an internal call. */
  readonly call: Call<Exchange> | undefined
  /** The calls that it has made, if a feature asks for them. */
  readonly subcalls: { exchange: Exchange; outcome: Outcome }[] | undefined
  /** What the action is called with. */
  argument: unknown
  /** What is to be sent; `undefined` for nothing. */
  data: unknown
  /** The error that ended it, and what the client may know of that. */
  failure: { thrown: Error; shown: HttpError; isLogged: boolean } | undefined
  protocolKey: string | undefined
  consumedReplayKeys: string[] | undefined
  #presenter: ResourcePresenter | undefined
  #bound: DataRecord | undefined
  #isValidated = false
  #returned: { result: unknown } | undefined
  #notes: Record<string, string> | undefined
  #view: FeatureCall | undefined
  #client: InnerClient | undefined
  #input: RequestInput | undefined
  #filter: QueryFilter | undefined
  #response: OutgoingResponse | undefined
  #lifetime: Lifetime | undefined
  #authentication: RequestAuthentication | undefined
  #slots: Map<object, unknown> | undefined
  #lateWork: Promise<unknown> | undefined
  #blank: DataRecord | undefined
  #request: IncomingRequest | undefined
  #body: RequestBody | undefined
  #rawQuery: DataRecord | undefined

  constructor(
    app: ApplicationContext,
    source: RequestSource,
    plan: Plan,
    params: Params,
    call?: Call<Exchange>,
    extension?: string,
  ) {
    this.app = app
    this.source = source
    this.plan = plan
    this.params = params
    this.call = call
    this.argument = params
    this.delivery = new Delivery(app.settings, source, plan.offer, extension)
    if (plan.tracksSubcalls || call?.parent?.subcalls) this.subcalls = []
  }

  get presenter(): ResourcePresenter | undefined {
    return this.#presenter
  }

  /** The values of the `bind` option, with `undefined` for those that are absent. */
  get bound(): DataRecord | undefined {
    return this.#bound
  }

  get isValidated(): boolean {
    return this.#isValidated
  }

  /** Set once the action has returned. */
  get returned(): { readonly result: unknown } | undefined {
    return this.#returned
  }

  /** What features have to say of it in the routes panel. Absent while the panel is off. */
  get notes(): Record<string, string> | undefined {
    return this.#notes
  }

  // Each of these gives a part only if it has been made already.
  get usedClient(): InnerClient | undefined {
    return this.#client
  }

  get usedInput(): RequestInput | undefined {
    return this.#input
  }

  get usedFilter(): QueryFilter | undefined {
    return this.#filter
  }

  get usedResponse(): OutgoingResponse | undefined {
    return this.#response
  }

  get usedAuthentication(): RequestAuthentication | undefined {
    return this.#authentication
  }

  get usedSlots(): Map<object, unknown> | undefined {
    return this.#slots
  }

  get resource(): unknown {
    if (this.data === undefined) this.data = this.#blank = {}
    return this.data
  }

  set resource(data: unknown) {
    this.data = data
  }

  get input(): RequestInput {
    this.#input ??= new RequestInput(this.plan.input, this)
    return this.#input
  }

  get requestFilter(): QueryFilter {
    this.#filter ??= new QueryFilter(this.plan.filter, this.rawQuery)
    return this.#filter
  }

  get request(): IncomingRequest {
    this.#request ??= new IncomingRequest(this.source, this)
    return this.#request
  }

  get response(): OutgoingResponse {
    this.#response ??= new OutgoingResponse(this.plan.usualStatus, this.source, this)
    return this.#response
  }

  get lifetime(): Lifetime {
    this.#lifetime ??= new Lifetime()
    return this.#lifetime
  }

  get authentication(): RequestAuthentication {
    this.#authentication ??= new RequestAuthentication(
      this,
      this.plan.access,
      this.app.processes,
      this.plan.hasHooks,
    )
    return this.#authentication
  }

  /** What each `RequestSlot` holds for it. */
  get slots(): Map<object, unknown> {
    this.#slots ??= new Map()
    return this.#slots
  }

  get identity(): AppCaller | undefined {
    return this.#authentication?.identity
  }

  get caller(): AppCaller {
    return this.authentication.requireIdentity()
  }

  get client(): InnerClient {
    this.#client ??= new Client<Exchange>(this.app, { parent: this })
    return this.#client
  }

  /** The requests that led to this one, the nearest first. */
  get ancestors(): Exchange[] {
    const parent = this.call?.parent
    return parent ? [parent, ...parent.ancestors] : []
  }

  get language(): string | undefined {
    return this.app.settings.chooseLanguage?.(this.source.headers['accept-language'] ?? '')
  }

  get messages(): Readonly<Record<string, string>> | undefined {
    return getOwn(this.app.settings.translations, this.language ?? '')
  }

  get log(): Logger {
    return this.source.log
  }

  get hasQuery(): boolean {
    return this.source.search !== ''
  }

  get rawQuery(): DataRecord {
    const { search } = this.source
    this.#rawQuery ??= search === '' ? {} : readForm(search, this.plan.input.limits, 'The query').toData()
    return this.#rawQuery
  }

  get body(): RequestBody {
    const { body, headers, earlyBody } = this.source
    this.#body ??= earlyBody ?? new RequestBody(body, headers, this.plan.input)
    return this.#body
  }

  /** The body for the input, as the server's hooks have left it. `undefined` until it has been read. */
  get parsedBody(): ParsedBody | undefined {
    const sent = this.sentBody
    return sent && this.source.bodyAfterHooks ? this.source.bodyAfterHooks(sent) : sent
  }

  get sentBody(): ParsedBody | undefined {
    const given = this.call ? this.call.body : this.source.givenBody
    if (given instanceof Error) throw given
    return given ?? (this.source.body ? this.#body?.parsed : EMPTY_BODY)
  }

  construct<Presenter extends ResourcePresenter>(type: new () => Presenter): Presenter {
    const presenter = this.app.container.construct(type, this)
    attachPresenter(presenter, this)
    return presenter
  }

  constructPresenter(type: new () => ResourcePresenter): void {
    this.#presenter = this.construct(type)
  }

  /** Adds the values of the `bind` option to the action's argument. */
  bind(values: DataRecord): void {
    this.#bound = values
    const entries = Object.entries({ ...this.params, ...values })
    this.argument = Object.fromEntries(entries.filter(([, value]) => value !== undefined))
  }

  markValidated(): void {
    this.#isValidated = true
  }

  /** Keeps the action's result as it is before the output steps change it. */
  noteResult(): void {
    this.#returned = { result: this.#filter?.picks.wholeOf(this.data) ?? this.data }
  }

  enableNotes(): void {
    this.#notes ??= {}
  }

  /** What features see of it. It is made once, so every caller must give the same class. */
  viewAs<View extends FeatureCall>(type: new (exchange: Exchange) => View): View {
    this.#view ??= new type(this)
    return this.#view as View
  }

  callPresenter(method: string, argument: unknown): unknown {
    return (this.#presenter as unknown as Record<string, (argument: unknown) => unknown>)[method]?.(argument)
  }

  /** A returned value wins over `resource`, and a `resource` that was only looked at counts as none. */
  settleData(returned: unknown): void {
    if (returned !== undefined) this.data = returned
    else if (this.#blank && this.data === this.#blank && Object.keys(this.#blank).length === 0)
      this.data = undefined
  }

  async readBytes(): Promise<Buffer> {
    const value = this.call?.body && this.parsedBody?.value
    if (value === undefined) return this.body.bytes()
    return value instanceof Media ? value.bytes() : Buffer.from(JSON.stringify(value))
  }

  async readInput(): Promise<RequestInput> {
    if (!this.parsedBody) await this.body.parse()
    return this.input
  }

  waitUntil(work: Promise<unknown>): void {
    const logged = work.catch((err) => this.log.error({ err }, 'Work passed to waitUntil() failed'))
    this.#lateWork = Promise.all([this.#lateWork, logged])
  }

  /** A streamed response may still be using the request's services, so they close after it has been sent. */
  disposeWhenDone(): void {
    if (!this.#lateWork && !this.#lifetime?.needsDisposal && !this.#body?.needsClosing) return
    const dispose = async (): Promise<void> => {
      await this.#lateWork
      await this.#lifetime?.dispose(this.log)
      await this.#body
        ?.close()
        .catch((err) => this.log.error({ err }, 'An upload’s files could not be removed'))
    }
    this.source.whenDone(() => void dispose())
  }

  link(target: string, params?: LinkParams): string {
    const { presenter } = this.plan as Partial<ActionPlan>
    return this.app.links.url(target, params, { presenter, source: this.source })
  }

  toPublicHref(href: string): string {
    return toPublicHref(href, this.app)
  }

  expandUri(uri: string, params: DataRecord | undefined): string {
    return expandUri(uri, params, this.app)
  }

  fixFormat(contentType: string): void {
    this.delivery.fix(contentType, this.plan.offer)
  }
}
