export interface CallOptions {
  /** Values for the URI template. Those that it does not name become the query. */
  params?: Readonly<Record<string, unknown>>
  /** Headers to send. Those of the current request are not passed on, except `Accept-Language`. */
  headers?: Readonly<Record<string, string>>
  /** Aborts the `request.signal` of the action that is called. */
  signal?: AbortSignal
}

/** The response to an internal call. An error response is a result too, so check `status`. */
export interface ResourceResult<Body = unknown> {
  readonly status: number
  /** With their names in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** The data itself, with its keys as the code spells them, and its embeds as fields. */
  readonly body: Body
}

/**
 * Makes internal calls, by a path, a URI template or `app://name/...`. Guards and validation run as for an HTTP
 * request.
 */
export interface ResourceClient {
  /** Lazy: the request runs when it is awaited, or when a resource that contains it is rendered. */
  get<Body = unknown>(
    uri: string,
    params?: CallOptions['params'],
    options?: Omit<CallOptions, 'params'>,
  ): Promise<ResourceResult<Body>>
  delete<Body = unknown>(
    uri: string,
    params?: CallOptions['params'],
    options?: Omit<CallOptions, 'params'>,
  ): Promise<ResourceResult<Body>>
  post<Body = unknown>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>>
  put<Body = unknown>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>>
  patch<Body = unknown>(uri: string, body?: unknown, options?: CallOptions): Promise<ResourceResult<Body>>
}
