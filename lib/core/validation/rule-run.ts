import type { Convention } from '../conventions/convention.js'
import { attempt, forEachInOrder, isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import type { Issue } from '../schema/schema.js'
import { type DataRecord, getOwn, isPlainRecord, setOwn } from '../values/records.js'
import { type AppliedRule, type FieldNode, messageFor } from './field.js'
import { Rule } from './rules.js'
import { isFileList } from './uploads.js'

const EVERY_ITEM = '*'

interface Callback {
  rule: AppliedRule
  value: unknown
  path: readonly string[]
  hasFailedBefore: boolean
}

/** One pass of the declared fields over the input. */
export class RuleRun {
  readonly issues: Issue[] = []
  /** The declared fields and no others, cast by their rules. */
  readonly valid: DataRecord
  readonly #data: DataRecord
  readonly #mostIssues: number
  readonly #convention: Convention
  readonly #path: string[] = []
  readonly #callbacks: Callback[] = []
  #reported: Map<string, AppliedRule[]> | undefined

  constructor(root: FieldNode, data: DataRecord, mostIssues: number, convention: Convention) {
    this.#convention = convention
    this.#data = data
    this.#mostIssues = mostIssues
    this.valid = this.#visitMembers(root.children ?? [], data)
  }

  /** One after another, so that a long list cannot flood a database with look-ups. */
  runCallbacks(): MaybePromise<void> {
    if (this.#callbacks.length === 0) return
    return forEachInOrder(this.#callbacks, ({ rule, value, path, hasFailedBefore }) => {
      if (this.issues.length > this.#mostIssues) return
      const verdict = attempt(
        () => rule.definition.passes(value, rule.args, this.#data),
        (error) => {
          // It may count on what an earlier rule has just refused, such as the value being text.
          if (hasFailedBefore && error instanceof TypeError) return true
          throw error
        },
      )
      const judge = (passes: unknown): void => void (passes || this.#report(rule, path))
      return isThenable(verdict) ? verdict.then(judge) : judge(verdict)
    })
  }

  #visitInside(children: readonly FieldNode[], value: unknown): unknown {
    if (isPlainRecord(value)) return this.#visitMembers(children, value)
    if (Array.isArray(value) && value.length > 0) return this.#visitItems(children, value)
    // XML and forms cannot tell a list of one from its item.
    if (children[0]?.key === EVERY_ITEM && !isBlank(value)) return this.#visitItems(children, [value])

    const issuesBefore = this.issues.length
    this.#visitMembers(children, {})
    if (isBlank(value)) return value === '' ? undefined : value
    if (this.issues.length === issuesBefore) {
      this.issues.push({ path: [...this.#path], message: 'must be an object', rule: 'type' })
    }
    return undefined
  }

  #visitMembers(children: readonly FieldNode[], source: DataRecord): DataRecord {
    const record: DataRecord = {}
    for (const child of children) {
      if (child.key !== EVERY_ITEM) this.#visitMember(child, child.key, source, record)
      else for (const key of Object.keys(source)) this.#visitMember(child, key, source, record)
    }
    return record
  }

  #visitMember(node: FieldNode, key: string, source: DataRecord, record: DataRecord): void {
    this.#path.push(key)
    const given = this.#memberOf(source, key)
    const checked = isFileList(given) ? this.#applyToFiles(node, given) : this.#applyRules(node.rules, given)
    const value = node.children ? this.#visitInside(node.children, checked) : checked
    this.#path.pop()
    if (value !== undefined) setOwn(record, key, value)
  }

  /** A field without declared items stands for one file, so it gives the last. */
  #applyToFiles({ rules, children }: FieldNode, files: readonly unknown[]): unknown {
    for (const file of files) this.#applyRules(rules, file)
    return children ? files : files.at(-1)
  }

  // `api_url` arrives as `apiUrl`, and a rule may know it as `apiURL`.
  #memberOf(source: DataRecord, key: string): unknown {
    const { toWire, toCode } = this.#convention
    if (Object.hasOwn(source, key)) return source[key]
    return toWire && toCode ? getOwn(source, toCode(toWire(key))) : undefined
  }

  #visitItems(children: readonly FieldNode[], items: readonly unknown[]): unknown[] {
    const namesItems = ({ key }: FieldNode): boolean => key === EVERY_ITEM || /^\d+$/.test(key)
    const [ofItems, ofMembers] = [children.filter(namesItems), children.filter((it) => !namesItems(it))]
    const direct = ofItems.length > 0 ? this.#visitMembers(ofItems, { ...(items as object) }) : {}
    return items.map((item, index) => {
      if (ofMembers.length === 0 || this.issues.length > this.#mostIssues) return direct[index]
      this.#path.push(String(index))
      const members = this.#visitInside(ofMembers, item)
      this.#path.pop()
      return members
    })
  }

  #applyRules(rules: readonly AppliedRule[], given: unknown): unknown {
    const isAbsent = given === undefined || given === null
    const issuesBefore = this.issues.length
    if (issuesBefore > this.#mostIssues) return given
    let value = given
    for (const rule of rules) {
      const { name, definition, args } = rule
      if (isAbsent && name !== Rule.REQUIRED) continue
      if (name === Rule.CALLBACK) {
        const hasFailedBefore = this.issues.length > issuesBefore
        this.#callbacks.push({ rule, value, path: [...this.#path], hasFailedBefore })
        continue
      }
      // Each rule judges what was sent: a postcode can be both INTEGER and five characters long.
      const cast = definition.cast ? definition.cast(given, args) : given
      if (!definition.passes(cast, args, this.#data)) this.#report(rule, [...this.#path])
      else if (definition.cast && cast !== given) value = cast
    }
    return value
  }

  #report(rule: AppliedRule, path: readonly string[]): void {
    // Several files of one name may break the same rule.
    const key = JSON.stringify(path)
    this.#reported ??= new Map()
    const rules = this.#reported.get(key) ?? []
    if (rules.includes(rule)) return
    this.#reported.set(key, [...rules, rule])
    this.issues.push({
      path,
      message: messageFor(rule),
      rule: rule.name,
      own: rule.message ?? undefined,
      args: rule.args,
    })
  }
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === null || value === '' || (Array.isArray(value) && value.length === 0)
}
