import { Readable } from 'node:stream'
import type { HttpError } from '../../errors/http-error.js'
import type { Outcome } from '../../extension/outcome.js'
import type { Representation } from '../../http/request-source.js'
import { andThen, attempt, isThenable, type MaybePromise } from '../../runtime/maybe-promise.js'
import { isItemStream } from '../../values/item-stream.js'
import { Media } from '../../values/media.js'
import type { Exchange } from '../exchange.js'
import { plainFailure, presentError } from './error-presentation.js'
import { NO_HEADERS, NONE, outcomeOf, withLanguage } from './outcome.js'
import { applyRangeAndConditions } from './ranges.js'
import { represent } from './representation.js'

/** Sends what the action has made. */
export function respond(exchange: Exchange): MaybePromise<void> {
  const outcome = outcomeOf(exchange)
  if (exchange.call?.wantsData) return respondWith(exchange, outcome)
  const representation = represent(exchange, outcome)
  return isThenable(representation)
    ? representation.then((it) => finish(exchange, it, outcome))
    : finish(exchange, representation, outcome)
}

export function respondWith(exchange: Exchange, outcome: Outcome): MaybePromise<void> {
  return andThen(render(exchange, outcome), (rendered) =>
    finish(exchange, toRepresentation(exchange, rendered), rendered),
  )
}

/** `shown` is what the client may know of it, if that does not follow from the error alone. */
export function respondWithError(exchange: Exchange, error: unknown, shown?: HttpError): void {
  attempt(
    () => andThen(presentError(exchange, error, shown), (outcome) => respondWith(exchange, outcome)),
    (err) => {
      exchange.log.error({ err }, 'The error could not be sent')
      const part = { status: 500, headers: NO_HEADERS, data: undefined, links: NONE, embeds: NONE }
      exchange.source.respond({ status: 500, headers: undefined, part })
    },
  )
}

/** Gives an outcome its body, unless it has one or is wanted as data. What fails is rendered as an error instead. */
export function render(exchange: Exchange, outcome: Outcome): MaybePromise<Outcome> {
  if (outcome.body || exchange.call?.wantsData) return outcome
  return attempt(
    () => withBody(exchange, outcome),
    (failure) => {
      const { error, run } = outcome
      if (error) return withBody(exchange, { ...plainFailure(exchange, error, failure), run })
      return andThen(presentError(exchange, failure), (it) => render(exchange, { ...it, run }))
    },
  )
}

function withBody(exchange: Exchange, outcome: Outcome): MaybePromise<Outcome> {
  return andThen(represent(exchange, outcome), ({ status, headers = NO_HEADERS, contentType, payload }) => ({
    status,
    headers,
    data: outcome.data,
    links: outcome.links,
    embeds: outcome.embeds,
    contentType: outcome.contentType,
    run: outcome.run,
    error: outcome.error,
    body: { contentType, payload },
  }))
}

function toRepresentation(exchange: Exchange, outcome: Outcome): Representation {
  const { status, body, data, links, embeds } = outcome
  const headers = withLanguage(outcome.headers, exchange)
  if (!exchange.call?.wantsData)
    return { status, headers, contentType: body?.contentType, payload: body?.payload }
  // As a Node stream it says when it has ended, and the request's services can be closed.
  return {
    status,
    headers,
    part: { status, headers, data: isItemStream(data) ? Readable.from(data) : data, links, embeds },
  }
}

function finish(exchange: Exchange, whole: Representation, outcome: Outcome): MaybePromise<void> {
  const { data } = outcome
  // Last of all, so that a cache keeps the whole, and its ETag is there for If-Range.
  const isDownload = data instanceof Media && whole.payload === data.content
  const representation = isDownload ? applyRangeAndConditions(whole, data, exchange.source) : whole
  const { beforeSend } = exchange.plan
  if (!beforeSend) return send(exchange, representation, outcome)
  return andThen(beforeSend(exchange as never, representation, outcome.error !== undefined), (changed) =>
    send(exchange, changed, outcome),
  )
}

function send(exchange: Exchange, representation: Representation, outcome: Outcome): void {
  const { source, app, call } = exchange
  exchange.disposeWhenDone()
  for (const extension of app.extensions) extension.onResponse?.(exchange, representation)
  call?.parent?.subcalls?.push({ exchange, outcome })
  source.respond(representation, outcome.error)
}
