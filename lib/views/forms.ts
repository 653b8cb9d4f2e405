import type { ComponentChildren } from 'preact'
import { originOf } from '../core/http/origin.js'
import { KEYS, NO_ORIGIN, toLocalUrl, withQuery } from './addresses.js'
import { addHandler, eventFormParts, hiddenFields, withMethodOverride } from './events.js'
import { unplacedMessages } from './fields.js'
import { h, type Props } from './preact.js'
import type { Scope } from './render-pass.js'

const WRITES = ['POST', 'PUT', 'PATCH', 'DELETE']
const NEVER_BLANK = /^(?:email|url|number|date|datetime-local|time|month|week)$/

export function asForm(
  { children: _, onSubmit, ...props }: Props,
  scope: Scope,
  contentIn: (scope: Scope) => ComponentChildren,
): ComponentChildren {
  const { pass } = scope
  if (onSubmit) {
    if (props.enctype ?? props.encType)
      throw new TypeError('A handler takes no uploads. Post the form to an action')
    const { attributes, fields } = eventFormParts(pass)
    const event = hiddenFields({ [KEYS.event]: addHandler(onSubmit, scope) })
    return h(
      'form',
      { ...props, ...attributes },
      contentIn({ ...scope, form: { method: 'GET', optional: new Set() } }),
      fields,
      event,
    )
  }

  const method = String(props.method).toUpperCase()
  const action = WRITES.includes(method) ? ownUrlOf(props.action, scope) : undefined
  if (action === undefined) return h('form', props, contentIn(scope))

  const { url, visit, failure: failed, state } = pass.page
  const id = pass.idOf('form', method, action, scope.keys)
  if (failed) failed.form ??= id
  const failure = failed?.form === id ? failed : undefined
  const form = { method, optional: new Set<string>() }
  // A component, since it has to be rendered after the controls.
  const Optional = (): ComponentChildren =>
    form.optional.size > 0 && hiddenFields({ [KEYS.optional]: [...form.optional].join(' ') })
  if (failure) failure.isShown = true
  const page = withQuery(url, { [KEYS.snapshot]: state.snapshot })
  return h(
    'form',
    { ...props, method: 'post', action: withMethodOverride(method, action, pass) },
    failure && unplacedMessages(failure),
    contentIn({ ...scope, failure, form }),
    h(Optional, null),
    hiddenFields({ [KEYS.csrf]: visit.session.csrfToken, [KEYS.page]: page, [KEYS.form]: id }),
  )
}

/** A control, as part of a form that has a token. */
export function withinForm(type: string, { formAction, formMethod, ...props }: Props, scope: Scope): Props {
  const { form, pass } = scope
  const [action, method] = [formAction ?? props.formaction, formMethod ?? props.formmethod]
  if (!form) return { ...props, formaction: action, formmethod: method }
  if (type === 'input' && !props.required && NEVER_BLANK.test(String(props.type)))
    form.optional.add(String(props.name))
  if (action === undefined && method === undefined) return props

  const own = ownUrlOf(action, scope)
  if (own === undefined || method !== undefined)
    throw new TypeError(
      'A formMethod, or a formAction on another site, would give the CSRF token away. Use another form',
    )
  return { ...props, formaction: withMethodOverride(form.method, own, pass) }
}

/** Nothing for another site, which must not get the token. */
function ownUrlOf(action: unknown, { pass: { page }, address = page.url }: Scope): string | undefined {
  const { app, source } = page.visit.exchange
  const here = new URL(withQuery(address, { [KEYS.snapshot]: undefined }), NO_ORIGIN)
  const { origin, pathname, search } = new URL(String(action ?? ''), here)
  const isOwn = [NO_ORIGIN, app.settings.baseUrl ?? originOf(source)].some(
    (it) => URL.canParse(it) && new URL(it).origin === origin,
  )
  return isOwn ? toLocalUrl(pathname + search) : undefined
}
