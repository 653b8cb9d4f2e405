import type { ComponentChildren } from 'preact'
import { linksOf } from '../client/link-header.js'
import { withEmbedsAsFields } from '../core/application/calls/embedding.js'
import type { Resource } from '../core/application/exchange.js'
import type { AppCaller } from '../core/auth/process.js'
import { originOf } from '../core/http/origin.js'
import type { ResponseHeaders } from '../core/http/resource-part.js'
import { simplify } from '../core/values/plain-data.js'
import { isRecord } from '../core/values/records.js'
import { KEYS, toLocalUrl, withoutOneTimeKeys, withQuery } from './addresses.js'
import { viewOf } from './find-views.js'
import { h, type Props } from './preact.js'
import { currentScope, type RenderPass } from './render-pass.js'
import { scoped } from './tree.js'

/** What a resource has besides its data. */
export interface ResourceFacts {
  readonly status: number
  readonly headers: Readonly<ResponseHeaders>
  /** By relation, with `next`, `prev`, `first` and `last` for a paged list. */
  readonly links: Readonly<Record<string, string | undefined>>
  readonly identity: AppCaller | undefined
}

/**
 * In a component, gives the status, headers, links and caller of the resource that is being rendered.
 *
 * @example
 * ```tsx
 * import { useResource } from 'restful-kit/views'
 *
 * function NextPage() {
 *   const { links } = useResource()
 *   return links.next ? <a href={links.next}>Next</a> : null
 * }
 * ```
 */
export function useResource(): ResourceFacts {
  const { resource, pass } = currentScope('useResource()')
  const { status, headers, links, exchange } = resource
  const own = links.flatMap(({ rel, href, item }) => (item === undefined ? [[rel, href] as const] : []))
  // Without the origin, which a proxy may have changed.
  const origin = `${originOf(exchange.source)}/`
  const all = [...linksOf(String(headers.link ?? '')), ...own].map(([rel, href]) => [
    rel,
    withSnapshot(
      withoutOneTimeKeys(href.startsWith(origin) ? toLocalUrl(href.slice(origin.length)) : href),
      pass,
    ),
  ])
  return { status, headers, links: Object.fromEntries(all), identity: exchange.identity }
}

// Another page of the same list is still this page.
function withSnapshot(href: string, { page, linksWithSnapshot }: RenderPass): string {
  if (href.split('?')[0] !== page.url.split('?')[0]) return href
  const url = withQuery(href, { [KEYS.snapshot]: page.state.snapshot })
  linksWithSnapshot.add(url)
  return url
}

/**
 * Renders an embed with its own template. In a list, `item` is the index of the row that the embed belongs to.
 *
 * @example
 * ```tsx
 * import { Embedded } from 'restful-kit/views'
 *
 * const Article = ({ title }: { title: string }) => (
 *   <article>
 *     <h1>{title}</h1>
 *     <Embedded rel="author" />
 *   </article>
 * )
 * ```
 */
export function Embedded({ rel, item }: { rel: string; item?: number }): ComponentChildren {
  const scope = currentScope('<Embedded>')
  return scope.resource.embedded
    .filter((it) => it.rel === rel && (it.item === undefined || it.item === item))
    .map(({ resource, href }) => {
      if (!resource) return h('a', { href }, rel)
      const view = viewOf(resource.exchange.plan)
      if (!view)
        throw new TypeError(`The embedded ${href} has no template. Give it one, or use the prop "${rel}"`)
      return scoped(view.template, propsOf(resource), {
        ...scope,
        resource,
        address: href,
        keys: [...scope.keys, href],
      })
    })
}

export function propsOf(resource: Resource): Props {
  const data = withEmbedsAsFields(resource)
  if (data === undefined) return {}
  const simple = simplify(data)
  return isRecord(simple) ? simple : { body: data }
}
