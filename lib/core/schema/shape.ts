import type { DataRecord } from '../values/records.js'
import { type Demand, FitRun, type Reading } from './fit.js'
import { otherKeyTestsOf, otherMembersOf, requiredOf, tupleOf, typesOf } from './keywords.js'
import type { JsonSchema } from './schema.js'
import { type Conjunction, SchemaDocument, valuesOf } from './schema-document.js'
import { Variant } from './variant.js'

/** What a blank in a library's JSON Schema stands for: a value of the code's own, or any that a transform reads. */
type Blank = 'code' | 'transformed'

interface Registry {
  document: SchemaDocument
  shapes: Map<string, Shape>
  keepsFreeForm: boolean
  explained: Map<DataRecord, Blank>
}

type Preference = (variant: Variant<Shape>) => boolean

/** What a schema says of one value's structure: enough to cast it, spell its keys and remove undeclared ones. */
export class Shape {
  /** JSON Schema's type names, with the native types and those of an `Outline`. Empty if anything goes. */
  readonly types: ReadonlySet<string>
  readonly names: readonly string[]
  /** The names that an object must have, whichever branch it takes. */
  readonly required: ReadonlySet<string>
  /** Whether any branch is an object, or a list. `types` cannot tell if another branch takes anything. */
  readonly describesObject: boolean
  readonly describesList: boolean
  readonly isNested: boolean
  /** Whether code may change the value as a whole. Only an `Outline` can tell. */
  readonly isTransformed: boolean
  /** Whether it is a `Date`, or text in the format `date-time`. */
  readonly isTime: boolean
  /** Whether an undeclared key is an error. */
  readonly isStrict: boolean
  /** Whether an object may hold keys beside `names`. */
  readonly isOpen: boolean
  /** Whether an object's keys are all data. */
  readonly isDictionary: boolean
  readonly alternatives: readonly Conjunction[]
  /** The branches of a union of objects. Empty for any other schema. */
  variants: readonly Variant<Shape>[] = []
  /** The names whose values may be objects or lists. `undefined` if those of undeclared keys may be too. */
  nestedNames: readonly string[] | undefined
  readonly #registry: Registry
  readonly #isBlank: boolean
  readonly #otherKeyTests: readonly ((key: string) => boolean)[]
  readonly #words: readonly unknown[] | undefined
  readonly #properties = new Map<string, Shape>()
  readonly #namesByWire = new WeakMap<object, Map<string, string>>()
  #tuple: Shape[] = []
  #rest: Shape = this
  #others: Shape = this

  static of(schema: JsonSchema, keepsFreeForm = false): Shape {
    const document = new SchemaDocument(schema)
    return Shape.#for(
      { document, shapes: new Map(), keepsFreeForm, explained: new Map() },
      document.alternativesOf([schema]),
    )
  }

  static #for(registry: Registry, alternatives: readonly Conjunction[]): Shape {
    const key = registry.document.keyOf(alternatives)
    let shape = registry.shapes.get(key)
    if (!shape) {
      shape = new Shape(registry, alternatives)
      registry.shapes.set(key, shape)
      shape.#link()
    }
    return shape
  }

  private constructor(registry: Registry, alternatives: readonly Conjunction[]) {
    this.#registry = registry
    this.alternatives = alternatives
    const types = alternatives.map(typesOf)
    const objects = this.#alternativesFor('object')
    this.types = new Set(types.some((list) => list.length === 0) ? [] : types.flat())
    this.names = [
      ...new Set(objects.flat().flatMap((node) => Object.keys(registry.document.propertiesOf(node)))),
    ]
    const words = this.#alternativesFor('string').map((nodes) => nodes.flatMap(valuesOf))
    this.#words = words.every((list) => list.length > 0) ? words.flat() : undefined
    this.required = new Set(this.names.filter((name) => objects.every((it) => requiredOf(it).includes(name))))
    this.describesObject = objects.length > 0
    this.describesList = this.#alternativesFor('array').length > 0
    this.isNested = this.describesObject || this.describesList
    this.isTransformed = alternatives.flat().some((node) => node.isTransformed === true)
    this.isTime = this.types.has('date') || alternatives.flat().some((node) => node.format === 'date-time')
    this.isStrict = alternatives.flat().some((node) => node.additionalProperties === false)
    this.#otherKeyTests = objects.flatMap((nodes) => otherKeyTestsOf(nodes, this.names))
    this.isOpen = this.#otherKeyTests.length > 0
    this.isDictionary = this.isOpen && this.names.length === 0
    this.#isBlank = alternatives.length > 0 && this.types.size === 0 && !this.isNested
  }

  /** Whether the schema admits a value here, and declares no shape for it. */
  get isFreeForm(): boolean {
    return this.#isBlank && !this.#isExplainedAs('code')
  }

  /** Whether the convention leaves this value's keys alone, at any depth. */
  get keepsKeys(): boolean {
    return this.#registry.keepsFreeForm && this.isFreeForm
  }

  /** Whether a free-form value goes on to a transform, which must get it as it is. */
  get feedsTransform(): boolean {
    return this.#isExplainedAs('transformed')
  }

  /** The shape of the values of undeclared keys. */
  get others(): Shape {
    return this.#others
  }

  /** The shapes of a tuple's items, then that of any further ones. */
  get items(): Shape[] {
    return [...this.#tuple, this.#rest]
  }

  explainAs(blank: Blank): void {
    for (const node of this.alternatives.flat()) this.#registry.explained.set(node, blank)
  }

  /** False where text is wanted only as one of a few words, as in a union of a number and `'all'`. */
  admitsText(text: string): boolean {
    return this.types.has('string') && (this.#words?.includes(text) ?? true)
  }

  declares(name: string): boolean {
    return this.#properties.has(name)
  }

  admitsKey(key: string): boolean {
    return this.declares(key) || this.#otherKeyTests.some((admits) => admits(key))
  }

  member(name: string): Shape {
    return this.#properties.get(name) ?? this.#others
  }

  item(index: number): Shape {
    return this.#tuple[index] ?? this.#rest
  }

  /**
   * Of a union of objects, the first that this value is meant for. If it `isCast`, or there is a way to `read` its
   * members as if it were, what they hold counts too.
   */
  variantFor(value: DataRecord, isCast = false, read?: Reading<Shape>): Shape {
    if (this.variants.length === 0) return this
    let fitting = this.variants.filter((it) => it.fits(value))
    if (fitting.length > 1) {
      const deeply = (demand: Demand): Preference | undefined =>
        isCast || read ? ({ shape }) => new FitRun(demand, read).fitsMembers(value, shape) : undefined
      const preferences: (Preference | undefined)[] = [
        isCast ? (it) => it.fitsTypes(value) : undefined,
        deeply('types'),
        ({ shape }) => !shape.refusesKeyOf(value),
        deeply('keys'),
        deeply('limits'),
      ]
      for (const isPreferred of preferences) {
        const preferred = isPreferred && fitting.length > 1 ? fitting.filter(isPreferred) : []
        if (preferred.length > 0) fitting = preferred
      }
    }
    return fitting[0]?.shape ?? this.narrowedByTags(value)
  }

  /** Of a union of objects, the branches that the value's tags do not rule out. */
  narrowedByTags(value: DataRecord): Shape {
    if (this.variants.length === 0) return this
    const possible = this.variants.filter((it) => it.fitsTags(value))
    if (possible.length === 1) return (possible[0] as Variant<Shape>).shape
    if (possible.length === 0 || possible.length === this.variants.length) return this
    return Shape.#for(
      this.#registry,
      possible.map(({ nodes }) => nodes),
    )
  }

  /** The declared names by their spelling on the wire, which is more exact than converting back. */
  namesByWire(toWire: (key: string) => string): ReadonlyMap<string, string> {
    let names = this.#namesByWire.get(toWire)
    if (!names) {
      names = new Map(this.names.map((name) => [toWire(name), name]))
      this.#namesByWire.set(toWire, names)
    }
    return names
  }

  withDescendants(): Shape[] {
    return [...this.#registry.shapes.values()]
  }

  refusesKeyOf(value: DataRecord): boolean {
    return this.isStrict && Object.keys(value).some((key) => !this.declares(key))
  }

  #isExplainedAs(blank: Blank): boolean {
    const { explained } = this.#registry
    return (
      explained.size > 0 && this.alternatives.some((nodes) => nodes.some((it) => explained.get(it) === blank))
    )
  }

  #link(): void {
    const { document } = this.#registry
    const objects = this.#alternativesFor('object')
    const lists = this.#alternativesFor('array')
    const child = (parents: readonly Conjunction[], select: (node: DataRecord) => unknown[]): Shape => {
      const selected = parents.map((nodes) => nodes.flatMap(select).filter((node) => node !== undefined))
      const alternatives = selected.flatMap((nodes) =>
        nodes.length > 0 ? document.alternativesOf(nodes) : [],
      )
      return Shape.#for(this.#registry, alternatives)
    }

    for (const name of this.names) {
      const declared = (node: DataRecord): unknown[] =>
        Object.entries(document.propertiesOf(node)).flatMap(([key, schema]) => (key === name ? [schema] : []))
      this.#properties.set(name, child(objects, declared))
    }
    const tupleLength = Math.max(0, ...lists.flat().map((node) => tupleOf(node).length))
    this.#tuple = Array.from({ length: tupleLength }, (_, index) =>
      child(lists, (node) => [tupleOf(node)[index]]),
    )
    this.#rest = child(lists, (node) => [Array.isArray(node.items) ? node.additionalItems : node.items])
    this.#others = child(objects, otherMembersOf)
    // A list or a dictionary that says nothing of what it holds admits anything, and so does a free-form value.
    const anything = (): Shape => Shape.#for(this.#registry, [[]])
    if (this.#isBlank && this.#registry.keepsFreeForm) this.#rest = this.#others = this
    if (this.isOpen && this.#others.alternatives.length === 0) this.#others = anything()
    if (this.describesList && tupleLength === 0 && this.#rest.alternatives.length === 0)
      this.#rest = anything()
    if (!this.#others.isNested) this.nestedNames = this.names.filter((it) => this.member(it).isNested)
    if (objects.length > 1)
      this.variants = objects.map(
        (nodes) => new Variant(Shape.#for(this.#registry, [nodes]), nodes, document),
      )
  }

  #alternativesFor(type: string): Conjunction[] {
    return this.alternatives.filter((nodes) => typesOf(nodes).includes(type))
  }
}
