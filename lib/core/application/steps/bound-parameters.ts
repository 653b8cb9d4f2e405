import type { BoundSource } from '../../composition/bound-sources.js'
import { HttpError } from '../../errors/http-error.js'
import { startupError } from '../../errors/startup-error.js'
import { labelOf } from '../../presenter/action-description.js'
import { UriTemplate } from '../../routing/uri-template.js'
import { type DataRecord, getOwn, valueAt } from '../../values/records.js'
import { assertReachable } from '../calls/uris.js'
import type { ApplicationContext, Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'
import { named, type Step } from './step.js'

type Read = (exchange: Exchange) => unknown

/** The step that supplies the fields of the `bind` option. */
export function bindParameters(plan: ActionPlan): Step {
  const readers = Object.entries(plan.options.bind ?? {}).map(([name, source]) => ({
    name,
    read: readerFor(source, plan),
  }))
  return named('bindParameters', async (exchange) => {
    const entries = await Promise.all(
      readers.map(async ({ name, read }) => [name, await read(exchange)] as const),
    )
    exchange.bind(Object.fromEntries(entries))
  })
}

export function assertBoundResourcesExist(plan: ActionPlan, app: ApplicationContext): void {
  for (const source of Object.values(plan.options.bind ?? {})) {
    if (typeof source === 'string') assertReachable(source, app, labelOf(plan))
  }
}

function readerFor(source: BoundSource, plan: ActionPlan): Read {
  if (typeof source === 'string') return resourceReader(source)
  if ('cookie' in source) return fromRequest(({ request }) => getOwn(request.cookies, source.cookie))
  if ('header' in source)
    return fromRequest(({ request }) => getOwn(request.headers, source.header.toLowerCase()))
  const value = process.env[source.env]
  if (value === undefined) throw startupError('RK_BIND_UNSET', labelOf(plan), source.env)
  return () => value
}

// A resource that is embedded, or called, is bound to the request that the client made.
function fromRequest(read: Read): Read {
  return (exchange) => [exchange, ...exchange.ancestors].map(read).find((value) => value !== undefined)
}

function resourceReader(source: string): Read {
  const [, uri = '', path] = /^(.*?)(?:(?<!\{)#(.*))?$/s.exec(source) ?? []
  const template = new UriTemplate(uri)
  return async ({ client, params }) => {
    if (template.lacks(params).length > 0) return undefined
    const { status, body, headers } = await client.get<DataRecord | undefined>(template.expand(params))
    if (status < 300) return path ? valueAt(body, path.split('.')) : body
    if (![401, 403, 404, 429, 503].includes(status))
      throw new Error(`The bound resource ${uri} answered ${status}`)
    const challenge = headers['www-authenticate']
    throw new HttpError(status, undefined, { headers: challenge ? { 'www-authenticate': challenge } : {} })
  }
}

export function bindsHeader({ options }: ActionPlan, name: string): boolean {
  return Object.values(options.bind ?? {}).some(
    (it) => typeof it === 'object' && 'header' in it && it.header.toLowerCase() === name,
  )
}
