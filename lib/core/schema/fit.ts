import { assertNoCycle } from '../values/plain-data.js'
import { type DataRecord, isRecord } from '../values/records.js'
import { isWithinLimits, typesOf } from './keywords.js'
import { type Conjunction, valuesOf } from './schema-document.js'

/** What `FitRun` needs of a shape. */
interface Described<Shape> {
  readonly types: ReadonlySet<string>
  readonly names: readonly string[]
  readonly required: ReadonlySet<string>
  readonly isOpen: boolean
  readonly isTransformed: boolean
  readonly alternatives: readonly Conjunction[]
  readonly variants: readonly { readonly shape: Shape }[]
  admitsKey(key: string): boolean
  refusesKeyOf(value: DataRecord): boolean
  member(name: string): Shape
  item(index: number): Shape
}

/** How one value, but not what it holds, would be cast and spelled under a shape. */
export type Reading<Shape> = (value: unknown, shape: Shape) => unknown

/** Types, listed values and required fields always count. Strict objects' keys and limits count on demand. */
export type Demand = 'types' | 'keys' | 'limits'

const UNJUDGED_TYPES = ['scalar', 'instance', 'date', 'bigint', 'file']

/** Tells, at any depth, whether a value may be meant for a shape. What it cannot judge fits. */
export class FitRun<Shape extends Described<Shape>> {
  readonly #demand: Demand
  readonly #read: Reading<Shape> | undefined
  // A recursive union would otherwise take exponential time.
  readonly #known = new Map<object, Map<Shape, boolean>>()

  constructor(demand: Demand, read?: Reading<Shape>) {
    this.#demand = demand
    this.#read = read
  }

  /** For one branch of a union, and an object whose own keys are spelled as the code has them. */
  fitsMembers(record: DataRecord, shape: Shape, depth = 0): boolean {
    if (this.#demand === 'keys' && shape.refusesKeyOf(record)) return false
    const others = shape.isOpen ? Object.keys(record).filter((key) => shape.admitsKey(key)) : []
    return [...new Set([...shape.names, ...others])].every((name) => {
      const member = shape.member(name)
      const isThere =
        record[name] !== undefined && (Object.hasOwn(record, name) || !(name in Object.prototype))
      if (isThere) return this.#fits(record[name], member, depth + 1)
      return !shape.required.has(name) || member.alternatives.flat().some((node) => 'default' in node)
    })
  }

  #fits(given: unknown, shape: Shape, depth: number): boolean {
    if (shape.types.size === 0 || shape.isTransformed) return true
    if (typeof given !== 'object' || given === null) return this.#judge(given, shape, depth)
    assertNoCycle(depth)
    const verdicts = this.#known.get(given) ?? new Map<Shape, boolean>()
    const verdict = verdicts.get(shape) ?? this.#judge(given, shape, depth)
    this.#known.set(given, verdicts.set(shape, verdict))
    return verdict
  }

  #judge(given: unknown, shape: Shape, depth: number): boolean {
    const value = this.#read ? this.#read(given, shape) : given
    if (value === undefined || mayTurnIntoAnything(value)) return true
    if (!shape.alternatives.some((nodes) => this.#admits(nodes, value))) return false
    if (UNJUDGED_TYPES.some((type) => shape.types.has(type))) return true
    if (Array.isArray(value)) return value.every((it, index) => this.#fits(it, shape.item(index), depth + 1))
    if (!isRecord(value)) return true
    const branches = shape.variants.length > 0 ? shape.variants.map((it) => it.shape) : [shape]
    return branches.some((branch) => this.fitsMembers(value, branch, depth))
  }

  #admits(nodes: Conjunction, value: unknown): boolean {
    const types = typesOf(nodes)
    if (types.some((type) => UNJUDGED_TYPES.includes(type))) return true
    const type = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
    if (!types.includes(type) && !(types.includes('integer') && Number.isInteger(value))) return false
    const isListed = (values: unknown[]): boolean => values.length === 0 || values.includes(value)
    if (typeof value !== 'object' && !nodes.map(valuesOf).every(isListed)) return false
    return this.#demand !== 'limits' || nodes.every((node) => isWithinLimits(value, node))
  }
}

function mayTurnIntoAnything(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint'
  return typeof (value as DataRecord).toJSON === 'function' || Symbol.toStringTag in value
}
