import { validateHeaderValue } from 'node:http'
import type { Outcome } from '../../extension/outcome.js'
import { toLinkHeader } from '../../http/link-header.js'
import type { Representation } from '../../http/request-source.js'
import type { ResourcePart, ResponseHeaders } from '../../http/resource-part.js'
import { csvMapper, type Format } from '../../mapping/formats.js'
import { jsonMapper } from '../../mapping/json.js'
import { writeJsonp } from '../../mapping/jsonp.js'
import { Mime } from '../../mapping/mapper.js'
import { acceptableOf, notAcceptable } from '../../mapping/negotiation.js'
import { andThen, type MaybePromise } from '../../runtime/maybe-promise.js'
import { discard, isItemStream } from '../../values/item-stream.js'
import { asBuffer, detailsOf, Media } from '../../values/media.js'
import { type PlainData, toPlainData } from '../../values/plain-data.js'
import { WrittenJson } from '../../values/written-json.js'
import { withEmbedsAsFields } from '../calls/embedding.js'
import type { Exchange } from '../exchange.js'
import type { RichFormat } from '../features/extension.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { writeCsv } from './csv-columns.js'
import { isRead } from './delivery.js'
import { withLanguage } from './outcome.js'
import { asStream } from './streaming.js'

const NO_SNIFFING = { 'x-content-type-options': 'nosniff' }

/** An outcome on its way to bytes. */
interface Draft {
  readonly status: number
  readonly headers: ResponseHeaders
  readonly data: unknown
  readonly format: Format | undefined
  /** Whether the server's hooks have had the data, which then has the wire's keys. */
  readonly isOnWire?: boolean
}

/** Turns the data into bytes: converts its keys, and hands it to the mapper of the chosen format. */
export function represent(exchange: Exchange, outcome: Outcome): MaybePromise<Representation> {
  const { status, data, links, embeds, error } = outcome
  const format = formatFor(outcome, exchange)
  const isRich = format !== undefined && 'render' in format && !exchange.delivery.callback
  const headers = withLanguage(outcome.headers, exchange)
  if (
    (embeds.length === 0 && !isRich) ||
    forbidsContent(status) ||
    data instanceof Media ||
    isItemStream(data)
  )
    return writeData(exchange, { status, headers: withLinkHeader(headers, links), data, format }, error)
  return writeResource(exchange, { status, headers, data, links, embeds }, format, error)
}

function formatFor({ error, contentType }: Outcome, exchange: Exchange): Format | undefined {
  const { delivery } = exchange
  if (!error) {
    if (contentType !== undefined && contentType !== delivery.fixedByAction) exchange.fixFormat(contentType)
    return delivery.format
  }
  const { format } = delivery
  const writesErrors = format?.mapper !== undefined && format.mapper !== csvMapper
  if (contentType === undefined && format && (writesErrors || 'renderError' in format)) return format
  const type = contentType ?? Mime.JSON
  return { type, mapper: jsonMapper, textType: `${type}; charset=utf-8` }
}

async function writeResource(
  exchange: Exchange,
  part: ResourcePart,
  format: Format | RichFormat | undefined,
  error: Error | undefined,
): Promise<Representation> {
  const { app, request, client, delivery } = exchange
  const { status, headers, links } = part
  const resource = await client
    .embedding(true)
    .compose({ ...part, exchange, target: { app, url: request.url } })
  if (!format || !('render' in format) || delivery.callback) {
    const data = withEmbedsAsFields(resource)
    return writeData(exchange, { status, headers: withLinkHeader(headers, links), data, format }, error)
  }
  const rendering = await (error && format.renderError
    ? format.renderError(exchange)
    : format.render(resource))
  const own = typeof rendering === 'string' ? { payload: rendering } : rendering
  return { status, contentType: format.textType, ...own, headers: { ...headers, ...own.headers } }
}

function writeData(exchange: Exchange, draft: Draft, error: Error | undefined): MaybePromise<Representation> {
  const { status, headers, data } = draft
  const { delivery, source } = exchange
  const isEmpty = data === undefined || forbidsContent(status)
  if (!isEmpty && isItemStream(data)) return asStream(exchange, data, status, headers)
  if (source.preSerialize && !isEmpty && !error && !draft.isOnWire && !isContent(data)) {
    return source
      .preSerialize(toPlainData(data, exchange.app.settings.convention.toWire), status)
      .then((changed) => writeData(exchange, { ...draft, data: changed, isOnWire: true }, error))
  }
  if (delivery.callback) return asJsonp(exchange, delivery.callback, draft)
  if (isEmpty) {
    discard(data)
    return { status, headers }
  }
  if (data instanceof Media) return asMedia(exchange, data, status, headers)
  // A write has happened by now, and a 406 would say that it had not.
  const format =
    draft.format ?? (isRead(source.method) ? undefined : exchange.plan.offer.preferenceOf(undefined).format)
  if (!format) throw exchange.plan.offer.refusal()
  return asFormat(exchange, format, draft)
}

/** Fastify keeps these from its `preSerialization` hooks too. */
function isContent(data: unknown): boolean {
  return typeof data === 'string' || data instanceof Uint8Array || data instanceof Media
}

function forbidsContent(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

function withLinkHeader(headers: ResponseHeaders, links: ResourcePart['links']): ResponseHeaders {
  if (links.length === 0) return headers
  const own = links.filter(
    ({ href, item, isPaging }) => item === undefined && !isPaging && !href.includes('{'),
  )
  return own.length > 0
    ? { ...headers, link: [headers.link ?? [], own.map(toLinkHeader)].flat().join(', ') }
    : headers
}

function asFormat(
  exchange: Exchange,
  format: Format,
  { status, headers, data, isOnWire }: Draft,
): Representation {
  const { delivery, app } = exchange
  if (data instanceof WrittenJson)
    return { status, headers, contentType: format.textType, payload: data.text }
  if (format.mapper === jsonMapper && !delivery.pretty && !isOnWire)
    return { status, headers, contentType: format.textType, payload: app.settings.jsonWriter.write(data) }
  const context = { contentType: format.type, pretty: delivery.pretty }
  const plain = (): PlainData => toPlainData(data, isOnWire ? undefined : app.settings.convention.toWire)
  const written =
    format.mapper === csvMapper
      ? isContent(data)
        ? data
        : writeCsv(exchange, plain())
      : format.mapper?.stringify
        ? format.mapper.stringify(plain(), context)
        : data
  if (typeof written === 'string') return { status, headers, contentType: format.textType, payload: written }
  if (written instanceof Uint8Array)
    return { status, headers, contentType: format.type, payload: asBuffer(written) }
  throw new TypeError(
    `The data cannot be written as ${format.type}. Return Media, or add a mapper that writes it`,
  )
}

function asMedia(
  exchange: Exchange,
  media: Media,
  status: number,
  headers?: ResponseHeaders,
): MaybePromise<Representation> {
  if (wantsDataUrl(exchange, media)) {
    return andThen(inMemory(media), (whole) => ({
      status,
      headers,
      contentType: Mime.DATA_URL,
      payload: whole.toJSON(),
    }))
  }
  validateHeaderValue('content-type', media.contentType)
  return {
    status,
    headers: { ...NO_SNIFFING, ...detailsOf(media)?.headers, ...headers },
    contentType: media.contentType,
    payload: media.content,
  }
}

function wantsDataUrl({ delivery, source, plan }: Exchange, media: Media): boolean {
  if (delivery.isFixed || (plan as Partial<ActionPlan>).options?.produces)
    return delivery.format?.type === Mime.DATA_URL
  const own = media.contentType.replace(/\s*;.*/s, '')
  const types = [own, Mime.FILE, ...plan.offer.types.filter((type) => type === Mime.DATA_URL)]
  const [best] = acceptableOf(source.headers.accept, types)
  // A write has happened by now, and a 406 would say that it had not.
  if (!best && isRead(source.method)) throw notAcceptable(types)
  return best === Mime.DATA_URL
}

function asJsonp(
  { delivery, app }: Exchange,
  callback: string,
  { status, headers, data, isOnWire }: Draft,
): MaybePromise<Representation> {
  return andThen(data instanceof Media ? inMemory(data) : data, (whole) => {
    const payload = writeJsonp(
      callback,
      { status, headers, data: toPlainData(whole, isOnWire ? undefined : app.settings.convention.toWire) },
      delivery.pretty,
    )
    const kept = Object.entries(headers).filter(
      ([name]) => !/^content-(?:type|length|disposition)$/.test(name),
    )
    // A script with any other status would not run.
    return {
      status: 200,
      headers: { ...Object.fromEntries(kept), ...NO_SNIFFING },
      contentType: `${Mime.JSONP}; charset=utf-8`,
      payload,
    }
  })
}

function inMemory(media: Media): MaybePromise<Media> {
  return Buffer.isBuffer(media.content)
    ? media
    : media.bytes().then((bytes) => new Media(bytes, media.contentType))
}
