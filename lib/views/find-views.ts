import type { Application } from '../core/application/application.js'
import type { ActionPlan } from '../core/application/startup/action-plan.js'
import { kebabCase } from '../core/conventions/key-case.js'
import { isFunction } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import { labelOf } from '../core/presenter/action-description.js'
import { assertNameKept } from '../core/presenter/presenter-names.js'
import { TEMPLATES, type TemplateOptions } from './decorators.js'
import type { ViewsOptions } from './options.js'
import type { Component } from './preact.js'
import type { TemplateFolder } from './template-folder.js'

export interface View extends TemplateOptions {
  readonly template: Component
}

const byAction = new WeakMap<object, View>()

export function viewOf(plan: object): View | undefined {
  return byAction.get((plan as ActionPlan).action)
}

export async function findViews(
  { endpoints }: Application,
  folder: TemplateFolder,
  resolve: ViewsOptions['resolve'],
): Promise<void> {
  for (const plan of endpoints) {
    const view = viewOf(plan) ?? (await findView(plan, folder, resolve))
    if (view) byAction.set(plan.action, view)
  }
}

async function findView(
  plan: ActionPlan,
  folder: TemplateFolder,
  resolve: ViewsOptions['resolve'],
): Promise<View | undefined> {
  const { presenter, action, description } = plan
  const declared = [
    ...TEMPLATES.ofMethod(presenter.type, action.methodName),
    ...TEMPLATES.ofClass(presenter.type),
  ]
  const named = declared.find((it) => it.template)?.template
  const stem = presenter.fullName.split(':').map(kebabCase).join('/')
  const files = typeof named === 'string' ? [named] : [`${stem}/${kebabCase(action.name)}`, stem]

  const resolved = await resolve?.(description)
  if (folder.path && !resolved && !named) assertNameKept(presenter, 'the folder of templates')
  const template = resolved ?? (isFunction(named) ? named : await folder.find(files))
  if (isFunction(template)) return { ...Object.assign({}, ...declared.toReversed()), template }
  if (template !== undefined)
    throw startupError('RK_TEMPLATE_MISSING', labelOf(plan), '"resolve" gave no function')
  if (declared.length === 0) return undefined
  const reason = folder.path
    ? `${folder.path} has no ${files.map((it) => `${it}.tsx`).join(' or ')}`
    : 'the views plugin has no "templates" folder'
  throw startupError('RK_TEMPLATE_MISSING', labelOf(plan), reason)
}
