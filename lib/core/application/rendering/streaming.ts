import { HttpError, toHttpError } from '../../errors/http-error.js'
import type { Representation } from '../../http/request-source.js'
import type { ResponseHeaders } from '../../http/resource-response.js'
import { csvMapper, type Format } from '../../mapping/formats.js'
import { ItemWriter, type ItemWriting } from '../../mapping/item-writer.js'
import { Mime } from '../../mapping/mapper.js'
import { acceptableOf, notAcceptable } from '../../mapping/negotiation.js'
import { STREAM_FORMATS, type StreamFormat } from '../../mapping/stream-formats.js'
import { discard, iterate } from '../../values/item-stream.js'
import { toPlainData } from '../../values/plain-data.js'
import { getOwn } from '../../values/records.js'
import type { Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { csvStream } from './csv-columns.js'
import { isRead } from './delivery.js'
import { errorBody } from './error-bodies.js'

// Proxies and compressors would otherwise hold events back.
const UNBUFFERED = { 'cache-control': 'no-cache, no-transform', 'x-accel-buffering': 'no' }
const GRACE_AT_CLOSE = 1000

/** The stream formats that an action offers and the client accepts, the best first. */
export function acceptableStreams({ source, plan }: Exchange): string[] {
  return acceptableOf(source.headers.accept, streamTypesOf(plan))
}

export async function asStream(
  exchange: Exchange,
  items: AsyncIterable<unknown>,
  status: number,
  headers: ResponseHeaders | undefined,
): Promise<Representation> {
  const { source, app, log } = exchange
  const type = chooseType(exchange)
  const format = type === Mime.CSV ? csvStream(exchange) : (STREAM_FORMATS[type] as StreamFormat)
  const head = {
    status,
    contentType: `${type}; charset=utf-8`,
    headers: format.heartbeat ? { ...UNBUFFERED, ...headers } : headers,
  }
  if (source.method === 'HEAD') {
    discard(items)
    return head
  }

  const toJson = (item: unknown): string => JSON.stringify(toPlainData(item, app.settings.convention.toWire))
  const onError: ItemWriting['onError'] = (err) => {
    const shown = toHttpError(err)
    if (shown.statusCode >= 500) log.error({ err }, 'The stream failed')
    return toJson(errorBody(shown, source.id, undefined))
  }
  const iterator = iterate(items)
  // A failure before the first item can still have its status. The first event, though, may be long in coming.
  const first = format.heartbeat ? undefined : await firstOf(iterator, exchange)
  const payload = new ItemWriter(iterator, first, { format, toJson, onError })
  const destroy = (): void => void payload.destroy()
  if (source.signal.aborted) destroy()
  else source.signal.addEventListener('abort', destroy, { once: true })
  const forget = app.openStreams.add(() => {
    source.signal.removeEventListener('abort', destroy)
    payload.interrupt(toJson(errorBody(new HttpError(503), source.id, undefined)))
    source.abort?.()
    // A client that has stopped reading would never take the end.
    setTimeout(destroy, GRACE_AT_CLOSE).unref()
  })
  return { ...head, payload: payload.once('close', forget) }
}

function firstOf(
  iterator: AsyncIterator<unknown>,
  { app, source }: Exchange,
): Promise<IteratorResult<unknown>> {
  return new Promise((resolve, reject) => {
    const forget = app.openStreams.add(() => {
      reject(new HttpError(503))
      source.abort?.()
      Promise.resolve(iterator.return?.()).catch(() => {})
    })
    Promise.resolve(iterator.next()).then(resolve, reject).finally(forget)
  })
}

function chooseType(exchange: Exchange): string {
  const { delivery, source, plan } = exchange
  const fixed = delivery.callback ? Mime.JSONP : delivery.isFixed ? (delivery.format?.type ?? '') : undefined
  const isFit = (it: string): boolean =>
    getOwn(STREAM_FORMATS, it) !== undefined || isOwnCsv(delivery.format, it)
  const [type] = fixed === undefined ? acceptableStreams(exchange) : [fixed].filter(isFit)
  // A write has happened by now, and a 406 would say that it had not.
  if (type || !isRead(source.method)) return type ?? Mime.JSON
  const offered = streamTypesOf(plan)
  if (fixed === undefined && offered.length > 0) throw notAcceptable(offered)
  const types = fixed ?? plan.offer.types.join(', ')
  throw new HttpError(406, `This resource is a stream, which cannot be sent as ${types}`)
}

export function streamTypesOf({ options, offer }: Partial<ActionPlan>): string[] {
  const hasCsv = isOwnCsv(offer?.byType(Mime.CSV), Mime.CSV)
  const types = options?.produces ? [options.produces].flat() : [...Object.keys(STREAM_FORMATS), Mime.CSV]
  return types.filter((type) => getOwn(STREAM_FORMATS, type) || (type === Mime.CSV && hasCsv))
}

// A mapper of the user's takes a whole list.
function isOwnCsv(format: Format | undefined, type: string): boolean {
  return type === Mime.CSV && format?.mapper === csvMapper
}
