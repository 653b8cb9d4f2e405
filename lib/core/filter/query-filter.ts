import type { Convention } from '../conventions/convention.js'
import { HttpError } from '../errors/http-error.js'
import type { Shape } from '../schema/shape.js'
import { type DataRecord, getOwn } from '../values/records.js'
import { OPERATORS, readConditions } from './conditions.js'
import { type Cursor, decodeCursor } from './cursor.js'
import { fieldResolver } from './field-names.js'
import type { ListOptions } from './list.js'
import type { Paginator } from './paginator.js'
import { Picks } from './picks.js'
import type { Filter, Picked, RequestFilter, Sort } from './request-filter.js'

export const FILTER_QUERY_KEYS = ['offset', 'limit', 'cursor', 'fields', 'sort', 'q', 'filter'] as const
export type FilterKey = (typeof FILTER_QUERY_KEYS)[number]

export interface Pagination {
  /** The page size when the client sends no `limit`. @default 20 */
  defaultLimit: number
  /** A larger `limit` is lowered to this. @default 100 */
  maxLimit: number
}

export interface FilterSettings {
  readonly pagination: Pagination
  readonly convention: Convention
  readonly outputFields: () => readonly string[] | undefined
  readonly outputShape?: Shape
  readonly list?: ListOptions
  /** The relations of declared embeds, which `fields` may name too. */
  readonly embedded?: readonly string[]
}

export class QueryFilter implements RequestFilter {
  paginator: Paginator | undefined
  usesCursor = false
  /** The fields that the client chose, once the action has asked. */
  chosenFields: string[] | undefined
  readonly picks: Picks = new Picks()
  readonly settings: FilterSettings
  readonly query: DataRecord

  constructor(settings: FilterSettings, query: DataRecord) {
    this.settings = settings
    this.query = query
  }

  getPaginator(): Paginator {
    const { defaultLimit, maxLimit } = this.settings.pagination
    this.paginator ??= {
      offset: this.#wholeNumber('offset', 0) ?? 0,
      limit: Math.min(this.#wholeNumber('limit', 1) ?? defaultLimit, maxLimit),
      itemCount: undefined,
      nextCursor: undefined,
      previousCursor: undefined,
    }
    return this.paginator
  }

  getCursor(): Cursor | undefined {
    const text = this.#single('cursor')
    if (this.getPaginator().offset > 0)
      throw new HttpError(400, 'This list is paged by "cursor", not by "offset"')
    this.usesCursor = true
    return text ? decodeCursor(text) : undefined
  }

  getFieldsList<Name extends string>(allowed?: readonly Name[]): Name[] {
    const names = this.namesIn('fields')
    this.chosenFields = []
    if (names.length === 0) return []
    const { outputFields, list, embedded = [] } = this.settings
    const known: readonly string[] | undefined = allowed ?? (list?.fields ?? outputFields())?.concat(embedded)
    this.chosenFields = [...new Set([...new Set(names)].map(this.resolver('fields', known)))]
    return [...this.chosenFields] as Name[]
  }

  getSortList<Name extends string>(allowed?: readonly Name[]): Sort<Name>[] {
    const names = this.namesIn('sort')
    if (names.length === 0) return []
    const { list } = this.settings
    const resolve = this.resolver('sort', allowed ?? (list && ((list.sort ?? []) as Name[])))
    const sorts = new Map<Name, Sort<Name>>()
    for (const name of names) {
      const field = resolve(name.replace(/^[-+]/, ''))
      if (!sorts.has(field)) sorts.set(field, { field, direction: name.startsWith('-') ? 'desc' : 'asc' })
    }
    return [...sorts.values()]
  }

  getFilters<Name extends string>(allowed: readonly Name[]): Filter<Name>[] {
    const given = getOwn(this.query, 'filter') || {}
    return readConditions(given, OPERATORS, this.resolver('filter', allowed)) as Filter<Name>[]
  }

  getSearchQuery(): string | undefined {
    return this.#single('q') || undefined
  }

  pick<Data>(data: Data): Data extends readonly (infer Item)[] ? Picked<Item>[] : Picked<Data> {
    const fields = this.chosenFields ?? this.getFieldsList()
    if (fields.length === 0) return data as never
    return this.picks.pick(data, fields) as never
  }

  resolver<Name extends string>(
    parameter: string,
    allowed: readonly Name[] | undefined,
  ): (name: string) => Name {
    const { outputFields, outputShape, convention } = this.settings
    return fieldResolver(parameter, allowed ?? outputFields(), convention, outputShape) as (
      name: string,
    ) => Name
  }

  namesIn(key: string): string[] {
    const given = getOwn(this.query, key)
    if (given === undefined || given === null) return []
    const values = Array.isArray(given) ? given : [given]
    if (!values.every(isString)) throw new HttpError(400, `Write "${key}" as names with commas between them`)
    return values
      .join()
      .split(',')
      .map((name) => name.trim())
      .filter((name) => name !== '')
  }

  #single(key: string): string | undefined {
    const value = getOwn(this.query, key)
    if (value === undefined || isString(value)) return value
    throw new HttpError(400, `"${key}" takes a single value`)
  }

  #wholeNumber(key: string, least: number): number | undefined {
    const text = this.#single(key)
    if (text === undefined) return undefined
    const number = /^\d+$/.test(text) ? Number(text) : Number.NaN
    // Any limit can be capped, but an offset past 2^53 would no longer be exact.
    if (number >= least && (key === 'limit' || Number.isSafeInteger(number))) return number
    throw new HttpError(
      400,
      `"${key}" must be a whole number ${number > least ? 'below 2^53' : `of at least ${least}`}`,
    )
  }
}

function isString(value: unknown): value is string {
  return typeof value === 'string'
}
