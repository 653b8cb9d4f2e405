import { STATUS_CODES } from 'node:http'

/** One reason why the input was refused. */
export interface FieldError {
  /** The dotted path to the value, as the client spells it. */
  field: string
  message: string
  /** A number of your own for clients to branch on; 0 unless you give one. */
  code: number
  /** The rule or schema keyword that failed, such as `required`. */
  rule: string
}

export interface HttpErrorOptions {
  /** Sent with the error, such as `Retry-After`. */
  headers?: Record<string, string | string[]>
  /** The fields that are wrong, sent in the body's `errors`. @default [] */
  errors?: readonly FieldError[]
  /** Logged, never sent. */
  cause?: unknown
}

/** As you write one: `code` is 0 and `rule` is `custom` unless given. */
type NewFieldError = Pick<FieldError, 'field' | 'message'> & Partial<FieldError>

/**
 * An error that is meant for the client. Throw it to answer with its status and message; a 500's message is only
 * logged.
 *
 * @example
 * ```ts
 * import { HttpError } from 'restful-kit'
 *
 * declare const article: object | undefined
 *
 * if (!article) throw new HttpError(404, 'No such article')
 * ```
 */
export class HttpError extends Error {
  override readonly name: string = 'HttpError'
  readonly statusCode: number
  readonly headers: Readonly<Record<string, string | string[]>>
  readonly errors: readonly FieldError[]

  constructor(
    statusCode: number,
    message?: string,
    options: Omit<HttpErrorOptions, 'errors'> & { errors?: readonly NewFieldError[] } = {},
  ) {
    if (!isErrorStatus(statusCode)) {
      throw new RangeError(`An HttpError needs a status from 400 to 599, not ${statusCode}`)
    }
    super(message ?? STATUS_CODES[statusCode] ?? 'Error', 'cause' in options ? { cause: options.cause } : {})
    this.statusCode = statusCode
    this.headers = options.headers ?? {}
    const errors = options.errors ?? []
    this.errors = errors.every(isComplete)
      ? errors
      : errors.map((it) => ({ ...it, code: it.code ?? 0, rule: it.rule ?? 'custom' }))
  }
}

function isComplete(error: NewFieldError): error is FieldError {
  return error.code !== undefined && error.rule !== undefined
}

/** What the client may know of an error. */
export function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError && error.statusCode !== 500) return error
  if (isMeantForClient(error) && error.statusCode !== 500) {
    const { statusCode, message, expose = statusCode < 500, headers } = error
    const own = typeof error.expose === 'boolean' ? headers : undefined
    return new HttpError(statusCode, expose ? message : undefined, {
      headers: { ...own, ...addedHeaders.get(error) },
    })
  }
  const { statusCode, expose, message } = (error instanceof Error ? error : {}) as {
    statusCode?: number
    expose?: unknown
    message?: string
  }
  const isClientError = Number.isInteger(statusCode) && Math.floor((statusCode as number) / 100) === 4
  return isClientError
    ? new HttpError(statusCode as number, expose === false ? undefined : message, {
        headers: addedHeaders.get(error as Error),
      })
    : new HttpError(500)
}

interface ServerError extends Error {
  readonly statusCode: number
  readonly status?: unknown
  readonly expose?: unknown
  readonly headers?: Headers
}

/** Whether http-errors or @fastify/error has made it. An HTTP client's error looks alike, but holds another server's answer. */
export function isMeantForClient(error: unknown): error is ServerError {
  if (!(error instanceof Error)) return false
  const { statusCode, status, expose, name } = error as ServerError
  return (
    isErrorStatus(statusCode) &&
    (name === 'FastifyError' || (typeof expose === 'boolean' && status === statusCode))
  )
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599
}

type Headers = HttpError['headers']

const addedHeaders = new WeakMap<Error, Headers>()
const firstHeaders = new WeakMap<Error, Headers>()

/** The headers that an error was made with. One object may be thrown for many requests. */
export function ownHeadersOf(error: Error): Headers {
  return firstHeaders.get(error) ?? toHttpError(error).headers
}

/** Has an error sent with these headers. It stays the same object, so an error presenter knows its class. */
export function withHeaders(error: Error, headers: Headers): Error {
  firstHeaders.set(error, ownHeadersOf(error))
  if (!(error instanceof HttpError)) addedHeaders.set(error, headers)
  else if (!Reflect.set(error, 'headers', headers))
    return Object.create(error, { headers: { value: headers } })
  return error
}

/**
 * An error of the toolkit's own that is the client's fault. A stack would cost a tenth of the request, and show
 * only our code.
 */
export function clientError(statusCode: number, message: string, options?: HttpErrorOptions): HttpError {
  const limit = Error.stackTraceLimit
  // It is read-only under --frozen-intrinsics.
  Reflect.set(Error, 'stackTraceLimit', 0)
  try {
    return new HttpError(statusCode, message, options)
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit)
  }
}

export function noResource(): HttpError {
  return clientError(404, 'There is no resource at this address')
}

const LONGEST_QUOTE = 80

/** A client's text as it may stand in a message: quoted, escaped and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text)
}
