import { inspect } from 'node:util'
import { HttpError, toHttpError } from '../../errors/http-error.js'
import type { Outcome } from '../../extension/outcome.js'
import { Mime } from '../../mapping/mapper.js'
import { andThen, attempt, type MaybePromise } from '../../runtime/maybe-promise.js'
import { discard } from '../../values/item-stream.js'
import type { Exchange } from '../exchange.js'
import { errorBody } from './error-bodies.js'
import { outcomeOf } from './outcome.js'

// These spoke of the resource that is no longer being sent.
const RESOURCE_HEADERS =
  /^(?:content-(?!security)|accept-ranges$|location$|link$|x-total-count$|etag$|last-modified$|expires$|.*cache-control$)/i

/** The outcome of an error, by the error presenter if there is one. It cannot fail. */
export function presentError(exchange: Exchange, thrown: unknown, given?: HttpError): MaybePromise<Outcome> {
  const error =
    thrown instanceof Error
      ? thrown
      : new Error(`A value that is not an Error was thrown: ${inspect(thrown)}`, { cause: thrown })
  const shown = given ?? toHttpError(error)
  exchange.failure = { thrown: error, shown, isLogged: false }
  discard(exchange.data)

  const { delivery, response, source } = exchange
  const kept = Object.entries(response.headers).filter(([name]) => !RESOURCE_HEADERS.test(name))
  return attempt(
    () => {
      reset(exchange, shown, { ...Object.fromEntries(kept), ...shown.headers })
      return andThen(askErrorPresenter(exchange, error), () => {
        logIfFailed(exchange)
        if (exchange.data !== undefined) return errorOutcomeOf(exchange, error, undefined)
        exchange.data = errorBody(withStatus(shown, response.status), source.id, delivery.errorType)
        return errorOutcomeOf(exchange, error, delivery.errorType)
      })
    },
    (another) => plainFailure(exchange, error, another),
  )
}

/** For when presenting or writing an error has failed too. It relies on none of the user's code. */
export function plainFailure(exchange: Exchange, error: Error, another: unknown): Outcome {
  const { delivery, source, failure } = exchange
  const { statusCode, message } = failure?.shown ?? toHttpError(error)
  const shown = new HttpError(statusCode, message)
  reset(exchange, shown, {})
  logIfFailed(exchange)
  exchange.log.error({ err: another }, 'The error could not be presented, and is sent as plain JSON')
  exchange.data = errorBody(shown, source.id, delivery.errorType)
  return errorOutcomeOf(exchange, error, Mime.JSON)
}

function errorOutcomeOf(exchange: Exchange, error: Error, contentType: string | undefined): Outcome {
  const { status, headers, data, links, embeds } = outcomeOf(exchange)
  return { status, headers, data, links, embeds, contentType, run: undefined, error }
}

// An error presenter may turn an error that it knows into a 4xx.
function logIfFailed({ failure, response, log }: Exchange): void {
  if (!failure || failure.isLogged || response.status < 500) return
  failure.isLogged = true
  log.error({ err: failure.thrown }, 'The request failed')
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
