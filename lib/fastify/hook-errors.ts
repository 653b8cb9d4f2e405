import { STATUS_CODES } from 'node:http'
import { HttpError, isErrorStatus, isMeantForClient, toHttpError } from '../core/errors/http-error.js'
import { isRecord } from '../core/values/records.js'

const BARE_MEMBERS = ['statusCode', 'code', 'name', 'message']

/**
 * What the client may know of an error from one of the server's hooks. `chosenStatus` is what the reply had by then.
 * An HTTP client's error carries another server's answer, so a 5xx or a `status` of its own counts for nothing.
 */
export function toRefusal(error: unknown, chosenStatus: number): HttpError {
  if (error instanceof HttpError || isMeantForClient(error)) return toHttpError(error)
  if (isRecord(error) && !(error instanceof Error)) return fromObject(error, chosenStatus)

  const usual = toHttpError(error)
  if (usual.statusCode < 500) return usual
  if (isErrorStatus(chosenStatus)) return shownWith(chosenStatus, isRecord(error) ? error.message : error)
  const shedsLoad =
    isRecord(error) && error.statusCode === 503 && Object.keys(error).every((it) => BARE_MEMBERS.includes(it))
  return shedsLoad ? new HttpError(503) : usual
}

// Such as what @fastify/rate-limit's errorResponseBuilder gives.
function fromObject(
  { statusCode, message, error, headers }: Record<string, unknown>,
  chosenStatus: number,
): HttpError {
  const isOwn = isErrorStatus(statusCode) && (statusCode < 500 || headers === undefined)
  const status = isOwn ? statusCode : isErrorStatus(chosenStatus) ? chosenStatus : 500
  return shownWith(status, message ?? error)
}

function shownWith(status: number, message: unknown): HttpError {
  return new HttpError(
    status,
    status < 500 && typeof message === 'string' && message ? message : STATUS_CODES[status],
  )
}
