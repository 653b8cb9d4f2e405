import { inspect } from 'node:util'
import { discard } from '../data/item-stream.js'
import { andThen, attempt, type MaybePromise } from '../data/maybe-promise.js'
import { once } from '../data/memoize.js'
import { HttpError, toHttpError } from '../errors/http-error.js'
import type { Representation } from '../http/request-source.js'
import type { Format } from '../mapping/formats.js'
import { jsonMapper } from '../mapping/json.js'
import { Mime } from '../mapping/mapper.js'
import { errorBody } from './error-bodies.js'
import type { Exchange } from './exchange.js'
import { represent } from './representation.js'

// These spoke of the resource that is no longer being sent.
const RESOURCE_HEADERS =
  /^(?:content-(?!security)|location$|link$|x-total-count$|etag$|last-modified$|expires$|.*cache-control$)/i

/** Answers with an error, in the negotiated format. It cannot fail: each fallback relies on less of the user's code. */
export function presentError(exchange: Exchange, thrown: unknown): MaybePromise<Representation> {
  const error =
    thrown instanceof Error
      ? thrown
      : new Error(`Not an Error, but thrown: ${inspect(thrown)}`, { cause: thrown })
  const failure = toHttpError(error)
  exchange.failure = { thrown: error, shown: failure }
  // An error presenter may turn an error that it knows into a 4xx.
  const logIfFailed = once(
    () => exchange.response.status >= 500 && exchange.log.error({ err: error }, 'The request failed'),
  )
  discard(exchange.data)

  const { delivery, response } = exchange
  const kept = Object.entries(response.headers).filter(([name]) => !RESOURCE_HEADERS.test(name))
  if (!delivery.format?.mapper && !(delivery.format && 'renderError' in delivery.format))
    delivery.format = plainJson(Mime.JSON)

  return attempt(
    () => {
      reset(exchange, failure, { ...Object.fromEntries(kept), ...failure.headers })
      return andThen(askErrorPresenter(exchange, error), () => {
        logIfFailed()
        if (exchange.data === undefined) useBuiltInBody(exchange, withStatus(failure, response.status))
        return represent(exchange)
      })
    },
    (another) => {
      reset(exchange, failure, {})
      logIfFailed()
      exchange.log.error({ err: another }, 'The error could not be presented, and is sent as plain JSON')
      useBuiltInBody(exchange, new HttpError(failure.statusCode, failure.message))
      delivery.format = plainJson(Mime.JSON)
      return represent(exchange)
    },
  )
}

function withStatus(failure: HttpError, status: number): HttpError {
  if (status === failure.statusCode || status < 400) return failure
  return new HttpError(status, failure.statusCode < 500 ? failure.message : undefined, {
    errors: failure.errors,
  })
}

function reset(exchange: Exchange, failure: HttpError, headers: Exchange['response']['headers']): void {
  exchange.data = undefined
  Object.assign(exchange.response, { links: [], embeds: [] })
  exchange.response.status = failure.statusCode
  // The rest of an oversized body is not worth receiving.
  exchange.response.headers = failure.statusCode === 413 ? { ...headers, connection: 'close' } : headers
}

function askErrorPresenter(exchange: Exchange, error: Error): MaybePromise<void> {
  const { errorPresenter } = exchange.app.settings
  if (!errorPresenter) return
  return andThen(exchange.construct(errorPresenter).actionDefault({ error }), (returned) =>
    exchange.settleData(returned),
  )
}

function useBuiltInBody(exchange: Exchange, failure: HttpError): void {
  const { delivery, source } = exchange
  exchange.data = errorBody(failure, source.id, delivery.errorType)
  if (delivery.errorType) delivery.format = plainJson(delivery.errorType)
}

function plainJson(type: string): Format {
  return { type, mapper: jsonMapper, textType: `${type}; charset=utf-8` }
}
