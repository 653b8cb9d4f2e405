import { RULES, type Rule, type RuleArguments, type RuleDefinition } from './rules.js'

export interface AppliedRule {
  readonly name: Rule
  readonly definition: RuleDefinition<unknown[]>
  readonly message: string | null | undefined
  readonly args: unknown[]
}

/** A place in the input, and the rules that its value has to pass. */
export interface Field {
  /** `%d` and `%s` in the message stand for the arguments, in order. `null` takes the default message. */
  addRule<Name extends Rule>(
    rule: Name,
    ...rest: RuleArguments[Name] extends []
      ? [message?: string | null]
      : [message: string | null | undefined, ...args: RuleArguments[Name]]
  ): Field
}

const NO_RULES: readonly AppliedRule[] = []
const DEFINITIONS = new Map(Object.entries(RULES)) as Map<string, RuleDefinition<unknown[]>>

/** The declared fields form a tree, with a node for each key of their paths. */
export class FieldNode implements Field {
  readonly key: string
  rules: readonly AppliedRule[] = NO_RULES
  children: FieldNode[] | undefined

  constructor(key: string) {
    this.key = key
  }

  addRule(name: Rule, message?: string | null, ...args: unknown[]): this {
    const definition = DEFINITIONS.get(name)
    if (!definition) throw new TypeError(`The field "${this.key}" was given ${name}, which is not a Rule`)
    if (
      (message && typeof message !== 'string') ||
      (definition.takes && !definition.takes(args[0], args[1]))
    ) {
      const usage = 'addRule(rule, message or null, ...arguments)'
      throw new TypeError(
        `The rule "${name}" of the field "${this.key}" has the wrong arguments. Call ${usage}`,
      )
    }
    const rule = { name, definition, message, args }
    // This runs on each request, and a push would make room for sixteen more.
    const { rules } = this
    this.rules =
      rules.length === 0 ? [rule] : rules.length === 1 ? [rules[0] as AppliedRule, rule] : [...rules, rule]
    return this
  }

  descendant(path: string): FieldNode {
    const dot = path.indexOf('.')
    const key = dot < 0 ? path : path.slice(0, dot)
    this.children ??= []
    let child: FieldNode | undefined
    for (const node of this.children) if (node.key === key) child = node
    if (!child) {
      child = new FieldNode(key)
      this.children.push(child)
    }
    return dot < 0 ? child : child.descendant(path.slice(dot + 1))
  }
}

export function messageFor({ definition, message, args }: AppliedRule): string {
  return message ? fillMessage(message, args) : definition.explain(...args)
}

export function fillMessage(message: string, args: readonly unknown[]): string {
  const remaining = [...args]
  return message.replace(/%[ds]/g, (placeholder) => {
    const argument = remaining.shift()
    return argument === undefined || typeof argument === 'function'
      ? placeholder
      : [argument].flat().join(', ')
  })
}
