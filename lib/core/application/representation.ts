import { validateHeaderValue } from 'node:http'
import { discard, isItemStream } from '../data/item-stream.js'
import { andThen, type MaybePromise } from '../data/maybe-promise.js'
import { asBuffer, Media } from '../data/media.js'
import { toPlainData } from '../data/plain-data.js'
import { toLinkHeader } from '../http/link-header.js'
import type { Representation } from '../http/request-source.js'
import type { ResourcePart, ResponseHeaders } from '../http/resource-part.js'
import type { Format } from '../mapping/formats.js'
import { jsonMapper } from '../mapping/json.js'
import { writeJsonp } from '../mapping/jsonp.js'
import { Mime } from '../mapping/mapper.js'
import { acceptableOf, notAcceptable } from '../mapping/negotiation.js'
import type { ActionPlan } from './action-plan.js'
import { isRead } from './delivery.js'
import { withEmbedsAsFields } from './embedding.js'
import type { Exchange } from './exchange.js'
import type { RichFormat } from './extension.js'
import { headersOf, partOf, statusOf } from './outcome.js'
import { asStream } from './streaming.js'

const NO_SNIFFING = { 'x-content-type-options': 'nosniff' }

/** Turns the data into bytes: converts its keys, and hands it to the mapper of the chosen format. */
export function represent(exchange: Exchange): MaybePromise<Representation> {
  const { data, delivery, usedResponse, call } = exchange
  const isRich = delivery.format !== undefined && 'render' in delivery.format && !delivery.callback
  if (!usedResponse?.embeds.length && !usedResponse?.links.length && !isRich && !call?.wantsData) {
    return writeData(exchange, statusOf(exchange), headersOf(exchange))
  }

  const part = partOf(exchange)
  const { status, headers } = part
  if (call?.wantsData) return { status, headers, part }
  if (forbidsContent(status) || data instanceof Media || isItemStream(data)) {
    return writeData(exchange, status, withLinkHeader(part))
  }
  return writeResource(exchange, part, isRich ? (delivery.format as RichFormat) : undefined)
}

async function writeResource(
  exchange: Exchange,
  part: ResourcePart,
  format: RichFormat | undefined,
): Promise<Representation> {
  const { app, request, client, failure } = exchange
  const { status, headers } = part
  const resource = await client
    .embedding(true)
    .compose({ ...part, exchange, target: { app, url: request.url } })
  if (!format) {
    exchange.data = withEmbedsAsFields(resource)
    return writeData(exchange, status, withLinkHeader(part))
  }
  const rendering = await (failure && format.renderError
    ? format.renderError(exchange)
    : format.render(resource))
  const own = typeof rendering === 'string' ? { payload: rendering } : rendering
  return { status, contentType: format.textType, ...own, headers: { ...headers, ...own.headers } }
}

function writeData(
  exchange: Exchange,
  status: number,
  headers: ResponseHeaders | undefined,
): MaybePromise<Representation> {
  const { data, delivery } = exchange
  const isEmpty = data === undefined || forbidsContent(status)
  if (!isEmpty && isItemStream(data)) return asStream(exchange, data, status, headers)
  if (delivery.callback) return asJsonp(exchange, delivery.callback, status, headers)
  if (isEmpty) {
    discard(data)
    return { status, headers }
  }
  if (data instanceof Media) return asMedia(exchange, data, status, headers)
  // A write has happened by now, and a 406 would say that it had not.
  const format =
    delivery.format ??
    (isRead(exchange.source.method) ? undefined : exchange.plan.offer.preferenceOf(undefined).format)
  if (!format) throw exchange.plan.offer.refusal()
  return asFormat(exchange, format, status, headers)
}

function forbidsContent(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}

function withLinkHeader({ headers, links }: ResourcePart): ResponseHeaders {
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
  status: number,
  headers?: ResponseHeaders,
): Representation {
  const { data, delivery, app } = exchange
  if (format.mapper === jsonMapper && !delivery.pretty)
    return { status, headers, contentType: format.textType, payload: app.settings.jsonWriter.write(data) }
  const context = { contentType: format.type, pretty: delivery.pretty }
  const written = format.mapper?.stringify
    ? format.mapper.stringify(toPlainData(data, app.settings.convention.toWire), context)
    : data
  if (typeof written === 'string') return { status, headers, contentType: format.textType, payload: written }
  if (written instanceof Uint8Array)
    return { status, headers, contentType: format.type, payload: asBuffer(written) }
  throw new TypeError(
    `Nothing gave text or bytes for ${format.type}. Return Media, or add a mapper that writes it`,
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
    headers: { ...NO_SNIFFING, ...headers },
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
  exchange: Exchange,
  callback: string,
  status: number,
  headers: ResponseHeaders = {},
): MaybePromise<Representation> {
  const { data, delivery, app } = exchange
  return andThen(data instanceof Media ? inMemory(data) : data, (whole) => {
    const payload = writeJsonp(
      callback,
      { status, headers, data: toPlainData(whole, app.settings.convention.toWire) },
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
