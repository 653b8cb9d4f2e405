export interface CallOptions {
  /** Fill the URI's template. The rest become the query. */
  params?: Readonly<Record<string, unknown>>
  /** The caller's own are not passed on, except `Accept-Language`. */
  headers?: Readonly<Record<string, string>>
  signal?: AbortSignal
}

/** An error is a result too. */
export interface ResourceResult<Body = unknown> {
  readonly status: number
  /** With their names in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** The data itself, with its keys as the code spells them, and its embeds as fields. */
  readonly body: Body
}

/** Calls resources in this process, by a path, a URI template or `app://name/...`. Their whole lifecycle runs. */
export interface ResourceClient {
  /** It is lazy: it runs when it is awaited, or when a resource that holds it is rendered. */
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
