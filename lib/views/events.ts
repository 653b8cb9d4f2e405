import type { ComponentChildren } from 'preact'
import { hashOf } from '../core/auth/secrets.js'
import type { DataRecord } from '../core/values/records.js'
import { KEYS, withQuery } from './addresses.js'
import { h, type Props } from './preact.js'
import type { Handler, RenderPass, Scope } from './render-pass.js'

// A button names its form, so that it may stand anywhere: in a paragraph, a table or another form.
const EVENT_FORM = 'restful-events'
const ID_LENGTH = 12

/**
 * In an `onSubmit` handler, gives what was typed into the form. The values are not validated.
 *
 * @example
 * ```tsx
 * import { fc, useState, valuesOf } from 'restful-kit/views'
 *
 * const Greeting = fc(() => {
 *   const [name, setName] = useState('')
 *   return (
 *     <form onSubmit={(event) => setName(String(valuesOf(event).name))}>
 *       Hello {name} <input name="name" />
 *     </form>
 *   )
 * }, 'greeting')
 * ```
 */
export function valuesOf(event: unknown): DataRecord {
  return (event as { values: DataRecord }).values
}

export function asEventButton(type: string, { onClick, ...props }: Props, scope: Scope): Props {
  if (type !== 'button') throw new TypeError(`An onClick works only on a <button>, not on <${type}>`)
  if (props.disabled) return props
  return { ...props, type: 'submit', form: EVENT_FORM, name: KEYS.event, value: addHandler(onClick, scope) }
}

/** Its id holds its code and its keys, so that a page which has grown stale cannot fire another in its place. */
export function addHandler(run: unknown, { pass, instance, keys }: Scope): string {
  if (!instance) throw new TypeError('A handler needs a component made by fc() around it')
  const id = hashOf(JSON.stringify([instance.id, keys, String(run)])).slice(0, ID_LENGTH)
  if (pass.handlers.has(id))
    throw new TypeError(
      'Two handlers of one component have the same code. Give each element, or its row, a key',
    )
  pass.handlers.set(id, { run: run as never, owner: instance })
  return id + (instance.unkeyed?.props ?? '')
}

/** In a list without keys, another row may have moved into the place. */
export function findHandler({ handlers }: RenderPass, event: string): Handler | undefined {
  const handler = handlers.get(event.slice(0, ID_LENGTH))
  const unkeyed = handler?.owner.unkeyed
  return unkeyed?.hasSiblings() && unkeyed.props !== event.slice(ID_LENGTH) ? undefined : handler
}

export function eventForm(pass: RenderPass): ComponentChildren {
  const { attributes, fields } = eventFormParts(pass)
  return h('form', { ...attributes, id: EVENT_FORM, hidden: true }, fields)
}

/** An event is posted to the page's own action, which so checks the caller and gives the props. */
export function eventFormParts(pass: RenderPass): { attributes: Props; fields: ComponentChildren } {
  const { url, visit, state } = pass.page
  return {
    attributes: {
      method: 'post',
      action: withMethodOverride('GET', withQuery(url, { [KEYS.snapshot]: undefined }), pass),
      'data-events': true,
    },
    fields: hiddenFields({ [KEYS.csrf]: visit.session.csrfToken, [KEYS.snapshot]: state.snapshot ?? '' }),
  }
}

export function withMethodOverride(method: string, url: string, { page }: RenderPass): string {
  if (method === 'POST') return url
  if (!page.visit.exchange.app.settings.methodOverride)
    throw new Error('Handlers, and forms that send PUT, PATCH or DELETE, need the option methodOverride')
  return withQuery(url, { _method: method })
}

export function hiddenFields(fields: Record<string, string>): ComponentChildren {
  return Object.entries(fields).map(([name, value]) => h('input', { type: 'hidden', name, value }))
}
