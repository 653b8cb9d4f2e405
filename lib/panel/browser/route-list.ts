import type { RouteSummary } from '../messages.js'
import { badge, box, button, byId, element, text } from './dom.js'

export type OpenRoute = (route: RouteSummary, params?: Record<string, string>) => void

// More than anyone reads at once, and few enough to draw on every key.
const PAGE = 200
const { compare } = new Intl.Collator('en', { numeric: true })

export function routeButton(route: RouteSummary, open: () => void, ...more: (Node | string)[]): HTMLElement {
  const mask = element(
    'code',
    { className: route.deprecated ? 'deprecated' : '' },
    `/${route.mask}`.replace(/^\/{3}/, '//'),
  )
  return element(
    'button',
    { type: 'button', className: 'route', onclick: open },
    badge(route.method),
    mask,
    ...more,
  )
}

export function factsOf({ auth, validated, internal, produces }: RouteSummary): HTMLElement[] {
  const guards = auth.map(({ processes, scopes, roles }) =>
    [processes.join(' or '), scopes.join(' '), roles.join(' or ')].filter(Boolean).join(' · '),
  )
  const formats = text('tag', produces.map(shortName).join(' '))
  formats.title = produces.join('\n')
  return [
    ...[...new Set(guards)].map((guard) => text('tag guard', guard)),
    ...[validated && 'validated', internal && 'internal'].flatMap((label) =>
      label ? [text('tag', label)] : [],
    ),
    formats,
  ]
}

export function shortName(type: string): string {
  return type.replace(/^.*\/(?:x-|vnd\.)?|\+\w+$/g, '').replace('www-form-urlencoded', 'form')
}

export class RouteList {
  readonly #routes: readonly { route: RouteSummary; words: string }[]
  readonly #open: OpenRoute
  readonly #search = byId<HTMLInputElement>('search')
  readonly #method = byId<HTMLSelectElement>('method-filter')
  readonly #list = byId('route-list')
  #buttons = new Map<RouteSummary, HTMLElement>()
  #current: RouteSummary | undefined

  constructor(routes: readonly RouteSummary[], open: OpenRoute) {
    this.#routes = routes
      .toSorted((a, b) => compare(a.presenter, b.presenter) || compare(a.mask, b.mask))
      .map((route) => {
        const { method, mask, presenter, action, summary } = route
        return { route, words: [method, `/${mask}`, presenter, action, summary].join(' ').toLowerCase() }
      })
    this.#open = open
    this.#method.append(
      ...[...new Set(routes.map(({ method }) => method))].map((method) => new Option(method)),
    )
    this.#search.oninput = this.#method.onchange = () => this.#draw(PAGE)
    byId('browse').onkeydown = (event) => this.#moveFocus(event)
    this.#draw(PAGE)
  }

  mark(current: RouteSummary | undefined): void {
    this.#current = current
    for (const [route, node] of this.#buttons) node.ariaCurrent = String(route === current)
  }

  #draw(most: number): void {
    const terms = this.#search.value.toLowerCase().split(/\s+/)
    const method = this.#method.value
    const found = this.#routes.filter(
      ({ route, words }) => (!method || route.method === method) && terms.every((it) => words.includes(it)),
    )

    const groups = new Map<string, HTMLElement>()
    this.#buttons = new Map()
    for (const { route } of found.slice(0, most)) {
      const group = groups.get(route.presenter) ?? box('card group', element('h2', {}, route.presenter))
      const about = text('muted', [route.action, route.summary].filter(Boolean).join(' · '))
      const node = routeButton(route, () => this.#open(route), about, box('facts', ...factsOf(route)))
      group.append(node)
      groups.set(route.presenter, group)
      this.#buttons.set(route, node)
    }

    const showMore = (): void => {
      this.#draw(most + PAGE)
      ;[...this.#buttons.values()][most]?.focus()
    }
    const more =
      found.length > most ? [button(`Show more of the other ${found.length - most}`, showMore)] : []
    this.#list.replaceChildren(
      ...(found.length > 0 ? groups.values() : [box('empty', 'No route fits.')]),
      ...more,
    )
    byId('count').textContent = `${found.length} of ${this.#routes.length}`
    this.mark(this.#current)
  }

  #moveFocus(event: KeyboardEvent): void {
    const stops = [this.#search, ...this.#list.querySelectorAll<HTMLElement>('button')]
    const index = stops.indexOf(event.target as HTMLElement)
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (index < 0 || !step) return
    event.preventDefault()
    stops[index + step]?.focus()
  }
}
