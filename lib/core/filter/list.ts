import { check, isText, type OptionCheck } from '../errors/option-checks.js'
import { isRecord } from '../values/records.js'
import type { Cursor } from './cursor.js'
import type { Paginator } from './paginator.js'
import type { Filter, Sort } from './request-filter.js'

/** What a client may ask of a list, by names in the code's spelling. What is left out is refused. */
export interface ListOptions<Name extends string = string> {
  /** The fields that `filter[name]` may name. @default [] */
  readonly filter?: readonly Name[]
  /** The fields that `sort` may name. @default [] */
  readonly sort?: readonly Name[]
  /** The fields that `q` searches. @default [] */
  readonly search?: readonly Name[]
  /** The relations that `include` may name. @default [] */
  readonly include?: readonly string[]
  /** The fields that `fields` may name. @default those of the `output` schema */
  readonly fields?: readonly string[]
  /** Whether pages are chosen by `offset` or by `cursor`. @default 'offset' */
  readonly paging?: 'offset' | 'cursor'
}

/** One condition on a route with the `list` option. */
export type ListFilter =
  | Filter
  | { field: string; operator: 'contains' | 'startsWith'; value: string }
  | { field: string; operator: 'nin'; value: string[] }
  | { field: string; operator: 'null'; value: boolean }

/** What the client asks of a route with the `list` option. Each method throws a 400 for what that does not allow. */
export interface ListRequest {
  readonly options: ListOptions
  getFilters(): ListFilter[]
  getSortList(): Sort[]
  getSearchQuery(): string | undefined
  /** Empty if the client wants them all. */
  getFieldsList(): string[]
  getIncludes(): string[]
  /** Reads `limit` with `offset` or `cursor`, and turns on the paging headers. */
  getPage(): { paginator: Paginator; cursor: Cursor | undefined }
  /** The data with only the fields that the client asks for, and `others`. */
  pick(data: unknown, others?: readonly string[]): unknown
  /** The JSON Schema types that the `output` schema gives a field. Empty if it does not say. */
  typesOf(field: string): ReadonlySet<string>
  /** A field's name as the client spells it, for error messages. */
  wireNameOf(field: string): string
}

const NAME_LISTS = ['filter', 'sort', 'search', 'include', 'fields']

export const LIST: OptionCheck = check(
  `an object with lists of names under ${NAME_LISTS.join(', ')}, and paging: 'offset' or 'cursor'`,
  (value) =>
    isRecord(value) &&
    Object.entries(value).every(
      ([key, it]) =>
        it === undefined ||
        (key === 'paging'
          ? it === 'offset' || it === 'cursor'
          : NAME_LISTS.includes(key) && Array.isArray(it) && it.every(isText)),
    ),
)
