import { Readable } from 'node:stream'
import { ReadableStream } from 'node:stream/web'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Mime } from '../../mapping/mapper.js'
import type { MaybePromise } from '../../runtime/maybe-promise.js'
import { Media, withDetails } from '../../values/media.js'
import type { Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'

const OF_THE_CONNECTION =
  /^(?:connection|keep-alive|transfer-encoding|upgrade|trailer|content-(?:length|type))$/

/** By its tag, since touching these globals makes Node load all of `fetch`. */
export function isWebValue(data: unknown): boolean {
  const tag = (data as Record<symbol, unknown> | undefined)?.[Symbol.toStringTag]
  return tag !== undefined && /^(?:Response|Blob|File|ReadableStream|ArrayBuffer)$/.test(String(tag))
}

/** What has bytes becomes `Media`. A `ReadableStream` of anything else stays a stream of items. */
export function fromWebValue(exchange: Exchange<ActionPlan>, data: unknown): MaybePromise<unknown> {
  const { plan, delivery } = exchange
  const offered = plan.options.produces || delivery.isFixed ? delivery.format?.type : undefined
  if (data instanceof ArrayBuffer) return new Media(new Uint8Array(data), offered)
  if (data instanceof Blob) {
    const readRange = (start: number, end: number): AsyncIterable<Uint8Array> =>
      data.slice(start, end + 1).stream() as ReadableStream
    return withDetails(new Media(data.stream() as ReadableStream, data.type || offered), {
      headers: {},
      size: data.size,
      readRange,
    })
  }
  if (data instanceof ReadableStream) return fromStream(data, offered, exchange)
  return fromResponse(data as Response, offered, exchange)
}

function fromResponse(
  { status, headers, body, url }: Response,
  offered: string | undefined,
  { response }: Exchange,
): Media | undefined {
  response.chosenStatus ??= status
  const own = new Set(Object.keys(response.headers).map((name) => name.toLowerCase()))
  for (const name of new Set(headers.keys())) {
    // What fetch has loaded, it has decompressed. Another server's cookies are not for our clients.
    const isOfOrigin = url !== '' && /^(?:content-encoding|set-cookie)$/.test(name)
    if (own.has(name) || isOfOrigin || OF_THE_CONNECTION.test(name)) continue
    response.headers[name] = name === 'set-cookie' ? headers.getSetCookie() : (headers.get(name) ?? '')
  }
  return body
    ? new Media(Readable.fromWeb(body as ReadableStream), headers.get('content-type') ?? offered)
    : undefined
}

async function fromStream(
  stream: ReadableStream,
  offered: string | undefined,
  { source }: Exchange,
): Promise<unknown> {
  const reader = stream.getReader()
  let first: ReturnType<typeof reader.read> | undefined = reader.read()
  const cancel = (): void => void reader.cancel().catch(() => {})
  source.signal.addEventListener('abort', cancel, { once: true })
  // The first event may be long in coming, and its headers must not wait for it.
  const wantsEvents = offered === Mime.EVENTS || source.headers.accept === Mime.EVENTS
  const step = await (wantsEvents ? Promise.race([first, nextTurn()]) : first)
  const rest = new ReadableStream(
    {
      async pull(controller) {
        const next = first ?? reader.read()
        first = undefined
        const { done, value } = await next
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel,
    },
    { highWaterMark: 0 },
  )
  if (step?.value instanceof Uint8Array) return new Media(Readable.fromWeb(rest), offered)
  return Readable.fromWeb(rest, { objectMode: true, highWaterMark: 1 })
}
