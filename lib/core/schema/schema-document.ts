import { type DataRecord, isRecord, valueAt } from '../values/records.js'
import type { JsonSchema } from './schema.js'

/** Schema objects that all apply to one value. Empty, it admits anything. */
export type Conjunction = readonly DataRecord[]

const CONDITIONAL_KEYWORDS = ['then', 'else']

/** Resolves references, and multiplies `allOf`, `anyOf` and `oneOf` out into plain alternatives. */
export class SchemaDocument {
  readonly #root: JsonSchema
  readonly #named = new Map<string, DataRecord>()
  readonly #ids = new Map<DataRecord, number>()

  constructor(root: JsonSchema) {
    this.#root = root
    this.#index(root)
  }

  /** The ways to satisfy all of `nodes`. */
  alternativesOf(nodes: readonly unknown[], entered: readonly unknown[] = []): Conjunction[] {
    return combine(nodes.map((node) => this.#expand(node, entered)))
  }

  /** Equal for equal alternatives, so that a recursive schema comes to a finite number of shapes. */
  keyOf(alternatives: readonly Conjunction[]): string {
    const keys = alternatives.map((nodes) => [...new Set(nodes)].map((node) => this.#ids.get(node)).join('&'))
    return `${alternatives.length > 0}:${[...new Set(keys)].join('|')}`
  }

  #expand(node: unknown, entered: readonly unknown[]): Conjunction[] {
    if (node === false || entered.includes(node)) return []
    if (!isRecord(node)) return [[]]
    const path = [...entered, node]
    const reference = node.$ref ?? node.$dynamicRef
    const parts = [
      ...(typeof reference === 'string' ? [this.resolve(reference)] : []),
      ...listAt(node, 'allOf'),
    ]
    const choices = ['anyOf', 'oneOf']
      .filter((keyword) => Array.isArray(node[keyword]))
      .map((keyword) => listAt(node, keyword).flatMap((branch) => this.#expand(branch, path)))
    return combine([[[node]], this.alternativesOf(parts, path), ...choices])
  }

  /** The `properties` of a schema object, with those that it declares only under a condition. */
  propertiesOf(node: DataRecord): DataRecord {
    const conditional = [
      ...CONDITIONAL_KEYWORDS.map((keyword) => node[keyword]),
      ...Object.values(isRecord(node.dependentSchemas) ? node.dependentSchemas : {}),
    ].flatMap((branch) => this.#expand(branch, [node]).flat())
    return Object.assign({}, ...conditional.map((branch) => branch.properties), node.properties)
  }

  resolve(reference: string): unknown {
    const [base = '', fragment = ''] = reference.split('#')
    const document = base === '' ? this.#root : this.#named.get(base)
    const isPointer = fragment === '' || fragment.startsWith('/')
    const target = isPointer
      ? valueAt(document, pointerKeys(decodeURIComponent(fragment)))
      : this.#named.get(fragment)
    if (target === undefined) throw new Error(`the reference ${reference} points to nothing in it`)
    return target
  }

  #index(value: unknown): void {
    if (typeof value !== 'object' || value === null || this.#ids.has(value as DataRecord)) return
    const node = value as DataRecord
    this.#ids.set(node, this.#ids.size)
    for (const name of [node.$id, node.$anchor, node.$dynamicAnchor]) {
      if (typeof name === 'string') this.#named.set(name.replace(/^#|#$/g, ''), node)
    }
    for (const member of Object.values(node)) this.#index(member)
  }
}

/** The keys of a JSON Pointer (RFC 6901). */
export function pointerKeys(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
}

export function listAt(node: DataRecord, keyword: string): unknown[] {
  const value = node[keyword]
  return Array.isArray(value) ? value : []
}

/** The only values that a schema admits, if it lists them. */
export function valuesOf(node: DataRecord): unknown[] {
  return 'const' in node ? [node.const] : listAt(node, 'enum')
}

function combine(factors: readonly Conjunction[][]): Conjunction[] {
  return factors.reduce(
    (starts, ends) => starts.flatMap((start) => ends.map((end) => [...start, ...end])),
    [[]],
  )
}
