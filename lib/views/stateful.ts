import { inspect } from 'node:util'
import type { ComponentChildren } from 'preact'
import { hashOf } from '../core/auth/secrets.js'
import { isFunction, isText } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { StateStorage } from './page-state.js'
import type { Component, Props } from './preact.js'
import { currentScope, isRendering } from './render-pass.js'
import { scoped } from './tree.js'

/** Its fields may `inject`. */
type ComponentClass<Given> = new () => { render(props: Given): ComponentChildren }
type SetState<Value> = (next: Value | ((old: Value) => Value)) => void

/**
 * Gives a component state and event handlers, which run on the server. Its state is found by `key` and by the
 * keys of the elements around it, on every page. `storage` is `'session'` by default.
 *
 * @example
 * ```tsx
 * import { fc, useState } from 'restful-kit/views'
 *
 * const Counter = fc(() => {
 *   const [count, setCount] = useState(0)
 *   return <button onClick={() => setCount(count + 1)}>Clicked {count} times</button>
 * }, 'counter')
 * ```
 */
export function fc<Given = object>(
  component: Component<Given> | ComponentClass<Given>,
  key: string,
  storage: StateStorage = 'session',
): Component<Given> {
  if (!isText(key)) throw startupError('RK_OPTION_INVALID', 'fc()', 'key', 'a name')
  if (!['session', 'memory', 'snapshot'].includes(storage))
    throw startupError('RK_OPTION_INVALID', 'fc()', 'storage', "'session', 'memory' or 'snapshot'")

  return (props) => {
    const scope = currentScope('A component made by fc()')
    const { pass, keys } = scope
    const { exchange } = pass.page.visit
    const id = pass.idOf('component', scope.instance?.id, keys, key)
    const hasSiblings = (): boolean => pass.count('component', scope.instance?.id, keys, key) > 1
    const unkeyed = keys.length === 0 ? { props: hashOfProps(props as Props), hasSiblings } : undefined
    const render =
      typeof component.prototype?.render === 'function'
        ? () => exchange.app.container.construct(component as ComponentClass<Given>, exchange).render(props)
        : component
    const inner = { ...scope, keys: [], instance: { id, storage, usedSlots: 0, unkeyed } }
    return [`${pass.marker}+${id}`, scoped(render, props as Props, inner), `${pass.marker}-${id}`]
  }
}

function hashOfProps({ children: _, ...props }: Props): string {
  return hashOf(inspect(props, { depth: 2, maxArrayLength: 10 })).slice(0, 6)
}

/**
 * In a component made by `fc`, gives a value and a function by which handlers change it. The value is kept as
 * JSON.
 *
 * @example
 * ```tsx
 * import { fc, useState } from 'restful-kit/views'
 *
 * const Switch = fc(() => {
 *   const [isOn, setOn] = useState(false)
 *   return <button onClick={() => setOn((old) => !old)}>{isOn ? 'On' : 'Off'}</button>
 * }, 'switch')
 * ```
 */
export function useState<Value>(initial: Value): [Value, SetState<Value>] {
  const { instance, pass } = currentScope('useState()')
  if (!instance) throw new TypeError('useState() needs a component made by fc() around it')
  const { state } = pass.page
  const slot = { storage: instance.storage, component: instance.id, index: instance.usedSlots++, initial }
  const set: SetState<Value> = (next) => {
    if (isRendering()) throw new TypeError('State is set in a handler, not while rendering')
    state.change(slot, (old) => (isFunction(next) ? (next as (old: unknown) => unknown)(old) : next))
  }
  return [state.read(slot) as Value, set]
}
