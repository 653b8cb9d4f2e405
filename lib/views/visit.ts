import type { Exchange, Resource } from '../core/application/exchange.js'
import { isRead } from '../core/application/rendering/delivery.js'
import { isCrossSite } from '../core/auth/cross-site.js'
import { HttpError } from '../core/errors/http-error.js'
import { headersForRead } from '../core/http/forwarded-headers.js'
import type { Representation } from '../core/http/request-source.js'
import type { ResponseHeaders } from '../core/http/resource-part.js'
import { type DataRecord, isPlainRecord, valueAt } from '../core/values/records.js'
import { splitName } from '../signing/php-array.js'
import { KEYS, toLocalUrl, withoutOneTimeKeys, withQuery } from './addresses.js'
import { BrowserSession } from './browser-session.js'
import { viewOf } from './find-views.js'
import type { ViewSettings } from './options.js'
import type { ScriptMessage } from './script-message.js'

/** A post from a form of ours. */
export interface Submission {
  /** The page that it stood on. */
  readonly page: string
  readonly form: string | undefined
  readonly event: string | undefined
  readonly snapshot: string | undefined
  /** As they were typed. */
  readonly values: DataRecord
}

// What a page of any site may send without asking.
const FORM_TYPE = /^(?:application\/x-www-form-urlencoded|multipart\/form-data|text\/plain)\s*(?:;|$)/i

function dropIfBlank(fields: DataRecord, path: string[]): void {
  const [holder, key = ''] = [valueAt(fields, path.slice(0, -1)), path.at(-1)]
  if (isPlainRecord(holder) && holder[key] === '') delete holder[key]
}

/** The browser's side of one request: its cookie, its form and the headers of its page. */
export class Visit {
  readonly exchange: Exchange
  readonly settings: ViewSettings
  submission: Submission | undefined
  /** The headers of the response that is being rendered. */
  ownHeaders: ResponseHeaders = {}
  #session: BrowserSession | undefined

  constructor(exchange: Exchange, settings: ViewSettings) {
    this.exchange = exchange
    this.settings = settings
  }

  get session(): BrowserSession {
    const { source, app } = this.exchange
    const isSecure = (app.settings.baseUrl ?? source.protocol).startsWith('https')
    this.#session ??= new BrowserSession(source.headers.cookie, this.settings.secrets, isSecure)
    return this.#session
  }

  get isWrite(): boolean {
    return !isRead(this.exchange.source.method)
  }

  /** Whether our script asks, and wants JSON. */
  get isFromScript(): boolean {
    return this.exchange.source.headers['x-restful-views'] !== undefined
  }

  /** Whether a browser has sent a form, and will show the answer as a page. */
  get isFormOfBrowser(): boolean {
    const { accept = '', 'content-type': type = '' } = this.exchange.source.headers
    return FORM_TYPE.test(type) && accept.startsWith('text/html') && !this.exchange.call
  }

  /** Where a form that has succeeded leads. After a page has deleted its own resource, that is the parent path. */
  get pageAfterwards(): string | undefined {
    const {
      params,
      source: { method, path },
    } = this.exchange
    const page = this.submission?.page
    return method === 'DELETE' && page?.split('?')[0] === path && Object.keys(params).length > 0
      ? path.replace(/\/[^/]+\/?$/, '') || '/'
      : page
  }

  /** Takes our own fields out of the input, and refuses a form that is not ours. */
  readSubmission(answerInHtml: () => void): void {
    const { source, parsedBody, plan, app, hasQuery } = this.exchange
    if (hasQuery && !this.isWrite)
      for (const key of [KEYS.snapshot, KEYS.memory]) delete this.exchange.rawQuery[key]
    if (isRead(source.httpRequest?.method ?? 'GET')) return

    const type = source.headers['content-type']
    const fields = isPlainRecord(parsedBody?.value) ? parsedBody.value : {}
    const isForeign = (): boolean => isCrossSite(source, app.settings.trustedOrigins)
    const isForm = type === undefined ? isForeign() : FORM_TYPE.test(type)
    if (!isForm || !(viewOf(plan) || KEYS.page in fields)) return

    if (KEYS.csrf in fields) answerInHtml()
    if (!fields[KEYS.csrf])
      throw new HttpError(403, 'The form has no CSRF token. Reload the page, and send it again')
    if (!this.session.accepts(fields[KEYS.csrf]) || isForeign())
      throw new HttpError(
        403,
        'The CSRF token is not of this browser and site. Allow cookies, reload the page, and send it again',
      )

    const text = (key: string): string | undefined =>
      typeof fields[key] === 'string' ? fields[key] : undefined
    const own: string[] = Object.values(KEYS)
    this.submission = {
      page: withoutOneTimeKeys(toLocalUrl(text(KEYS.page) ?? this.exchange.request.url)),
      form: text(KEYS.form),
      event: this.isWrite ? undefined : text(KEYS.event),
      snapshot: text(KEYS.snapshot),
      values: Object.fromEntries(Object.entries(fields).filter(([key]) => !own.includes(key))),
    }
    for (const name of text(KEYS.optional)?.split(' ') ?? []) dropIfBlank(fields, splitName(name))
    // What is typed for a handler is not for the action that makes the page.
    for (const key of this.isWrite ? own : Object.keys(fields)) delete fields[key]
  }

  /** Runs a page's action for this browser. Nothing, if that gives no page. */
  async load(url: string): Promise<Resource | undefined> {
    const { app, client, source } = this.exchange
    const own = withQuery(url, { [KEYS.snapshot]: undefined })
    const part = await client.load('GET', { app, url: own }, undefined, {
      headers: headersForRead(source.headers),
    })
    if (part.status >= 300 || !viewOf(part.exchange.plan)) return undefined
    return part.exchange.client.embedding(true).compose({ ...part, target: { app, url } })
  }

  /** Those of a response that has been rendered. */
  headers(isPersonal: boolean): ResponseHeaders {
    const { source } = this.exchange
    const given = (name: string): string[] => [this.ownHeaders[name] ?? []].flat()
    const policy = this.settings.contentSecurityPolicy
    const hasPolicy =
      given('content-security-policy').length > 0 || source.httpReply?.hasHeader('content-security-policy')
    const cookie = this.#session?.newCookie
    return {
      'x-content-type-options': 'nosniff',
      ...(policy && !hasPolicy && { 'content-security-policy': policy }),
      ...((isPersonal || this.#session?.isUsed) && { 'cache-control': 'private, no-store' }),
      ...(cookie && { 'set-cookie': [...given('set-cookie'), cookie] }),
    }
  }

  redirect(location: string): Representation {
    const headers = this.headers(true)
    if (!this.isFromScript) return { status: 303, headers: { ...headers, location }, payload: '' }
    return this.toScript({ location })
  }

  toScript(message: ScriptMessage, status = 200): Representation {
    return {
      status,
      headers: this.headers(true),
      contentType: 'application/json; charset=utf-8',
      payload: JSON.stringify(message),
    }
  }
}
