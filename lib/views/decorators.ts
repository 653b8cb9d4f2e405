import type { BuiltInExtension } from '../core/application/features/extension.js'
import { Annotation, type ClassAnnotator, type MethodAnnotator } from '../core/decorators/annotation.js'
import { check, checkOptions, isFunction, isText } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { Feature } from '../core/extension/feature.js'
import { isRecord } from '../core/values/records.js'
import type { LayoutProps } from './default-pages.js'
import type { Component } from './preact.js'

export interface TemplateOptions {
  /** The layout of this page, or `false` for none. @default the `layout` of the views plugin */
  layout?: Component<LayoutProps> | false
  /**
   * Where `snapshot` state lasts: on this page, across `'url'` pages, in the session, or in a group of pages.
   * @default 'isolated'
   */
  snapshot?: 'isolated' | 'url' | 'session' | { group: string }
}

/** The props of an action's template: `PropsOf<ArticlesPresenter['read']>`. */
export type PropsOf<Action extends (...args: never[]) => unknown> = AsProps<Awaited<ReturnType<Action>>>
type AsProps<Data> = [Data] extends [readonly unknown[] | string | number | boolean | null]
  ? { body: Data }
  : Data

const OPTIONS = {
  layout: check('a component, or false', (value) => value === false || isFunction(value)),
  snapshot: check("'isolated', 'url', 'session' or { group: 'name' }", (value) =>
    isRecord(value) ? isText(value.group) : ['isolated', 'url', 'session'].includes(value as string),
  ),
}

/** The APIs that the plugin has been registered for. */
export const withViews: WeakSet<object> = new WeakSet()

const needsPlugin: Feature<BuiltInExtension> = (api) => ({
  assertReady() {
    if (!withViews.has(api)) throw startupError('RK_VIEWS_MISSING')
  },
})

export const TEMPLATES: Annotation<TemplateOptions & { template: Component | string | undefined }> =
  new Annotation('@Template', { forActions: true, feature: needsPlugin })

/**
 * Renders an action, or each action of a class, as an HTML page. Give it a component, the name of a file in
 * the templates folder, or nothing to find the file by convention.
 *
 * @example
 * ```tsx
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { Template } from 'restful-kit/views'
 *
 * class NotesPresenter extends ResourcePresenter {
 *   @Template(({ text }: { text: string }) => <p>{text}</p>)
 *   @GET('notes/<id>')
 *   read() {
 *     return { text: 'Buy milk' }
 *   }
 * }
 * ```
 */
export function Template(
  template?: Component | string,
  options: TemplateOptions = {},
): ClassAnnotator & MethodAnnotator {
  checkOptions('@Template', options, OPTIONS)
  if (template !== undefined && !isFunction(template) && !isText(template))
    throw startupError('RK_OPTION_INVALID', '@Template', 'template', 'a component, or the name of a file')
  return TEMPLATES.onClassOrMethod({ ...options, template })
}

TEMPLATES.recognize(Template)
