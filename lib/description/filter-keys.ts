import type { ActionPlan } from '../core/application/startup/action-plan.js'
import type { ListOptions } from '../core/filter/list.js'
import { FILTER_QUERY_KEYS, type FilterKey } from '../core/filter/query-filter.js'

const READERS: Record<FilterKey, RegExp> = {
  offset: /\bgetPaginator\b/,
  limit: /\b(?:getPaginator|getCursor)\b/,
  cursor: /\bgetCursor\b/,
  // The last is how a minifier writes `const { requestFilter } = this`.
  fields:
    /\bgetFieldsList\b|\brequestFilter\s*\.pick\b|\brequestFilter:([\w$]+)[,}].*?(?<![\w$.])\1\.pick\b/s,
  sort: /\bgetSortList\b/,
  q: /\bgetSearchQuery\b/,
  filter: /\bgetFilters\b/,
}

/**
 * The query keys that an action reads through its `RequestFilter`. Only its code says so, short of having the
 * user write it twice; the `requestFilter` option is for what this cannot see.
 */
export function filterKeysOf({ options, presenter, action }: ActionPlan): FilterKey[] {
  if (options.requestFilter) return [...options.requestFilter]
  if (options.list) return keysOfList(options.list)
  const code = codeReachedFrom(presenter.type.prototype, action.methodName)
  const keys = FILTER_QUERY_KEYS.filter((key) => READERS[key].test(code))
  return keys.includes('cursor') ? keys.filter((key) => key !== 'offset') : keys
}

function keysOfList({ paging = 'offset', sort, search, filter }: ListOptions): FilterKey[] {
  const keys = [
    paging,
    'limit',
    'fields',
    sort?.length && 'sort',
    search?.length && 'q',
    filter?.length && 'filter',
  ]
  return FILTER_QUERY_KEYS.filter((key) => keys.includes(key))
}

function codeReachedFrom(prototype: object, method: string): string {
  const reached = new Set([method])
  let code = ''
  for (const name of reached) {
    for (let owner = prototype; owner; owner = Object.getPrototypeOf(owner)) {
      const own = String(Object.getOwnPropertyDescriptor(owner, name)?.value ?? '')
      for (const [, called] of own.matchAll(/\b(?:this|super)\.([\w$]+)\(/g)) reached.add(called as string)
      code += own
      if (own && !own.includes(`super.${name}(`)) break
    }
  }
  return code
}
