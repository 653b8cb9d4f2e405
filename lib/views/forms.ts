import type { ComponentChildren } from 'preact'
import { originOf } from '../core/http/origin.js'
import { KEYS, NO_ORIGIN, toLocalUrl, withQuery } from './addresses.js'
import { addHandler, eventFormParts, hiddenFields, overriding } from './events.js'
import { unplacedMessages } from './fields.js'
import type { Pass, Scope } from './pass.js'
import { h, type Props } from './preact.js'

const WRITES = ['POST', 'PUT', 'PATCH', 'DELETE']

export function asForm(
  { children: _, onSubmit, ...props }: Props,
  scope: Scope,
  contentIn: (scope: Scope) => ComponentChildren,
): ComponentChildren {
  const { pass } = scope
  if (onSubmit) {
    const { attributes, fields } = eventFormParts(pass)
    const event = hiddenFields({ [KEYS.event]: addHandler(onSubmit, scope) })
    return h('form', { ...props, ...attributes }, contentIn(scope), fields, event)
  }

  const method = String(props.method).toUpperCase()
  const action = WRITES.includes(method) ? ownUrlOf(props.action, pass) : undefined
  if (action === undefined) return h('form', props, contentIn(scope))

  const { url, visit, failure: failed, state } = pass.page
  const id = pass.idOf('form', method, action, scope.keys)
  const failure = failed?.form === id ? failed : undefined
  if (failure) failure.isShown = true
  const page = withQuery(url, { [KEYS.snapshot]: state.snapshot })
  return h(
    'form',
    { ...props, method: 'post', action: overriding(method, action, pass) },
    failure && unplacedMessages(failure),
    contentIn({ ...scope, failure }),
    hiddenFields({ [KEYS.csrf]: visit.session.csrfToken, [KEYS.page]: page, [KEYS.form]: id }),
  )
}

/** Nothing for another site, which must not get the token. */
function ownUrlOf(action: unknown, { page }: Pass): string | undefined {
  const { app, source } = page.visit.exchange
  const here = NO_ORIGIN + withQuery(page.url, { [KEYS.snapshot]: undefined })
  const { origin, pathname, search } = new URL(String(action ?? ''), here)
  const isOwn = [NO_ORIGIN, app.settings.baseUrl ?? originOf(source)].some(
    (it) => URL.canParse(it) && new URL(it).origin === origin,
  )
  return isOwn ? toLocalUrl(pathname + search) : undefined
}
