export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** One reason why the input was refused. */
export interface ApiFieldError {
  /** The dotted path to the value. */
  readonly field: string
  readonly message: string
  /** The number that the rule was given, or 0. */
  readonly code: number
  /** The name of the rule that failed. */
  readonly rule: string
}

/** A response with an error status. */
export interface ApiError<Status extends number = number> {
  readonly status: Status
  readonly message: string
  /** Empty unless the input was refused. */
  readonly errors: readonly ApiFieldError[]
  /** The whole response body, including what an error presenter has added. */
  readonly body: unknown
}

/** Either `data` or `error`. A request that gets no response rejects, as `fetch` does. */
export type ApiResult<Data, Status extends number = number> = {
  readonly status: number
  readonly headers: Headers
} & (
  | { readonly data: Data; readonly error?: undefined }
  | { readonly data?: undefined; readonly error: ApiError<Status> }
)

/** What any call takes, beside its `params`, `query` and `body`. */
export interface RequestOptions extends Omit<RequestInit, 'method' | 'body' | 'headers'> {
  /** Headers for this request. They override the client's. */
  headers?: Readonly<Record<string, string>>
}

/** A typed client, with a function for each HTTP method. `createClient` makes one. */
export interface ApiClient<Api> {
  /**
   * Sends a GET. If the response's status is an error, the result has `error` and nothing is thrown.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/notes': { GET: { request: { query?: { q?: string } }; result: string[] } } }>
   *
   * const { data, error } = await api.get('/notes', { query: { q: 'milk' } })
   * console.log(error ? error.status : data.length)
   * ```
   */
  get: Call<Api, 'GET'>
  /**
   * Sends a POST. The body goes as JSON, or as a multipart form if it contains a file.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/notes': { POST: { request: { body: { text: string } }; errors: 422 } } }>
   *
   * const { error } = await api.post('/notes', { body: { text: 'Buy milk' } })
   * if (error?.status === 422) console.log(error.errors)
   * ```
   */
  post: Call<Api, 'POST'>
  /**
   * Sends a PUT. The body is encoded as for `post`.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/settings': { PUT: { request: { body: { theme: string } } } } }>
   *
   * await api.put('/settings', { body: { theme: 'dark' } })
   * ```
   */
  put: Call<Api, 'PUT'>
  /**
   * Sends a PATCH. The body is encoded as for `post`.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/settings': { PATCH: { request: { body: { theme?: string } } } } }>
   *
   * await api.patch('/settings', { body: { theme: 'dark' } })
   * ```
   */
  patch: Call<Api, 'PATCH'>
  /**
   * Sends a DELETE.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/notes/{id}': { DELETE: { request: { params: { id: number } } } } }>
   *
   * await api.delete('/notes/{id}', { params: { id: 7 } })
   * ```
   */
  delete: Call<Api, 'DELETE'>
  /**
   * Gets each page of a list, until the last one or the first error.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/notes': { GET: { request: {}; result: string[]; isPaged: true } } }>
   *
   * for await (const page of api.pages('/notes')) {
   *   if (page.error) throw new Error(page.error.message)
   *   console.log(page.data)
   * }
   * ```
   */
  pages<
    Path extends PathsWith<Api, 'GET', { isPaged: true }>,
    const Include extends Choice<Api, Path, 'GET', 'include'> = never,
    const Fields extends Choice<Api, Path, 'GET', 'fields'> = never,
  >(
    path: Path,
    ...options: Arguments<Member<Api[Path], 'GET'>, Include, Fields>
  ): AsyncIterable<ResultOf<Member<Api[Path], 'GET'>, Include, Fields>>
  /**
   * Reads a streamed response. Its `data` gives each item as it arrives, and throws if the stream breaks off.
   *
   * @example
   * ```ts
   * import type { ApiClient } from 'restful-kit/client'
   *
   * declare const api: ApiClient<{ '/log': { GET: { request: {}; result: string[]; isStream: true } } }>
   *
   * const { data, error } = await api.stream('/log')
   * if (!error) for await (const line of data) console.log(line)
   * ```
   */
  stream<Path extends PathsWith<Api, Verb, { isStream: true }>, Verb extends Method = 'GET'>(
    path: Path,
    ...options: Arguments<Member<Api[Path], Verb>, never, never, { method?: Verb }>
  ): Promise<
    ApiResult<
      AsyncIterable<ItemOf<Member<Member<Api[Path], Verb>, 'result'>>>,
      StatusOf<Member<Api[Path], Verb>>
    >
  >
}

type Call<Api, Verb extends Method> = <
  Path extends PathsWith<Api, Verb, unknown>,
  const Include extends Choice<Api, Path, Verb, 'include'> = never,
  const Fields extends Choice<Api, Path, Verb, 'fields'> = never,
>(
  path: Path,
  ...options: Arguments<Member<Api[Path], Verb>, Include, Fields>
) => Promise<ResultOf<Member<Api[Path], Verb>, Include, Fields>>

type Member<Holder, Name> = Name extends keyof Holder ? Holder[Name] : never
type ItemOf<List> = List extends readonly (infer Item)[] ? Item : unknown

type PathsWith<Api, Verb extends Method, Kind> = {
  [Path in keyof Api]: Api[Path] extends Record<Verb, Kind> ? Path : never
}[keyof Api]

type OneOrMore<Name> = Name | readonly Name[]
type Choice<Api, Path extends keyof Api, Verb, Name> = OneOrMore<Member<Member<Api[Path], Verb>, Name>>

type OptionsOf<Operation, Include, Fields, Others> = RequestOptions &
  Others &
  Member<Operation, 'request'> & { query?: { include?: Include; fields?: Fields } }

type Arguments<Operation, Include, Fields, Others = unknown> =
  Record<never, never> extends Member<Operation, 'request'>
    ? [options?: OptionsOf<Operation, Include, Fields, Others>]
    : [options: OptionsOf<Operation, Include, Fields, Others>]

// A proxy, a server-wide rate limit or a failure can answer any request.
type StatusOf<Operation> = (Member<Operation, 'errors'> & number) | 429 | 500 | 502 | 503 | 504

type ResultOf<Operation, Include, Fields> = ApiResult<
  [Member<Operation, 'include'> | Fields] extends [never]
    ? Member<Operation, 'result'>
    : Shaped<Member<Operation, 'result'>, Member<Operation, 'include'>, SurelyIn<Include>, Fields>,
  StatusOf<Operation>
>

/** The names that are certain to be sent. Of a list that is made at run time, none is. */
type SurelyIn<Given> = Given extends readonly (infer Name)[]
  ? number extends Given['length']
    ? `?${Name & string}`
    : Name
  : Given

type Shaped<Data, Relations, Include, Fields> = Selected<Data, Relations, Include, SurelyIn<Fields>>

type First<Path> = Path extends `${infer Name}.${string}` ? Name : Path
type Below<Path, Name> = Path extends `${Name & string}.${infer Rest}`
  ? Rest
  : Path extends `?${Name & string}.${infer Rest}`
    ? `?${Rest}`
    : never

/** `Data` with the relations and the fields that were asked for. A name that starts with `?` may have been. */
type Selected<Data, Relations, Include, Fields> = [Relations | Fields] extends [never]
  ? Data
  : Data extends readonly (infer Item)[]
    ? Selected<Item, Relations, Include, Fields>[]
    : Data extends object
      ? Flat<
          {
            [Name in keyof Data as Presence<Data, Name, Relations, Include, Fields> extends 'as declared'
              ? Name
              : never]: Inner<Data[Name], Name, Relations, Include, Fields>
          } & {
            [Name in keyof Data as Presence<Data, Name, Relations, Include, Fields> extends 'sure'
              ? Name
              : never]-?: Inner<Exclude<Data[Name], undefined>, Name, Relations, Include, Fields>
          } & {
            [Name in keyof Data as Presence<Data, Name, Relations, Include, Fields> extends 'perhaps'
              ? Name
              : never]?: Inner<Data[Name], Name, Relations, Include, Fields>
          }
        >
      : Data

type Inner<Value, Name, Relations, Include, Fields> = Selected<
  Value,
  Below<Relations, Name>,
  Below<Include, Name>,
  Name extends Fields ? never : Below<Fields, Name>
>

type Presence<Data, Name extends keyof Data, Relations, Include, Fields> = Name extends Relations
  ? Name extends First<Include | Fields>
    ? 'sure'
    : `?${Name & string}` extends First<Include | Fields>
      ? 'perhaps'
      : undefined extends Data[Name]
        ? 'absent'
        : FieldPresence<Name, Fields>
  : FieldPresence<Name, Fields>

type FieldPresence<Name, Fields> = [Fields] extends [never]
  ? 'as declared'
  : Name extends First<Fields> | 'truncatedRelations' | 'truncated_relations' | 'TruncatedRelations'
    ? 'as declared'
    : `?${Name & string}` extends First<Fields>
      ? 'perhaps'
      : 'absent'

type Flat<Members> = { [Name in keyof Members]: Members[Name] } & {}
