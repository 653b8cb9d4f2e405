import type { RouteSummary } from '../messages.js'
import { showConsole } from './console.js'
import { byId } from './dom.js'
import { startMatcher } from './matcher.js'
import { RequestList } from './request-list.js'
import { RouteList } from './route-list.js'
import { load } from './server.js'

const routes = await load<RouteSummary[]>('')
const requests = new RequestList(byId('requests-view'))
const list = new RouteList(routes, open)
startMatcher(routes, open)

function open(route: RouteSummary, params: Record<string, string> = {}): void {
  list.mark(route)
  void showConsole(byId('console'), route, params)
}

function show(view: 'routes' | 'requests'): void {
  for (const name of ['routes', 'requests']) {
    byId(`${name}-view`).hidden = name !== view
    byId(`show-${name}`).ariaPressed = String(name === view)
  }
  requests.watch(view === 'requests')
}

byId('show-routes').onclick = () => show('routes')
byId('show-requests').onclick = () => show('requests')
document.onkeydown = (event) => {
  if (event.key !== '/' || (event.target as Element).matches('input, textarea, select')) return
  event.preventDefault()
  show('routes')
  byId('search').focus()
}
