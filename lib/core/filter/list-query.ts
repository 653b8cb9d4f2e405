import { HttpError } from '../errors/http-error.js'
import { getOwn } from '../values/records.js'
import { LIST_OPERATORS, readConditions } from './conditions.js'
import { pathOnWire } from './field-names.js'
import type { ListFilter, ListOptions, ListRequest } from './list.js'
import { QueryFilter } from './query-filter.js'
import type { RequestFilter, Sort } from './request-filter.js'

export const MOST_LISTED_VALUES = 100

/**
 * Reads the filters, sorting and page that the client asks for, and checks them against the route's `list` option.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter, readList } from 'restful-kit'
 *
 * declare function findArticles(query: object): Promise<object[]>
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @GET('articles', { list: { filter: ['status'], sort: ['title'] } })
 *   list() {
 *     const list = readList(this.requestFilter)
 *     const { offset, limit } = list.getPage().paginator
 *     return findArticles({ filters: list.getFilters(), sort: list.getSortList(), offset, limit })
 *   }
 * }
 * ```
 */
export function readList(requestFilter: RequestFilter): ListRequest {
  if (requestFilter instanceof QueryFilter && requestFilter.settings.list)
    return new ListQuery(requestFilter, requestFilter.settings.list)
  throw new Error('The route has no "list" option. Give it one, such as { list: { sort: ["name"] } }')
}

class ListQuery implements ListRequest {
  readonly options: ListOptions
  readonly #filter: QueryFilter
  #sorts: Sort[] | undefined

  constructor(filter: QueryFilter, options: ListOptions) {
    this.#filter = filter
    this.options = options
  }

  getFilters(): ListFilter[] {
    const given = getOwn(this.#filter.query, 'filter')
    if (!given) return []
    const resolve = this.#filter.resolver('filter', this.options.filter ?? [])
    const filters = readConditions(given, LIST_OPERATORS, resolve)
    const long = filters.find(({ value }) => Array.isArray(value) && value.length > MOST_LISTED_VALUES)
    if (!long) return filters
    const name = `filter[${this.wireNameOf(long.field)}][${long.operator}]`
    throw new HttpError(400, `${name} takes at most ${MOST_LISTED_VALUES} values`)
  }

  getSortList(): Sort[] {
    this.#sorts ??= this.#filter.getSortList()
    return [...this.#sorts]
  }

  getSearchQuery(): string | undefined {
    const text = this.#filter.getSearchQuery()
    if (text === undefined || this.options.search?.length) return text
    throw new HttpError(400, 'This list cannot be searched. Leave out "q"')
  }

  getFieldsList(): string[] {
    return this.#filter.getFieldsList()
  }

  getIncludes(): string[] {
    const names = this.#filter.namesIn('include')
    if (names.length === 0) return names
    return [...new Set(names)].map(this.#filter.resolver('include', this.options.include ?? []))
  }

  getPage(): ReturnType<ListRequest['getPage']> {
    const paginator = this.#filter.getPaginator()
    if (this.options.paging === 'cursor') return { paginator, cursor: this.#filter.getCursor() }
    if (getOwn(this.#filter.query, 'cursor'))
      throw new HttpError(400, 'This list is paged by "offset", not by "cursor"')
    return { paginator, cursor: undefined }
  }

  pick(data: unknown, others: readonly string[] = []): unknown {
    const fields = this.getFieldsList()
    if (fields.length > 0) this.#filter.chosenFields = [...fields, ...others]
    return this.#filter.pick(data)
  }

  typesOf(field: string): ReadonlySet<string> {
    const shape = this.#filter.settings.outputShape
    return (shape?.describesList ? shape.item(0) : shape)?.member(field).types ?? new Set()
  }

  wireNameOf(field: string): string {
    return pathOnWire(field, this.#filter.settings.convention)
  }
}
