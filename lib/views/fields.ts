import type { ComponentChildren } from 'preact'
import { type DataRecord, valueAt } from '../core/values/records.js'
import { splitName } from '../signing/php-array.js'
import { h, type Props } from './preact.js'
import { currentScope, type FormFailure, type Scope } from './render-pass.js'

const CONTROLS = ['input', 'textarea', 'select']
const NEVER_REFILLED = ['password', 'file', 'hidden', 'submit', 'button', 'reset', 'image']

/**
 * Shows a field's validation messages at this place. Without it, they follow the field's control.
 *
 * @example
 * ```tsx
 * import { FieldMessage } from 'restful-kit/views'
 *
 * const NewNote = () => (
 *   <form method="post">
 *     <FieldMessage name="text" />
 *     <input name="text" />
 *   </form>
 * )
 * ```
 */
export function FieldMessage({ name }: { name: string }): ComponentChildren {
  const { failure } = currentScope('<FieldMessage>')
  failure?.placed.add(fieldOf(name))
  return failure && messagesOf(fieldOf(name), failure)
}

export function withTypedValue(type: string, props: Props, scope: Scope): { props: Props; scope: Scope } {
  const { failure, chosen, pass } = scope
  const { name, value, children } = props
  if (type === 'option' && chosen)
    return {
      props: { ...props, selected: chosen.includes(String(value ?? [children].flat().join(''))) },
      scope,
    }
  const kind = String(props.type).toLowerCase()
  if (
    !failure ||
    !CONTROLS.includes(type) ||
    typeof name !== 'string' ||
    props.disabled ||
    NEVER_REFILLED.includes(kind)
  )
    return { props, scope }

  const typed = typedInto(name, failure.values)
  const { value: _value, defaultValue: _default, defaultChecked: _checked, ...blank } = props
  if (type === 'select') return { props: blank, scope: { ...scope, chosen: typed } }
  if (kind === 'checkbox' || kind === 'radio')
    return { props: { ...blank, value, checked: typed.includes(String(value ?? 'on')) }, scope }
  const text = typed[pass.count('typed', name)] ?? ''
  // HTML drops a line break that comes first in a textarea.
  return {
    props: type === 'textarea' ? { ...blank, children: `\n${text}` } : { ...blank, value: text },
    scope,
  }
}

export function withMessages(type: string, props: Props, { failure, pass }: Scope): ComponentChildren {
  const isControl = CONTROLS.includes(type) && typeof props.name === 'string' && props.type !== 'hidden'
  if (!failure || !isControl) return h(type, props)
  const field = fieldOf(props.name as string)
  failure.controls.add(field)
  const messages = messagesOf(field, failure)
  if (!messages) return h(type, props)
  const describedBy = [props['aria-describedby'] ?? [], idOf(field)].flat().join(' ')
  const autofocus = pass.count('invalid') === 0
  return [
    h(type, { ...props, autofocus, 'aria-invalid': 'true', 'aria-describedby': describedBy }),
    !failure.placed.has(field) && pass.count('message', field) === 0 && messages,
  ]
}

/** Those of fields that the form does not show. */
export function unplacedMessages({ errors, controls, placed }: FormFailure): ComponentChildren {
  return errors
    .filter(({ field }) => ![...controls, ...placed].some((it) => belongsTo(field, it)))
    .map(({ field, message }) =>
      h('p', { class: 'form-error', role: 'alert' }, field ? `${field}: ${message}` : message),
    )
}

// A name may repeat, or stand for each item of a list, as lines[][text] does.
function typedInto(name: string, values: DataRecord): string[] {
  const step = (found: unknown[], key: string): unknown[] =>
    key === '' ? found.flat() : found.map((it) => valueAt(it, [key]))
  return splitName(name)
    .reduce(step, [values])
    .flat()
    .filter((it) => typeof it === 'string')
}

function messagesOf(field: string, { errors }: FormFailure): ComponentChildren {
  const messages = errors.filter((it) => belongsTo(it.field, field)).map(({ message }) => message)
  return (
    messages.length > 0 &&
    h('span', { class: 'field-error', id: idOf(field) }, [...new Set(messages)].join(' '))
  )
}

function belongsTo(errorField: string, field: string): boolean {
  return `${fieldOf(errorField)}.`.startsWith(`${field}.`)
}

function pathOf(name: string): string[] {
  return name.split(/[[\]]+/).filter(Boolean)
}

// An error names its field in the wire's key case, and a control may use the code's.
function fieldOf(name: string): string {
  return pathOf(name).join('.').replace(/[_-]/g, '').toLowerCase()
}

function idOf(field: string): string {
  return `error-${field}`
}
