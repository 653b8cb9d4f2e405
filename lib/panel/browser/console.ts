import { toCurl } from '../../client/curl.js'
import type { RouteDetail, RouteSummary } from '../messages.js'
import { Credentials } from './credentials.js'
import { badge, box, button, element, text } from './dom.js'
import { RequestForm } from './request-form.js'
import { drawResponse } from './response-view.js'
import { factsOf } from './route-list.js'
import { load } from './server.js'

let latest: RouteSummary | undefined

export async function showConsole(
  place: HTMLElement,
  route: RouteSummary,
  params: Record<string, string>,
): Promise<void> {
  latest = route
  const detail = await load<RouteDetail>(`/routes/${route.id}`)
  if (latest !== route) return
  place.replaceChildren(
    box(
      'row wrap',
      badge(route.method),
      element('h2', {}, `${route.presenter}:${route.action}`),
      box('facts', ...factsOf(route)),
    ),
    ...[route.summary, route.description, route.presenterDescription].flatMap((words) =>
      words ? [element('p', { className: 'muted' }, words)] : [],
    ),
    ...(route.internal
      ? [element('p', {}, 'Only the resource client reaches it.')]
      : drawForm(route, detail, params)),
  )
  place.focus()
}

function drawForm(route: RouteSummary, detail: RouteDetail, params: Record<string, string>): HTMLElement[] {
  const request = new RequestForm(route, detail, params)
  const credentials = new Credentials(detail)
  const result = element('div', { className: 'stack result', ariaLive: 'polite' })
  const show = async (draw: () => Promise<HTMLElement[]>): Promise<void> => {
    result.replaceChildren(text('muted', 'Waiting…'))
    result.replaceChildren(...(await draw().catch((error) => [text('fault', error.message)])))
    result.scrollIntoView({ block: 'nearest' })
  }

  const send = (init?: RequestForm['init']): Promise<void> =>
    show(async () => {
      const start = performance.now()
      const response = await credentials.apply(request.path, init ?? request.init, (url, signed) =>
        fetch(url, signed),
      )
      return drawResponse(response, performance.now() - start, (link) => {
        request.url.value = credentials.pathOf(link)
        void send({ method: 'GET', headers: request.init.headers })
      })
    })

  const copy = (): Promise<void> =>
    show(async () => {
      const command = await (
        await credentials.apply(
          request.path,
          request.init,
          async (url, init) => new Response(toCurl(url, init)),
        )
      ).text()
      const isCopied = await navigator.clipboard?.writeText(command).then(
        () => true,
        () => false,
      )
      return [
        text('muted', isCopied ? 'Copied.' : 'Copy this:'),
        element('pre', { tabIndex: 0, ariaLabel: 'curl command' }, command),
      ]
    })

  const actions = box(
    'row',
    element('button', { className: 'primary' }, 'Send'),
    button('Copy as curl', copy),
  )
  const form = element('form', { className: 'stack' }, ...request.nodes, credentials.node, actions)
  form.onsubmit = (event) => {
    event.preventDefault()
    void send()
  }
  form.onkeydown = ({ key, ctrlKey, metaKey }) => {
    if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit()
  }
  return [form, result]
}
