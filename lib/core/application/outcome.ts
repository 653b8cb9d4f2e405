import { Readable } from 'node:stream'
import { isItemStream } from '../data/item-stream.js'
import type { PlacedEmbed, ResourcePart, ResponseHeaders } from '../http/resource-part.js'
import { checkedHeaders } from '../http/resource-response.js'
import type { ActionPlan } from './action-plan.js'
import type { Exchange } from './exchange.js'

export function statusOf({ usedResponse, data, plan }: Exchange): number {
  const isEmpty = data === undefined && !usedResponse?.embeds.length
  return (
    usedResponse?.chosenStatus ??
    (plan as Partial<ActionPlan>).options?.status ??
    (isEmpty ? 204 : plan.usualStatus)
  )
}

export function headersOf({ usedResponse, language }: Exchange): ResponseHeaders | undefined {
  const headers = usedResponse && checkedHeaders(usedResponse.headers)
  if (language === undefined) return headers
  return {
    'content-language': language,
    ...headers,
    vary: [headers?.vary ?? [], 'Accept-Language'].flat().join(', '),
  }
}

export function wantedEmbedsOf({ usedResponse, usedFilter }: Exchange): PlacedEmbed[] {
  const chosen = usedFilter?.chosenFields?.map((path) => path.split('.')[0]) ?? []
  return usedResponse?.embeds.filter(({ rel }) => chosen.length === 0 || chosen.includes(rel)) ?? []
}

/** What the action has made so far. */
export function partOf(exchange: Exchange): ResourcePart {
  const { data, usedResponse, call } = exchange
  return {
    status: statusOf(exchange),
    headers: headersOf(exchange) ?? {},
    // As a Node stream it says when it has ended, and the request's services can be closed.
    data: call?.wantsData && isItemStream(data) ? Readable.from(data) : data,
    links: usedResponse?.links ?? [],
    embeds: wantedEmbedsOf(exchange),
  }
}
