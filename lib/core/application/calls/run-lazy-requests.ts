import { LazyRequest } from '../../composition/lazy-request.js'
import type { ResponseHeaders } from '../../http/resource-part.js'
import type { Shape } from '../../schema/shape.js'
import { assertNoCycle } from '../../values/plain-data.js'
import { type DataRecord, isPlainRecord, setOwn } from '../../values/records.js'
import { isVerbatim, verbatim } from '../../values/verbatim.js'
import type { Exchange } from '../exchange.js'
import { RequestSlot } from '../request-slot.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { isSameTarget, isToBeShown, withEmbedsAsFields } from './embedding.js'
import { locate, publicUrlOf, type Target } from './uris.js'

/** How many lazy requests have been run for an outermost request, at any depth. */
const LAZY_REQUEST_COUNT = new RequestSlot<number>()

/** Runs the lazy requests in an action's data that will be rendered, side by side. */
export async function runLazyRequests(exchange: Exchange<ActionPlan>): Promise<void> {
  const { plan, usedResponse, usedFilter, data } = exchange
  const picked = usedFilter?.picks.wholeOf(data)
  const whole = picked ?? data
  if (
    [204, 304].includes(usedResponse?.chosenStatus ?? plan.options.status ?? 0) ||
    requestsIn(whole).size === 0
  )
    return
  const wanted = requestsIn(data)
  const loading: Promise<void>[] = []

  const copy = (value: unknown, shape: Shape | undefined, depth: number): unknown => {
    const isList = Array.isArray(value)
    if (!isList && !isPlainRecord(value)) return value
    const result = (isList ? [] : {}) as DataRecord
    for (const [key, member] of Object.entries(value)) {
      const inner = isList ? shape?.item(Number(key)) : shape?.member(key)
      const isDropped = !isList && shape && shape.types.size > 0 && !shape.isOpen && !shape.declares(key)
      if (!(member instanceof LazyRequest))
        setOwn(result, key, isDropped ? member : copy(member, inner, depth + 1))
      else if (isDropped || !wanted.has(member)) continue
      else if (depth === 0 && !isList && !plan.output && member.isPlain)
        exchange.response.embed(key, member.uri)
      else {
        setOwn(result, key, undefined)
        loading.push(bodyOf(member, exchange).then((body) => setOwn(result, key, body)))
      }
    }
    return isVerbatim(value) ? verbatim(result) : result
  }

  const filled = copy(whole, plan.output?.takes, 0)
  await Promise.all(loading)
  exchange.data = picked ? usedFilter?.picks.pick(filled, usedFilter.chosenFields ?? []) : filled
}

function requestsIn(value: unknown, found = new Set<LazyRequest>(), depth = 0): Set<LazyRequest> {
  if (value instanceof LazyRequest) found.add(value)
  if (!Array.isArray(value) && !isPlainRecord(value)) return found
  assertNoCycle(depth)
  for (const member of Object.values(value)) requestsIn(member, found, depth + 1)
  return found
}

/** `undefined` if it is to be left out. */
async function bodyOf(request: LazyRequest, exchange: Exchange): Promise<unknown> {
  const target = locate(request.uri, exchange.app)
  if (endsInLink(exchange, target)) return { href: publicUrlOf(target) }
  if (!request.isPlain) {
    const { status, body, headers } = await request
    return isToBeShown({ status, data: body, headers: headers as ResponseHeaders }, request.uri)
      ? (body ?? null)
      : undefined
  }
  const embedding = exchange.client.embedding(false)
  const part = await embedding.loadOnce(target)
  return isToBeShown(part, request.uri)
    ? (withEmbedsAsFields(await embedding.compose(part)) ?? null)
    : undefined
}

function endsInLink(exchange: Exchange, target: Target): boolean {
  const { ancestors, app } = exchange
  const root = ancestors.at(-1) ?? exchange
  const isCycle = [exchange, ...ancestors].some(
    (it) => it.source.method === 'GET' && isSameTarget({ app: it.app, url: it.request.url }, target),
  )
  return (
    isCycle ||
    ancestors.length >= app.settings.limits.embedDepth ||
    LAZY_REQUEST_COUNT.set(root, (LAZY_REQUEST_COUNT.get(root) ?? 0) + 1) > app.settings.limits.embeds
  )
}
