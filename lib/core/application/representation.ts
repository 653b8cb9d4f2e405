import { validateHeaderValue } from 'node:http'
import { andThen, type MaybePromise } from '../data/maybe-promise.js'
import { asBuffer, Media } from '../data/media.js'
import { toPlainData } from '../data/plain-data.js'
import type { Representation } from '../http/request-source.js'
import { checkedHeaders, type ResponseHeaders } from '../http/resource-response.js'
import type { Format } from '../mapping/formats.js'
import { writeJsonp } from '../mapping/jsonp.js'
import { Mime } from '../mapping/mapper.js'
import { acceptableOf, notAcceptable } from '../mapping/negotiation.js'
import type { ActionPlan } from './action-plan.js'
import { isRead } from './delivery.js'
import type { Exchange } from './exchange.js'

const NO_SNIFFING = { 'x-content-type-options': 'nosniff' }

/** Turns the data into bytes: converts its keys, and hands it to the mapper of the chosen format. */
export function represent(exchange: Exchange): MaybePromise<Representation> {
  const { data, delivery, usedResponse } = exchange
  const plan: Partial<ActionPlan> = exchange.plan
  const headers = usedResponse && checkedHeaders(usedResponse.headers)
  const status =
    usedResponse?.chosenStatus ??
    plan.options?.status ??
    (data === undefined ? 204 : exchange.plan.usualStatus)

  if (delivery.callback) return asJsonp(exchange, delivery.callback, status, headers)
  if (data === undefined || status === 204 || status === 304) return { status, headers }
  if (data instanceof Media) return asMedia(exchange, data, status, headers)
  if (!delivery.format) throw exchange.plan.offer.refusal()
  return asFormat(exchange, delivery.format, status, headers)
}

function asFormat(
  exchange: Exchange,
  format: Format,
  status: number,
  headers?: ResponseHeaders,
): Representation {
  const { data, delivery, app } = exchange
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
