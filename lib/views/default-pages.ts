import type { ComponentChildren } from 'preact'
import type { FieldError } from '../core/errors/http-error.js'
import { h } from './preact.js'

export interface LayoutProps {
  children: ComponentChildren
}

export interface ErrorPageProps {
  status: number
  /** Such as "Not Found". */
  title: string
  message: string
  errors: readonly FieldError[]
  /** For a 5xx: the id to look for in the log. */
  requestId: string | undefined
}

export function Layout({ children }: LayoutProps): ComponentChildren {
  const head = [
    h('meta', { charset: 'utf-8' }),
    h('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
  ]
  return h('html', null, h('head', null, head), h('body', null, children))
}

export function ErrorPage({ status, title, message, errors, requestId }: ErrorPageProps): ComponentChildren {
  return [
    h('title', null, title),
    h('h1', null, `${status} ${title}`),
    message !== title && h('p', null, message),
    errors.length > 0 &&
      h(
        'ul',
        null,
        errors.map((it) => h('li', null, `${it.field}: ${it.message}`)),
      ),
    requestId && h('p', null, `Request ${requestId}`),
  ]
}
