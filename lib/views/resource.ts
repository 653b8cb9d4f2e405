import type { ComponentChildren } from 'preact'
import { linksOf } from '../client/link-header.js'
import { type Resource, withEmbedsAsFields } from '../core/application/embedding.js'
import type { CallerIdentity } from '../core/auth/process.js'
import { simplify } from '../core/data/plain-data.js'
import { isRecord } from '../core/data/records.js'
import { originOf } from '../core/http/origin.js'
import type { ResponseHeaders } from '../core/http/resource-part.js'
import { lasting, toLocalUrl } from './addresses.js'
import { viewOf } from './catalogue.js'
import { currentScope } from './pass.js'
import { h, type Props } from './preact.js'
import { scoped } from './tree.js'

/** What a resource has besides its data. */
export interface ResourceFacts {
  readonly status: number
  readonly headers: Readonly<ResponseHeaders>
  /** By relation, with `next`, `prev`, `first` and `last` for a paged list. */
  readonly links: Readonly<Record<string, string | undefined>>
  readonly identity: CallerIdentity | undefined
}

export function useResource(): ResourceFacts {
  const { status, headers, links, exchange } = currentScope('useResource()').resource
  const own = links.flatMap(({ rel, href, item }) => (item === undefined ? [[rel, href] as const] : []))
  // Without the origin, which a proxy may have changed.
  const origin = `${originOf(exchange.source)}/`
  const all = [...linksOf(String(headers.link ?? '')), ...own].map(([rel, href]) => [
    rel,
    lasting(href.startsWith(origin) ? toLocalUrl(href.slice(origin.length)) : href),
  ])
  return { status, headers, links: Object.fromEntries(all), identity: exchange.identity }
}

/** An embedded resource, by its own template. `item` is the index of the row that it belongs to, in a list. */
export function Embedded({ rel, item }: { rel: string; item?: number }): ComponentChildren {
  const scope = currentScope('<Embedded>')
  return scope.resource.embedded
    .filter((it) => it.rel === rel && (it.item === undefined || it.item === item))
    .map(({ resource, href }) => {
      if (!resource) return h('a', { href }, rel)
      const view = viewOf(resource.exchange.plan)
      if (!view)
        throw new TypeError(`The embedded ${href} has no template. Give it one, or use the prop "${rel}"`)
      return scoped(view.template, propsOf(resource), { ...scope, resource, keys: [...scope.keys, href] })
    })
}

export function propsOf(resource: Resource): Props {
  const data = withEmbedsAsFields(resource)
  if (data === undefined) return {}
  const simple = simplify(data)
  return isRecord(simple) && !Array.isArray(simple) ? simple : { body: data }
}
