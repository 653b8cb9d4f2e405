import { andThen, inTurn, type MaybePromise } from '../data/maybe-promise.js'
import { Media } from '../data/media.js'
import { pagingHeaders } from '../filter/paginator.js'
import { pickFields } from '../filter/pick.js'
import { originOf } from '../http/origin.js'
import { checkedHeaders } from '../http/resource-response.js'
import { checkOutput } from '../schema/output-check.js'
import type { ActionPlan } from './action-plan.js'
import type { Exchange } from './exchange.js'

export function applyOutputSchema(exchange: Exchange<ActionPlan>): MaybePromise<void> {
  const { data, usedFilter, plan } = exchange
  if (!plan.output || data === undefined || data instanceof Media) return
  const chosen = usedFilter?.chosenFields ?? []
  // What was picked from is checked whole, so that the schema's transforms run, and is picked from again.
  const picked = usedFilter?.lastPick?.part === data ? usedFilter.lastPick : undefined
  return andThen(checkOutput(picked ? picked.whole : data, plan.output, chosen.length > 0), (checked) => {
    exchange.data = picked ? pickFields(checked, chosen) : checked
  })
}

export function addPagingHeaders(exchange: Exchange): void {
  const { usedFilter, source, data } = exchange
  if (!usedFilter?.paginator) return
  const paging = pagingHeaders(usedFilter.paginator, {
    url: (exchange.app.settings.baseUrl ?? originOf(source)) + source.path,
    search: source.search,
    usesCursor: usedFilter.usesCursor,
    size: Array.isArray(data) ? data.length : undefined,
  })
  const own = checkedHeaders(exchange.response.headers)
  exchange.response.headers = { ...paging, ...own, link: [own.link ?? [], paging.link].flat().join(', ') }
}

export function applyConverters(exchange: Exchange): MaybePromise<void> {
  if (exchange.data === undefined || exchange.data instanceof Media) return
  return inTurn(exchange.app.settings.converters, (convert) =>
    andThen(convert(exchange.data, { request: exchange.request }), (converted) => {
      if (converted === undefined)
        throw new TypeError('A converter returned nothing. Return the data, changed or not')
      exchange.data = converted
    }),
  )
}
