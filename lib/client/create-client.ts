import type { ApiClient, ApiResult, Method, RequestOptions } from './api-types.js'
import { linksOf } from './link-header.js'
import { fillPath, toBody, toSearch } from './request-encoding.js'
import { readBody, readError, readItems } from './response-reading.js'

type HeaderValues = Readonly<Record<string, string | undefined>>

export interface ClientOptions {
  /** Goes before each path. Paths already have the API's prefix. @default '' (in a browser, the page's origin) */
  baseUrl?: string | URL
  /** Sends each request. Pass the result of `signedFetch` to sign them. @default globalThis.fetch */
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Sent with each request. A function is called for each request, which suits a token that changes. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>)
}

interface CallOptions extends RequestOptions {
  params?: Record<string, unknown>
  query?: object
  body?: unknown
  method?: Method
}

// Errors are asked for as problem details, whose keys no convention respells.
const DATA = 'application/json, application/problem+json, */*;q=0.1'
const ITEMS =
  'application/x-ndjson, application/problem+json, text/event-stream;q=0.9, application/json;q=0.8'

/**
 * Makes a typed client from the `Api` type that `restful types` writes.
 *
 * @example
 * ```ts
 * import { createClient } from 'restful-kit/client'
 *
 * // Import this type from the file that `restful types` writes.
 * type Api = { '/articles/{id}': { GET: { request: { params: { id: number } }; result: { title: string } } } }
 *
 * const api = createClient<Api>({ baseUrl: 'https://api.example.com' })
 * const { data, error } = await api.get('/articles/{id}', { params: { id: 7 } })
 * console.log(error ? error.message : data.title)
 * ```
 */
export function createClient<Api>({
  baseUrl = '',
  fetch: send,
  headers: usual,
}: ClientOptions = {}): ApiClient<Api> {
  const base = String(baseUrl).replace(/\/+$/, '')

  async function request(
    path: string,
    { params, query, body, headers: own, ...init }: CallOptions,
    isStream = false,
    search = toSearch(query),
  ): Promise<ApiResult<unknown>> {
    const url = base + fillPath(path, params) + search
    const headers = new Headers({ accept: isStream ? ITEMS : DATA })
    const given = { ...(typeof usual === 'function' ? await usual() : usual), ...own }
    for (const [name, value] of Object.entries(given)) if (value !== undefined) headers.set(name, value)
    const response = await (send ?? fetch)(url, { ...init, headers, body: toBody(body, headers) })
    const head = { status: response.status, headers: response.headers }
    if (!response.ok) return { ...head, error: await readError(response) }
    return { ...head, data: isStream ? readItems(response) : await readBody(response) }
  }

  async function* pages(path: string, options: CallOptions = {}): AsyncGenerator<ApiResult<unknown>> {
    const visited = new Set<string>()
    for (let search: string | undefined = toSearch(options.query); search !== undefined; ) {
      if (visited.has(search)) throw new Error('The links to the next page run in a circle')
      visited.add(search)
      const page = await request(path, options, false, search)
      yield page
      const next: string | undefined = page.error
        ? undefined
        : linksOf(page.headers.get('link') ?? '').get('next')
      // Only its query, so that a proxy's address does no harm, and no credentials go to another host.
      search = next?.replace(/^[^?]*/, '')
    }
  }

  const caller = (method: Method) => (path: string, options?: CallOptions) =>
    request(path, { ...options, method })
  return {
    get: caller('GET'),
    post: caller('POST'),
    put: caller('PUT'),
    patch: caller('PATCH'),
    delete: caller('DELETE'),
    pages,
    stream: (path: string, options: CallOptions = {}) => request(path, options, true),
  } as unknown as ApiClient<Api>
}
