import type { Declared } from '../values/restful-types.js'
import type { Cursor } from './cursor.js'
import type { Paginator } from './paginator.js'

/** One item of `sort=name,-created_at`. */
export interface Sort<Name extends string = string> {
  field: Name
  direction: 'asc' | 'desc'
}

/** One condition, from `filter[status]=open` or `filter[price][gte]=10`. */
export type Filter<Name extends string = string> =
  | { field: Name; operator: 'eq' | 'ne' | 'gt' | 'gte' | 'lt' | 'lte'; value: string }
  | { field: Name; operator: 'in'; value: string[] }

/** Some of an object's fields. Under `strictOutput`, the compiler checks the whole object against the schema. */
export type Picked<Whole> =
  Declared<'strictOutput', false> extends true ? Partial<Whole> & PickedFrom<Whole> : Partial<Whole>

export interface PickedFrom<Whole> {
  /** Never set: it only carries the type. */
  readonly '~whole'?: Whole
}

/**
 * Reads paging, sorting and selection from the query. Names come back in the code's spelling, and one
 * outside `allowed` is a 400. `allowed` defaults to the fields of the `output` schema.
 */
export interface RequestFilter {
  /** Reads `offset` and `limit`, and turns on the paging headers. */
  getPaginator(): Paginator
  /** Reads `cursor`, and makes the paging links follow `nextCursor`. `undefined` on the first page. */
  getCursor(): Cursor | undefined
  /** Reads `fields`. Empty if the client wants them all. */
  getFieldsList<const Name extends string = string>(allowed?: readonly Name[]): Name[]
  /** Reads `sort`. */
  getSortList<const Name extends string = string>(allowed?: readonly Name[]): Sort<Name>[]
  /** Reads `filter[...]`. */
  getFilters<const Name extends string = string>(allowed: readonly Name[]): Filter<Name>[]
  /** Reads `q`. */
  getSearchQuery(): string | undefined
  /** The data, or each of its items, with only the fields that the client asks for. */
  pick<Data>(data: Data): Data extends readonly (infer Item)[] ? Picked<Item>[] : Picked<Data>
}
