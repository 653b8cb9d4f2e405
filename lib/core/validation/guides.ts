import { type Convention, inputKeyOnWire } from '../conventions/convention.js'
import type { Guide } from '../mapping/guide.js'
import { takesFile } from '../schema/file-schema.js'
import type { Shape } from '../schema/shape.js'
import type { FieldNode } from './field.js'
import { nameOf } from './incoming-data.js'

const namesItems = ({ key }: FieldNode): boolean => /^(?:\*|\d+)$/.test(key)

/** What the schema says of a value, or where that says nothing, the rules. */
export class DeclaredValue implements Guide {
  readonly #shape: Shape | undefined
  readonly #rules: FieldNode | undefined
  readonly #convention: Convention

  constructor(shape: Shape | undefined, rules: FieldNode | undefined, convention: Convention) {
    this.#shape = shape?.types.size || shape?.isNested ? shape : undefined
    this.#rules = rules
    this.#convention = convention
  }

  get isList(): boolean | 'perhaps' {
    const shape = this.#shape
    if (shape) return shape.describesList && (shape.describesObject ? 'perhaps' : true)
    // Rules do not run on a body that is a list.
    return this.#rules?.children && this.#rules.key !== '' ? 'perhaps' : false
  }

  get isObject(): boolean {
    return this.#shape?.describesObject ?? this.#rules?.children !== undefined
  }

  get isDictionary(): boolean {
    return this.#shape?.isOpen ?? this.#rules?.children?.some(({ key }) => key === '*') ?? false
  }

  get takesText(): boolean {
    return this.#shape?.types.has('string') ?? !this.#rules?.children
  }

  get takesNull(): boolean {
    return this.#shape?.types.has('null') ?? false
  }

  get takesFile(): boolean {
    const shape = this.#shape
    return shape ? takesFile(shape) || (shape.describesList && takesFile(shape.item(0))) : !this.isObject
  }

  get names(): string[] {
    const ofRules = this.#rules?.children?.filter((it) => !namesItems(it)).map(({ key }) => key) ?? []
    return [...(this.#shape?.names ?? []), ...ofRules].map((it) => inputKeyOnWire(this.#convention, it))
  }

  get item(): Guide | undefined {
    // A rule's path runs through a list, or names its items.
    const rules = this.#rules?.children?.find(namesItems) ?? this.#rules
    const guide = new DeclaredValue(this.#shape?.item(0), rules, this.#convention)
    return guide.#shape || rules ? guide : undefined
  }

  get others(): Guide | undefined {
    const rules = this.#rules?.children?.find(({ key }) => key === '*')
    return this.isDictionary ? new DeclaredValue(this.#shape?.others, rules, this.#convention) : undefined
  }

  member(key: string): Guide | undefined {
    const [shape, convention] = [this.#shape, this.#convention]
    const name = nameOf(key, shape, convention)
    const rules = this.#rules?.children?.find(
      (it) => !namesItems(it) && (it.key === name || inputKeyOnWire(convention, it.key) === key),
    )
    const own = shape?.declares(name) ? shape.member(name) : undefined
    return own || rules ? new DeclaredValue(own, rules, convention) : undefined
  }

  isOptional(key: string): boolean {
    const name = nameOf(key, this.#shape, this.#convention)
    return this.#shape?.declares(name) === true && !this.#shape.required.has(name)
  }
}
