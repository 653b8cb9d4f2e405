import { type DataRecord, isRecord } from '../data/records.js'
import type { JsonSchema } from './schema.js'
import { type Conjunction, listAt, SchemaDocument, valuesOf } from './schema-document.js'

/** Our keyword for a JavaScript type that JSON lacks: `date` or `bigint`. */
export const NATIVE_TYPE = 'x-native-type'

interface Registry {
  document: SchemaDocument
  shapes: Map<string, Shape>
}

/** What a schema says of one value's structure: enough to cast it, spell its keys and drop strangers. */
export class Shape {
  /** JSON Schema's type names, with `date` and `bigint`. Empty if anything goes. */
  readonly types: ReadonlySet<string>
  readonly names: readonly string[]
  /** Whether an object may hold keys beside `names`. */
  readonly isOpen: boolean
  /** Whether an object's keys are all data. */
  readonly isDictionary: boolean
  readonly #registry: Registry
  readonly #alternatives: readonly Conjunction[]
  readonly #words: readonly unknown[] | undefined
  readonly #properties = new Map<string, Shape>()
  readonly #namesByWire = new WeakMap<object, Map<string, string>>()
  #tuple: Shape[] = []
  #rest: Shape = this
  #others: Shape = this
  #variants: { shape: Shape; fits(value: DataRecord): boolean }[] = []

  static of(schema: JsonSchema): Shape {
    const document = new SchemaDocument(schema)
    return Shape.#for({ document, shapes: new Map() }, document.alternativesOf([schema]))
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
    this.#alternatives = alternatives
    const types = alternatives.map(typesOf)
    const objects = this.#alternativesFor('object')
    this.types = new Set(types.some((list) => list.length === 0) ? [] : types.flat())
    this.names = [
      ...new Set(objects.flat().flatMap((node) => Object.keys(registry.document.propertiesOf(node)))),
    ]
    const words = this.#alternativesFor('string').map((nodes) => nodes.flatMap(valuesOf))
    this.#words = words.every((list) => list.length > 0) ? words.flat() : undefined
    this.isOpen = objects.some((nodes) => admitsOthers(nodes, this.names))
    this.isDictionary = this.isOpen && this.names.length === 0
  }

  /** False where text is wanted only as one of a few words, as in a union of a number and `'all'`. */
  admitsText(text: string): boolean {
    return this.types.has('string') && (this.#words?.includes(text) ?? true)
  }

  declares(name: string): boolean {
    return this.#properties.has(name)
  }

  member(name: string): Shape {
    return this.#properties.get(name) ?? this.#others
  }

  item(index: number): Shape {
    return this.#tuple[index] ?? this.#rest
  }

  /** Of a union of objects, the first that this value is meant for. */
  variantFor(value: DataRecord): Shape {
    if (this.#variants.length === 0) return this
    const fitting = this.#variants.filter(({ fits }) => fits(value)).map(({ shape }) => shape)
    return fitting.find((shape) => !shape.#refusesKeyOf(value)) ?? fitting[0] ?? this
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

  #refusesKeyOf(value: DataRecord): boolean {
    const isStrict = this.#alternatives.flat().some((node) => node.additionalProperties === false)
    return isStrict && Object.keys(value).some((key) => !this.declares(key))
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
    if (objects.length > 1) {
      this.#variants = objects.map((nodes) => ({
        shape: Shape.#for(this.#registry, [nodes]),
        fits: matcherFor(nodes),
      }))
    }
  }

  #alternativesFor(type: string): Conjunction[] {
    return this.#alternatives.filter((nodes) => typesOf(nodes).includes(type))
  }
}

function typesOf(nodes: Conjunction): string[] {
  for (const node of nodes) {
    const nullable = node.nullable === true ? ['null'] : []
    const declared = node[NATIVE_TYPE] ?? node.type
    if (declared) return [...[declared].flat().map(String), ...nullable]
    const values = valuesOf(node)
    if (values.length > 0)
      return values.map((it) => (it === null ? 'null' : Array.isArray(it) ? 'array' : typeof it))
  }
  if (nodes.some((node) => node.properties || node.additionalProperties)) return ['object']
  return nodes.some((node) => node.items || node.prefixItems) ? ['array'] : []
}

function tupleOf(node: DataRecord): unknown[] {
  return listAt(node, Array.isArray(node.items) ? 'items' : 'prefixItems')
}

function otherMembersOf(node: DataRecord): unknown[] {
  const patterned = isRecord(node.patternProperties) ? Object.values(node.patternProperties) : []
  return [node.additionalProperties, node.unevaluatedProperties, ...patterned].filter(Boolean)
}

// JSON Schema admits any key by default. Here an object that names its keys is closed unless it says otherwise.
function admitsOthers(nodes: Conjunction, names: readonly string[]): boolean {
  if (nodes.some((node) => otherMembersOf(node).length > 0)) return true
  return names.length === 0 && !nodes.some((node) => node.properties || node.additionalProperties === false)
}

function matcherFor(nodes: Conjunction): (value: DataRecord) => boolean {
  const required = nodes.flatMap((node) => listAt(node, 'required')).map(String)
  const tags = nodes
    .flatMap((node) => Object.entries(isRecord(node.properties) ? node.properties : {}))
    .flatMap(([name, schema]) => {
      const values = isRecord(schema) ? valuesOf(schema) : []
      return values.length > 0 ? [{ name, values: values.map(String) }] : []
    })
  return (value) =>
    required.every((name) => value[name] !== undefined) &&
    tags.every(({ name, values }) => {
      const tag = value[name]
      return tag === undefined || ((tag === null || typeof tag !== 'object') && values.includes(String(tag)))
    })
}
