import { lowerFirst, upperFirst } from '../conventions/key-case.js'
import { Annotation, methodNamesOf } from '../decorators/annotation.js'
import {
  ANY_TEXT,
  check,
  checkOptions,
  FLAG,
  type OptionCheck,
  withDefaults,
} from '../errors/option-checks.js'
import { closestTo } from '../errors/spelling.js'
import { startupError } from '../errors/startup-error.js'
import { hasMinifiedName } from '../runtime/minified-names.js'
import { ACTION_OPTIONS, type ActionOptions } from './action-options.js'
import { ACTIONS, PRESENTERS, type PresenterOptions, ROUTES, type RouteDeclaration } from './decorators.js'
import type { FoundPresenter } from './presenter-folder.js'
import {
  keepOwnCallerField,
  overridesHook,
  type PresenterClass,
  ResourcePresenter,
} from './resource-presenter.js'

const ACTION_METHOD = /^action(?=[\p{Lu}\d])/u
const LIFECYCLE_MEMBER = /^(?:(?:action|validate)\p{Lu}|startup$|checkRequirements$)/u

export const MODULE_NAME: OptionCheck = check(
  "a name such as 'Admin' or 'Admin:Reports'",
  (value) => typeof value === 'string' && /^[\p{L}\d_-]+(?::[\p{L}\d_-]+)*$/u.test(value),
)

const PRESENTER_OPTIONS = {
  name: check(
    "a name such as 'Articles'",
    (value) => typeof value === 'string' && /^[\p{L}\d_-]+$/u.test(value),
  ),
  module: MODULE_NAME,
  prefix: ANY_TEXT,
  internal: FLAG,
}

/** What a presenter's class and its decorators say. */
export interface PresenterDefinition {
  readonly type: PresenterClass
  readonly name: string
  readonly isNameMinified: boolean
  readonly module: string | undefined
  /** With its module: `Admin:Users`. */
  readonly fullName: string
  readonly prefix: string
  readonly isInternal: boolean
  readonly actions: readonly ActionDefinition[]
}

export interface ActionDefinition {
  readonly name: string
  readonly methodName: string
  /** The name of its `validate<Action>` method, if it has one. */
  readonly validatorName: string | undefined
  /** From `@Action`. */
  readonly options: ActionOptions
  /** From its route decorators. Without any, route objects may reach it. */
  readonly routes: readonly RouteDeclaration[]
}

export function definePresenter(
  found: FoundPresenter,
  defaultModule: string | undefined,
): PresenterDefinition {
  const { type } = found
  keepOwnCallerField(type)
  const lineage = PRESENTERS.ofClass(type)
  for (const options of lineage) checkOptions(`@Presenter on ${type.name}`, options, PRESENTER_OPTIONS)
  const inherited = lineage.reduceRight<PresenterOptions>((parent, own) => withDefaults(parent, own), {})
  const [own = {}] = PRESENTERS.declaredOn(type)

  const name = own.name ?? (type.name.replace(/Presenter$/, '') || type.name)
  const module = own.module ?? found.module ?? inherited.module ?? defaultModule
  return {
    type,
    name,
    isNameMinified: own.name === undefined && hasMinifiedName(type),
    module,
    fullName: module ? `${module}:${name}` : name,
    prefix: inherited.prefix ?? '',
    isInternal: inherited.internal ?? false,
    actions: defineActions(type),
  }
}

function defineActions(type: PresenterClass): ActionDefinition[] {
  const methods = methodNamesOf(type, ResourcePresenter)
  const actions = new Map<string, ActionDefinition>()
  for (const methodName of methods) {
    const action = defineAction(type, methodName, methods)
    if (!action) continue
    const earlier = actions.get(action.name)
    if (earlier) throw startupError('RK_ACTION_DUPLICATE', type.name, earlier.methodName, methodName)
    actions.set(action.name, action)
  }
  assertNoOrphanedValidator(type, methods, [...actions.values()])
  return [...actions.values()]
}

function defineAction(
  type: PresenterClass,
  methodName: string,
  methods: Set<string>,
): ActionDefinition | undefined {
  const routes = ROUTES.ofMethod(type, methodName)
  const [options = {}] = ACTIONS.ofMethod(type, methodName)
  if (routes.length === 0 && !ACTION_METHOD.test(methodName)) {
    const decorator = Annotation.actionDecoratorOn(type, methodName)
    if (!decorator) return undefined
    const places = 'method that has a route decorator, or whose name starts with "action"'
    throw startupError('RK_DECORATOR_MISPLACED', decorator, `${type.name}.${methodName}`, places)
  }
  if (routes.some(({ mask }) => typeof mask !== 'string'))
    throw startupError(
      'RK_OPTION_INVALID',
      `${type.name}.${methodName}`,
      'mask',
      "text such as 'notes/<id>', or '' for the prefix alone",
    )
  for (const given of [options, ...routes.map((route) => route.options)]) {
    checkOptions(`${type.name}.${methodName}`, given, ACTION_OPTIONS)
  }
  const name = lowerFirst(methodName.replace(ACTION_METHOD, ''))
  const validatorName = `validate${upperFirst(name)}`
  return {
    name,
    methodName,
    validatorName: methods.has(validatorName) ? validatorName : undefined,
    options,
    routes,
  }
}

// A misspelt validator would leave its action open to any input, and no test of valid input would notice.
function assertNoOrphanedValidator(
  type: PresenterClass,
  methods: Set<string>,
  actions: ActionDefinition[],
): void {
  const inUse = new Set(actions.flatMap(({ methodName, validatorName }) => [methodName, validatorName]))
  const names = actions.map(({ name }) => name)
  for (const method of methods) {
    if (!method.startsWith('validate') || inUse.has(method)) continue
    const meant = closestTo(method.replace(/^validate(?:Action)?/, ''), names)
    if (meant) throw startupError('RK_VALIDATOR_ORPHANED', type.name, method, `validate${upperFirst(meant)}`)
  }
}

/** Actions and hooks are found on the class, so one written as an arrow function would be skipped in silence. */
export function assertNoHookFields(
  presenter: ResourcePresenter,
  { type, actions }: PresenterDefinition,
): void {
  const validators = actions.map(({ name }) => `validate${upperFirst(name)}`)
  for (const [name, value] of Object.entries(presenter)) {
    const isHook = LIFECYCLE_MEMBER.test(name) && (!name.startsWith('validate') || validators.includes(name))
    if (typeof value === 'function' && isHook && !overridesHook(type, name)) {
      throw startupError('RK_METHOD_EXPECTED', `${type.name}.${name}`)
    }
  }
}
