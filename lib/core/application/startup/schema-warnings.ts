import type { Logger } from '../../http/logger.js'
import { labelOf } from '../../presenter/action-description.js'
import { freeFormPathsOf } from '../../schema/free-form.js'
import { inputLimitations, outputLimitations } from '../../schema/limitations.js'
import type { Shape } from '../../schema/shape.js'
import type { OnFieldRead } from '../../schema/to-json.js'
import type { ActionPlan } from './action-plan.js'

const FREE_FORM =
  "Keys are converted inside these values of no declared shape, so a key such as Content-Type does not come back as it was sent. Set convention.freeForm to 'keep' to leave them alone, or to 'convert' to go on converting:"

/** One warning for all the schemas that cannot do what the docs promise. */
export function warnOfSchemaLimitations(plans: Iterable<ActionPlan>, log: Logger): void {
  const actions = { input: new Map<string, Set<string>>(), output: new Map<string, Set<string>>() }
  for (const plan of plans) {
    const { input, output, method } = plan
    const note = (side: keyof typeof actions, limitations: readonly string[]): void => {
      for (const it of limitations)
        actions[side].set(it, (actions[side].get(it) ?? new Set()).add(labelOf(plan)))
    }
    if (input.schema) note('input', inputLimitations(input.schema, method === 'PATCH'))
    if (input.querySchema) note('input', inputLimitations(input.querySchema, false))
    if (output && !output.isComposed) note('output', outputLimitations(output))
  }
  const lines = Object.entries(actions).flatMap(([side, byLimitation]) =>
    Array.from(
      byLimitation,
      ([limitation, labels]) => `- The ${side} of ${[...labels].join(', ')}: ${limitation}.`,
    ),
  )
  if (lines.length > 0) log.warn(['Some schemas work only in part:', ...lines].join('\n'))
}

/** One warning for all the free-form values whose keys are converted without the application having said so. */
export function warnOfFreeForm(plans: Iterable<ActionPlan>, log: Logger): void {
  const lines = new Set<string>()
  for (const plan of plans) {
    const { input, output } = plan
    const { toWire, toCode, freeForm } = input.convention
    if (!toWire || freeForm) continue
    const sides = {
      input: [toCode && input.schema?.takes, toCode && input.querySchema?.takes],
      output: output?.isComposed ? [] : [output?.gives, output?.encoder?.().gives],
    }
    for (const [side, shapes] of Object.entries(sides)) {
      const paths = new Set(shapes.flatMap((it) => (it ? freeFormPathsOf(it) : [])))
      if (paths.size > 0) lines.add(`- The ${side} of ${labelOf(plan)}: ${[...paths].join(', ')}`)
    }
  }
  if (lines.size > 0) log.warn([FREE_FORM, ...lines].join('\n'))
}

// By application, then by action: its routes each have a plan of their own.
const reported = new WeakMap<object, Map<string, Map<Shape, Set<string>>>>()

/** Warns once for each action and field that is read past a `toJSON()`. */
export function fieldReadWarning(plan: ActionPlan, app: { readonly log: Logger }): OnFieldRead {
  return (owner, name) => {
    const byAction = entryOf(reported, app, () => new Map<string, Map<Shape, Set<string>>>())
    const byOwner = entryOf(byAction, labelOf(plan), () => new Map<Shape, Set<string>>())
    const names = entryOf(byOwner, owner, () => new Set<string>())
    if (names.has(name)) return
    names.add(name)
    const field = [...pathTo(owner, plan.output?.structure), name].join('.')
    app.log.warn(
      `The output schema of ${labelOf(plan)} requires "${field}", which toJSON() leaves out, so it is read from the object and sent. Add it to toJSON(), or remove it from the schema`,
    )
  }
}

function entryOf<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => Value,
): Value {
  const value = map.get(key) ?? make()
  map.set(key, value)
  return value
}

/** The shortest path to a shape, through lists. */
function pathTo(target: Shape, root: Shape | undefined): readonly string[] {
  const paths = new Map<Shape, readonly string[]>(root && [[root, []]])
  for (const [shape, path] of paths) {
    const add = (inner: Shape, ...keys: string[]): unknown =>
      paths.has(inner) || paths.set(inner, [...path, ...keys])
    for (const { shape: variant } of shape.variants) add(variant)
    for (const name of shape.names) add(shape.member(name), name)
    if (shape.describesList) add(shape.item(0))
    if (shape.isOpen) add(shape.member('*'), '*')
  }
  return paths.get(target) ?? []
}
