import type { ComponentChildren } from 'preact'
import { startupError } from '../core/errors/startup-error.js'

export type Component<Props = never> = (props: Props) => ComponentChildren
export type Props = Record<string, unknown>

export let h: (type: unknown, props: Props | null, ...children: unknown[]) => ComponentChildren
export let isElement: (value: unknown) => value is { type: unknown; props: Props; key?: unknown }
export let toHtml: (tree: ComponentChildren) => string

// Imported and not required: under tsx, require() would give a second copy, which knows none of the user's hooks.
export async function loadPreact(): Promise<void> {
  const [preact, { renderToString }] = await Promise.all([
    import('preact'),
    import('preact-render-to-string'),
  ]).catch((error) => {
    if (!/^(?:ERR_)?MODULE_NOT_FOUND$/.test(error?.code)) throw error
    throw startupError('RK_PEER_MISSING', 'preact preact-render-to-string')
  })
  h = preact.h as typeof h
  isElement = preact.isValidElement as typeof isElement
  toHtml = renderToString as typeof toHtml
}
