import type { ActionPlan } from '../core/application/startup/action-plan.js'
import type { LinkParams } from '../core/presenter/resource-presenter.js'
import { splitTarget } from '../core/routing/path-text.js'
import { KEYS, withQuery } from './addresses.js'
import { viewOf } from './find-views.js'
import { currentScope, isRendering } from './render-pass.js'

/** A target is the name of a route, `'Presenter:action'`, or an action of the page's presenter. */
export interface Router {
  /** The page's path and query. */
  readonly currentUrl: string
  /** The parameters of the page's mask. */
  readonly params: Readonly<Record<string, string | undefined>>
  readonly query: URLSearchParams
  /** The address of a target. */
  url(target: string, params?: LinkParams): string
  /** Whether the page is that action's, with these values among its parameters or in its query. */
  isActive(target: string, params?: LinkParams): boolean
  /** In a handler: goes there once the state has been saved. */
  navigate(target: string, params?: LinkParams): void
}

/**
 * In a component, gives the page's address, and builds links to other actions.
 *
 * @example
 * ```tsx
 * import { useRouter } from 'restful-kit/views'
 *
 * function NoteLink({ id }: { id: number }) {
 *   return <a href={useRouter().url('Notes:read', { id })}>Open</a>
 * }
 * ```
 */
export function useRouter(): Router {
  const { pass } = currentScope('useRouter()')
  const { page } = pass
  const { exchange } = page.resource
  const { presenter, action } = exchange.plan as Partial<ActionPlan>
  const currentUrl = withQuery(page.url, { [KEYS.snapshot]: undefined })
  const query = new URLSearchParams(splitTarget(currentUrl)[1])
  const routesTo = (target: string): Pick<ActionPlan, 'action'>[] =>
    exchange.app.links.routesFor(target, presenter)

  const url = (target: string, params?: LinkParams): string => {
    const plain = exchange.link(target, params)
    if (page.state.snapshotScope !== 'url' || !routesTo(target).some((it) => viewOf(it)?.snapshot === 'url'))
      return plain
    const withSnapshot = withQuery(plain, { [KEYS.snapshot]: page.state.snapshot })
    pass.linksWithSnapshot.add(withSnapshot)
    return withSnapshot
  }
  return {
    currentUrl,
    params: exchange.params,
    query,
    url,
    isActive: (target, params = {}) =>
      routesTo(target).some((it) => it.action === action) &&
      Object.entries(params).every(
        ([name, value]) => String(value ?? '') === (exchange.params[name] ?? query.get(name) ?? ''),
      ),
    navigate(target, params) {
      if (isRendering()) throw new TypeError('navigate() is called in a handler, not while rendering')
      page.destination = () => url(target, params)
    },
  }
}
