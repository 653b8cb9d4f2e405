import { LazyRequest } from '../composition/lazy-request.js'
import { assertNoCycle } from '../data/plain-data.js'
import { type DataRecord, isPlainRecord, setOwn } from '../data/records.js'
import { isVerbatim, verbatim } from '../data/verbatim.js'
import type { ResourceResult } from '../http/resource-client.js'
import type { Shape } from '../schema/shape.js'
import type { ActionPlan } from './action-plan.js'
import { isSameTarget, isToBeShown } from './embedding.js'
import type { Exchange } from './exchange.js'
import { locate, publicUrlOf } from './uris.js'

/** Runs the lazy requests in an action's data that will be rendered, side by side. */
export async function runPlacedRequests(exchange: Exchange<ActionPlan>): Promise<void> {
  const { plan, usedResponse, usedFilter } = exchange
  if ([204, 304].includes(usedResponse?.chosenStatus ?? plan.options.status ?? 0)) return
  const results = new Map<unknown, PromiseLike<ResourceResult>>()
  const loading: Promise<void>[] = []

  const load = async (request: LazyRequest): Promise<unknown> => {
    if (endsInLink(exchange, request)) return { href: publicUrlOf(locate(request.uri, exchange.app)) }
    const key = request.isPlain ? request.uri : request
    if (!results.has(key)) results.set(key, request)
    const { status, body } = await (results.get(key) as PromiseLike<ResourceResult>)
    return isToBeShown({ status, data: body }, request.uri) ? (body ?? null) : undefined
  }

  const copy = (value: unknown, shape: Shape | undefined, depth: number): unknown => {
    const isList = Array.isArray(value)
    if (!isList && !isPlainRecord(value)) return value
    assertNoCycle(depth)
    const result = (isList ? [] : {}) as DataRecord
    for (const [key, member] of Object.entries(value)) {
      const inner = isList ? shape?.item(Number(key)) : shape?.member(key)
      const isDropped = !isList && shape && shape.types.size > 0 && !shape.isOpen && !shape.declares(key)
      if (!(member instanceof LazyRequest))
        setOwn(result, key, isDropped ? member : copy(member, inner, depth + 1))
      else if (depth === 0 && !isList && !plan.output && member.isPlain)
        exchange.response.embed(key, member.uri)
      else if (!isDropped) {
        setOwn(result, key, undefined)
        loading.push(load(member).then((body) => setOwn(result, key, body)))
      }
    }
    return isVerbatim(value) ? verbatim(result) : result
  }

  exchange.data = copy(exchange.data, plan.output?.takes, 0)
  // What the data was picked from still holds requests, some of them unwanted.
  if (usedFilter && loading.length > 0) usedFilter.lastPick = undefined
  await Promise.all(loading)
}

function endsInLink(exchange: Exchange, { uri }: LazyRequest): boolean {
  const { ancestors, app } = exchange
  const target = locate(uri, app)
  const root = ancestors.at(-1) ?? exchange
  const isCycle = [exchange, ...ancestors].some(
    (it) => it.source.method === 'GET' && isSameTarget({ app: it.app, url: it.request.url }, target),
  )
  return (
    isCycle ||
    ancestors.length >= app.settings.limits.embedDepth ||
    ++root.placedRequests > app.settings.limits.embeds
  )
}
