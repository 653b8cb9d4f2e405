import type { Explanation, RouteSummary } from '../messages.js'
import { box, byId, element, table, text } from './dom.js'
import { type OpenRoute, routeButton } from './route-list.js'
import { load } from './server.js'

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']

export function startMatcher(routes: readonly RouteSummary[], open: OpenRoute): void {
  const [method, url, result] = [
    byId<HTMLSelectElement>('match-method'),
    byId<HTMLInputElement>('match-url'),
    byId('match-result'),
  ]
  method.append(...METHODS.map((name) => new Option(name)))

  const draw = ({ route: id, params = {}, reason, near }: Explanation): HTMLElement => {
    const route = id === undefined ? undefined : routes[id]
    const heading = element(
      'h2',
      { className: route ? '' : 'fault' },
      route ? `Reaches ${route.presenter}:${route.action}` : reason,
    )
    if (route)
      return box(
        'card group',
        heading,
        routeButton(route, () => open(route, params), table(Object.entries(params))),
      )
    const others = near.map((it) =>
      routeButton(
        routes[it.route] as RouteSummary,
        () => open(routes[it.route] as RouteSummary),
        text('muted', it.reason),
      ),
    )
    return box('card group', heading, ...others)
  }

  let latest = ''
  const explain = async (event: Event): Promise<void> => {
    event.preventDefault()
    const query = String(new URLSearchParams({ method: method.value, url: url.value }))
    latest = query
    const nodes = url.value.trim() ? [draw(await load(`/match?${query}`))] : []
    if (query === latest) result.replaceChildren(...nodes)
  }
  byId('matcher').onsubmit = byId('matcher').oninput = explain
}
