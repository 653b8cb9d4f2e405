import type { Application } from '../core/application/application.js'
import { applicationBehind } from '../core/application/features/api-view.js'
import type { ActionPlan } from '../core/application/startup/action-plan.js'
import { Annotation, type ClassAnnotator, type MethodAnnotator } from '../core/decorators/annotation.js'
import { check, checkOptions, FLAG, FUNCTION, TEXT, withDefaults } from '../core/errors/option-checks.js'
import type { Api, Extension } from '../core/extension/feature.js'
import { labelOf } from '../core/presenter/action-description.js'
import { nameTools } from './names.js'

export interface ToolOptions {
  /** The tool's name. @default the presenter's and the action's, such as 'articles_read' */
  name?: string
  /** Tells the model what the tool does. @default the action's summary and description, then its presenter's */
  description?: string
  /** The tool runs only after the user has confirmed the call. @default false */
  confirm?: boolean
  /** Shrinks a successful result, which it gets with its keys as the code spells them. */
  filter?(result: unknown): unknown
}

const OPTIONS = {
  name: check(
    'at most 64 letters, digits, _ or -',
    (value) => typeof value === 'string' && /^[\w-]{1,64}$/.test(value),
  ),
  description: TEXT,
  confirm: FLAG,
  filter: FUNCTION,
}

const TOOLS = new Annotation<ToolOptions>('@Tool', { forActions: true, feature: checkTools })
const EXCLUDED = new Annotation<true>('@Exclude', { forActions: true })

/**
 * Offers an action, or each action of a class, to language models: to an `Agent`, and to MCP clients.
 *
 * @example
 * ```ts
 * import { DELETE, ResourcePresenter } from 'restful-kit'
 * import { Tool } from 'restful-kit/tools'
 *
 * class NotesPresenter extends ResourcePresenter {
 *   @Tool({ confirm: true })
 *   @DELETE('notes/<id>', { summary: 'Delete a note' })
 *   remove() {}
 * }
 * ```
 */
export function Tool(options: ToolOptions = {}): ClassAnnotator & MethodAnnotator {
  return TOOLS.onClassOrMethod(options)
}

/**
 * Hides an action or a class from language models, even if `@Tool` or `uris` selects it.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { Exclude, Tool } from 'restful-kit/tools'
 *
 * @Tool()
 * class NotesPresenter extends ResourcePresenter {
 *   @Exclude()
 *   @GET('notes/export')
 *   exportAll() {}
 * }
 * ```
 */
export function Exclude(): ClassAnnotator & MethodAnnotator {
  return EXCLUDED.onClassOrMethod(true)
}

TOOLS.recognize(Tool)

/** `undefined` without a `@Tool`. Those of the method win over those of the class. */
export function toolOptionsOf(plan: ActionPlan): ToolOptions | undefined {
  const { type } = plan.presenter
  const declared = [...TOOLS.ofMethod(type, plan.action.methodName), ...TOOLS.ofClass(type)]
  for (const options of declared) checkOptions(`@Tool on ${labelOf(plan)}`, options, OPTIONS)
  return declared.length > 0 ? declared.reduceRight((outer, own) => withDefaults(outer, own)) : undefined
}

export function isExcluded({ presenter: { type }, action }: ActionPlan): boolean {
  return EXCLUDED.ofClass(type).length + EXCLUDED.ofMethod(type, action.methodName).length > 0
}

// So that a bad option or a name taken twice fails start-up, and not the first conversation.
function checkTools(api: Api): Extension {
  const { endpoints } = applicationBehind(api) as Application
  nameTools(
    endpoints.filter((it) => !isExcluded(it)),
    toolOptionsOf,
  )
  return {}
}
