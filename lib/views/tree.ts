import type { ComponentChildren } from 'preact'
import { isSafeUrl } from '../core/mapping/markup.js'
import { isThenable } from '../core/runtime/maybe-promise.js'
import { asEventButton } from './events.js'
import { withMessages, withTypedValue } from './fields.js'
import { asForm, withinForm } from './forms.js'
import { h, isElement, type Props, toHtml } from './preact.js'
import { type Scope, within } from './render-pass.js'

const URL_ATTRIBUTE = /^(?:href|src|action|formaction|xlink:?href|poster|cite|data)$/i
const INERT_DATA = /^data:(?:image|audio|video)\//i

/** Rewrites Preact's tree for safe URLs, forms and handlers. A component's output is rewritten when Preact calls it. */
function prepare(node: unknown, outer: Scope): ComponentChildren {
  if (Array.isArray(node)) return node.map((it) => prepare(it, outer))
  if (isThenable(node))
    throw new TypeError('A component cannot be async. Load its data in the action, or embed it')
  if (!isElement(node)) return typeof node === 'object' ? null : (node as ComponentChildren)
  const { type, props, key } = node
  if (type === Scoped) return props.tree as ComponentChildren
  const scope = key === undefined || key === null ? outer : { ...outer, keys: [...outer.keys, String(key)] }
  return typeof type === 'string'
    ? prepareElement(type, withoutScripts(type, props), scope)
    : prepareComponent(type, props, scope)
}

/** `props` reach it as they are, even those that Preact keeps for itself, such as `key`. */
export function prepareComponent(type: unknown, props: Props, scope: Scope): ComponentChildren {
  const component = type as ((this: unknown, props: Props, context: unknown) => unknown) & {
    contextType?: unknown
  }
  if (typeof component.prototype?.render === 'function') return h(preparedClass(type, scope), props)
  function Prepared(this: unknown, _props: Props, context: unknown): ComponentChildren {
    return prepare(
      within(scope, () => component.call(this, props, context)),
      scope,
    )
  }
  return h(Object.assign(Prepared, { contextType: component.contextType }), props)
}

/** Stands for a part of the tree that has a scope of its own. */
export function scoped(type: unknown, props: Props, scope: Scope): ComponentChildren {
  return h(Scoped, { tree: prepareComponent(type, props, scope) })
}

function Scoped({ tree }: Props): unknown {
  return tree
}

function preparedClass(type: unknown, scope: Scope): unknown {
  return class extends (type as new () => { render(...args: unknown[]): unknown }) {
    override render(...args: unknown[]): unknown {
      return prepare(
        within(scope, () => super.render(...args)),
        scope,
      )
    }
  }
}

function prepareElement(type: string, props: Props, scope: Scope): ComponentChildren {
  if (type === 'title' && scope.hoistsTitle) {
    scope.pass.title ??= toHtml(h(type, props))
    return null
  }
  if (type === 'form') return asForm(props, scope, (inner) => prepare(props.children, inner))
  if (type === 'input' || type === 'button') props = withinForm(type, props, scope)
  if (typeof props.onClick === 'function') props = asEventButton(type, props, scope)
  if (type === 'a' && scope.pass.linksWithSnapshot.has(props.href as string))
    props['data-carries-state'] = true

  const inner = type === 'svg' ? { ...scope, hoistsTitle: false } : scope
  const filled = withTypedValue(type, props, inner)
  return withMessages(
    type,
    { ...filled.props, children: prepare(filled.props.children, filled.scope) },
    scope,
  )
}

function withoutScripts(type: string, props: Props): Props {
  const isSafe = ([name, value]: [string, unknown]): boolean => {
    if (/^on/i.test(name)) return typeof value === 'function'
    // An SVG animation could set a link to anything.
    if (/^attributeName$/i.test(name)) return !URL_ATTRIBUTE.test(String(value).trim())
    if (!URL_ATTRIBUTE.test(name) || value === undefined || value === null) return true
    const isMedia = name === 'src' ? ['img', 'audio', 'video', 'source'].includes(type) : type === 'link'
    return isSafeUrl(String(value)) || (isMedia && INERT_DATA.test(String(value)))
  }
  return Object.fromEntries(Object.entries(props).filter(isSafe))
}
