import { isPage, type Operation } from './operation.js'

export interface ErrorStatus {
  description: string
  /** Descriptions, by name. */
  headers?: Record<string, string>
}

interface LifecycleError extends ErrorStatus {
  /** As a component of a document is called. */
  readonly name: string
  appliesTo(operation: Operation): boolean
}

const always = (): boolean => true
const isGuarded = ({ endpoint }: Operation): boolean => endpoint.access.guards.length > 0
// A form that is sent to a page needs its CSRF token.
const takesPageForm = (operation: Operation): boolean => isPage(operation) && takesBody(operation)
const takesBody = ({ body }: Operation): boolean => body !== undefined

/** What the steps around an action answer by themselves. */
export const LIFECYCLE_ERRORS: Readonly<Record<number, LifecycleError>> = {
  400: { name: 'Malformed', description: 'The URL, a header or the body is malformed.', appliesTo: always },
  401: {
    name: 'Unauthorized',
    description: 'Credentials are missing or wrong.',
    headers: { 'WWW-Authenticate': 'The ways to log in.' },
    appliesTo: isGuarded,
  },
  403: {
    name: 'Forbidden',
    description: 'The caller may not do this.',
    appliesTo: (it) => isGuarded(it) || takesPageForm(it),
  },
  404: {
    name: 'NotFound',
    description: 'There is nothing at this address.',
    appliesTo: ({ parameters }) => parameters.some((it) => it.in === 'path'),
  },
  406: {
    name: 'NotAcceptable',
    description: 'Nothing in the Accept header is available.',
    appliesTo: always,
  },
  413: { name: 'TooLarge', description: 'The body is too large.', appliesTo: takesBody },
  415: {
    name: 'UnsupportedType',
    description: 'The type or the encoding of the body is not supported.',
    appliesTo: takesBody,
  },
  422: {
    name: 'Invalid',
    description: 'The input failed validation. Every error is listed.',
    appliesTo: ({ endpoint }) => endpoint.description.validated,
  },
}

/**
 * The error statuses that an operation can give, in ascending order. Where the lifecycle and features share one,
 * it has each one's description. The route's `errors` option replaces those.
 */
export function errorsOf(operation: Operation): Map<number, ErrorStatus> {
  const { additions, options } = operation.endpoint
  const causes: [string, ErrorStatus][] = [
    ...Object.entries(LIFECYCLE_ERRORS).filter(([, it]) => it.appliesTo(operation)),
    ...additions.flatMap(({ errors = {} }) => Object.entries(errors)),
  ]
  const statuses = new Set([...causes.map(([status]) => status), ...Object.keys(options.errors ?? {})])
  const describe = (status: number): ErrorStatus => {
    const own = causes.flatMap(([key, it]) => (Number(key) === status ? it : []))
    const description = options.errors?.[status] ?? [...new Set(own.map((it) => it.description))].join(' ')
    const headers = own.flatMap((it) => Object.entries(it.headers ?? {}))
    return headers.length > 0 ? { description, headers: Object.fromEntries(headers) } : { description }
  }
  const ascending = [...statuses].map(Number).sort((a, b) => a - b)
  return new Map(ascending.map((status) => [status, describe(status)]))
}
