import { kebabCase } from '../conventions/key-case.js'
import {
  check,
  checkOptions,
  isFunction,
  isText,
  listOf,
  TEXT,
  withDefaults,
} from '../errors/option-checks.js'
import { startupError } from '../errors/startup-error.js'
import { withoutParameter, withRequired, withValue } from '../routing/mask-editing.js'
import { type Mask, type Params, parameterNames } from '../routing/mask-nodes.js'
import { parseMask } from '../routing/mask-parser.js'
import {
  type ActionDictionary,
  CrudRoute,
  HTTP_METHODS,
  type HttpMethod,
  type PresenterReference,
  type ResourceRoute,
} from '../routing/resource-route.js'
import { getOwn, isRecord } from '../values/records.js'
import type { ActionOptions } from './action-options.js'
import { fillingsOf, type Placeholders } from './action-template.js'
import type { RouteComment } from './doc-comment.js'
import type { PresenterCatalogue } from './presenter-catalogue.js'
import type { ActionDefinition, PresenterDefinition } from './presenter-definition.js'
import { assertNameKept } from './presenter-names.js'

/** One method and one mask that lead to one action. No name in it is left for a request to supply. */
export interface ExpandedRoute {
  readonly method: HttpMethod
  readonly mask: Mask
  readonly presenter: PresenterDefinition
  readonly action: ActionDefinition
  readonly options: ActionOptions
  readonly comment?: RouteComment
  /** The fields of the input that the mask's parameters fill, where their names differ. */
  readonly pathFields?: Readonly<Record<string, string>>
  readonly withCsv?: boolean
  /** A generated action's check of the mask's parameters, before the input's. */
  readonly checkParams?: (params: Params) => void
}

const NEEDS_ID: readonly HttpMethod[] = ['PUT', 'PATCH', 'DELETE']

const TARGET = {
  presenter: check('a presenter’s class or name', (value) => isText(value) || isFunction(value)),
  action: check(
    "a name, or names by method such as { GET: 'read' }",
    (value) => isText(value) || isRecord(value),
  ),
  methods: listOf(`methods: ${HTTP_METHODS.join(', ')}`, (value) =>
    HTTP_METHODS.includes(value as HttpMethod),
  ),
}
const DICTIONARY = Object.fromEntries(HTTP_METHODS.map((method) => [method, TEXT]))

export function expandDecorators(
  presenter: PresenterDefinition,
  prefixes: readonly string[],
): ExpandedRoute[] {
  return presenter.actions.flatMap((action) =>
    action.routes.map(({ method, mask: source, options }) => {
      const names = { ...namesOf(presenter), action: kebabCase(action.name) }
      const general = parseMask(source, [...prefixes, presenter.prefix])
      if (parameterNames(general).includes('presenter')) assertNameKept(presenter, `the route "${source}"`)
      const mask = withNames(general, names)
      if (!mask) {
        const reason = `${presenter.type.name}.${action.methodName} does not fit its <module>, <presenter> or <action>. Put the presenter in a module, or change the mask`
        throw startupError('RK_ROUTE_UNUSED', source, reason)
      }
      return { method, mask, presenter, action, options: withDefaults(action.options, options) }
    }),
  )
}

export function expandRoute(
  route: ResourceRoute,
  catalogue: PresenterCatalogue,
  prefixes: readonly string[],
): ExpandedRoute[] {
  const unused = (reason: string): Error => startupError('RK_ROUTE_UNUSED', route.mask, reason)
  const target = readTarget(route)
  const named = target.presenter === undefined ? undefined : catalogue.find(target.presenter)
  if (target.presenter !== undefined && !named) {
    catalogue.assertNotLost(String(target.presenter), undefined, `the route "${route.mask}"`)
    throw unused(`there is no presenter "${target.presenter}". Name one of: ${catalogue.names.join(', ')}`)
  }

  const defaults: Params = { ...(named && namesOf(named)) }
  if (typeof target.action === 'string') defaults.action = kebabCase(target.action)
  const mask = parseMask(
    route.mask,
    prefixes,
    Object.fromEntries(Object.entries(defaults).filter(([, it]) => it)),
  )
  const has = (name: string): boolean => parameterNames(mask).includes(name)
  if (!named && !has('presenter'))
    throw unused('it names no presenter. Give one, or put <presenter> in the mask')
  if (!target.action && !has('action'))
    throw unused('it names no action. Give one, or put <action> in the mask')

  const presenters = catalogue.all.filter(
    ({ name, module }) =>
      (has('presenter') || name === named?.name) &&
      (has('module') || module === (named ? named.module : catalogue.defaultModule)),
  )
  const templates = templatesOf(route, isRecord(target.action) || !has('action') ? target.action : '<Action>')
  const expanded = presenters.flatMap((presenter) =>
    templates.flatMap(([method, template]) => {
      const needsId = route instanceof CrudRoute && NEEDS_ID.includes(method)
      return reach(presenter, method, template, needsId ? withRequired(mask, 'id') : mask)
    }),
  )

  if (has('presenter')) {
    // With a pattern, as in <presenter articles|users>, a renamed presenter gets no route at all.
    const isPlain = ({ routes }: ActionDefinition): boolean => routes.length === 0
    for (const presenter of presenters.filter(({ actions }) => actions.some(isPlain)))
      assertNameKept(presenter, `the route "${route.mask}"`)
  }

  // A CrudRoute offers five methods for a presenter to pick from; a dictionary of the user's means each entry.
  const isReached = ([method]: [HttpMethod, string]): boolean => expanded.some((it) => it.method === method)
  const missing =
    route instanceof CrudRoute && expanded.length > 0 ? [] : templates.filter((it) => !isReached(it))
  if (missing.length > 0 || expanded.length === 0) {
    const wanted = missing.map(([, template]) => `"${template}"`).join(', ') || 'for its methods'
    const owner = has('presenter') ? 'no presenter has an' : `${named?.type.name} has no`
    throw unused(
      `${owner} action ${wanted}. Add an action<Name>() method without a route decorator of its own`,
    )
  }
  return expanded
}

function readTarget({ mask, target, methods }: ResourceRoute): {
  presenter?: PresenterReference
  action?: string | ActionDictionary
} {
  const where = `the route "${mask}"`
  const [, presenter, action] =
    typeof target === 'string' ? (/^(.+):([^:]*)$/.exec(target) ?? [target, target]) : []
  const parts = typeof target === 'string' ? { presenter, action: action || undefined } : target
  checkOptions(where, isRecord(parts) ? { ...parts, methods } : parts, TARGET)
  if (isRecord(parts.action)) checkOptions(`the actions of ${where}`, parts.action, DICTIONARY)
  return parts
}

function templatesOf(route: ResourceRoute, action: string | ActionDictionary = {}): [HttpMethod, string][] {
  if (typeof action === 'string') return (route.methods ?? ['GET']).map((method) => [method, action])
  return (route.methods ?? HTTP_METHODS).flatMap((method) => {
    const template = action[method]
    return template ? [[method, template]] : []
  })
}

function reach(
  presenter: PresenterDefinition,
  method: HttpMethod,
  template: string,
  general: Mask,
): ExpandedRoute[] {
  return presenter.actions
    .filter(({ routes }) => routes.length === 0)
    .flatMap((action) =>
      fillingsOf(template, action.name).flatMap((placeholders) => {
        const named = withNames(general, namesOf(presenter))
        const mask = named && withPlaceholders(named, placeholders)
        return mask ? [{ method, mask, presenter, action, options: action.options }] : []
      }),
    )
}

function namesOf({ name, module }: PresenterDefinition): Params {
  return { presenter: kebabCase(name), module: module?.split(':').map(kebabCase).join('.') ?? '' }
}

// The names only choose the action, which does not get them as parameters.
function withNames(general: Mask, names: Params): Mask | undefined {
  const inMask = parameterNames(general)
  const own = Object.entries(names).filter(([name]) => inMask.includes(name))
  const mask = withPlaceholders(general, Object.fromEntries(own))
  const defaults = Object.entries(mask?.defaults ?? {}).filter(([name]) => !getOwn(names, name))
  return mask && { ...mask, defaults: Object.fromEntries(defaults) }
}

function withPlaceholders(general: Mask, placeholders: Placeholders): Mask | undefined {
  let mask: Mask | undefined = general
  for (const [placeholder, value] of Object.entries(placeholders)) {
    const name: string | undefined =
      mask && parameterNames(mask).find((it) => it.toLowerCase() === placeholder)
    if (mask && name) mask = value ? withValue(mask, name, value) : withoutParameter(mask, name)
    else if (value) return undefined
  }
  const { action: _, ...defaults } = mask?.defaults ?? {}
  return mask && (placeholders.action ? { ...mask, defaults } : mask)
}
