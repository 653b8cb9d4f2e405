import {
  CamelCasePlugin,
  type CompiledQuery,
  DeduplicateJoinsPlugin,
  type OperationNode,
  ParseJSONResultsPlugin,
  type PrimitiveValueListNode,
  type QueryExecutor,
  type RootOperationNode,
  type ValueNode,
  WithSchemaPlugin,
} from 'kysely'

// What these make of a query depends on its shape alone. Any other plugin has to see each query.
const STATELESS_PLUGINS: readonly unknown[] = [
  CamelCasePlugin,
  DeduplicateJoinsPlugin,
  ParseJSONResultsPlugin,
  WithSchemaPlugin,
]
// Clients choose the shapes, by their filters.
const MOST_STEPS = 100_000
const END = Symbol('end')

const constants = new WeakSet<object>()

/** Marks a part of a query that is made once and has no parameters, so that it is known by its identity. */
export function markConstant(part: object): void {
  constants.add(part)
}

/** A place in the tree of the shapes that have been seen. Most have a single child. */
class Step {
  readonly key: unknown
  first: Step | undefined
  others: Map<unknown, Step> | undefined
  /** `null` if its queries have to be compiled one by one. */
  template: CompiledQuery | null | undefined

  constructor(key: unknown) {
    this.key = key
  }
}

/** Stands for a parameter in a template. */
class Slot {
  readonly index: number

  constructor(index: number) {
    this.index = index
  }
}

/** Compiles queries, and reuses the SQL of one that differs from an earlier one only in its parameters. */
export class Statements {
  readonly areReusable: boolean
  readonly #executor: QueryExecutor
  #root = new Step(END)
  #stepCount = 0
  #step = this.#root
  #values: unknown[] = []

  constructor(executor: QueryExecutor) {
    this.#executor = executor
    this.areReusable = executor.plugins.every((it) => STATELESS_PLUGINS.includes(it.constructor))
  }

  /** `node` has not been through the plugins. */
  compile(node: RootOperationNode): CompiledQuery {
    if (!this.areReusable) return this.#compile(node)
    if (this.#stepCount > MOST_STEPS) [this.#root, this.#stepCount] = [new Step(END), 0]
    const values: unknown[] = []
    this.#step = this.#root
    this.#values = values
    this.#follow(node)
    const step = this.#step
    if (step.template === undefined) step.template = this.#templateOf(node, values)
    return step.template ? filled(step.template, values) : this.#compile(node)
  }

  #compile(node: RootOperationNode): CompiledQuery {
    const queryId = { queryId: 'tables' }
    return this.#executor.compileQuery(this.#executor.transformQuery(node, queryId), queryId)
  }

  // A dialect of the user's may convert parameters, or write them into the SQL.
  #templateOf(node: RootOperationNode, values: readonly unknown[]): CompiledQuery | null {
    const { sql, parameters } = this.#compile(node)
    const template = this.#compile(withSlots(node, { count: 0 }) as RootOperationNode)
    const fits = (slot: unknown, index: number): boolean =>
      slot instanceof Slot && Object.is(values[slot.index], parameters[index])
    return template.sql === sql && template.parameters.every(fits) ? template : null
  }

  #follow(part: unknown): void {
    if (typeof part !== 'object' || part === null || constants.has(part)) this.#advance(part)
    else if (Array.isArray(part)) {
      this.#advance(part.length)
      for (let index = 0; index < part.length; index++) this.#follow(part[index])
    } else if (isValue(part)) {
      // A literal is part of the SQL.
      this.#advance(part.immediate ? END : part.kind)
      if (part.immediate) this.#advance(part.value)
      else this.#take(part.value)
    } else if (isValueList(part)) {
      this.#advance(part.kind)
      for (const value of part.values) this.#take(value)
      this.#advance(END)
    } else {
      for (const key in part) {
        this.#advance(key)
        this.#follow(part[key as keyof typeof part])
      }
      this.#advance(END)
    }
  }

  #take(value: unknown): void {
    this.#values.push(value)
    this.#advance(typeof value)
  }

  #advance(key: unknown): void {
    const step = this.#step
    let next = step.first !== undefined && step.first.key === key ? step.first : step.others?.get(key)
    if (!next) {
      next = new Step(key)
      this.#stepCount++
      if (step.first) step.others = (step.others ?? new Map()).set(key, next)
      else step.first = next
    }
    this.#step = next
  }
}

function filled(
  { query, queryId, sql, parameters }: CompiledQuery,
  values: readonly unknown[],
): CompiledQuery {
  return { query, queryId, sql, parameters: parameters.map((slot) => values[(slot as Slot).index]) }
}

/** A copy with its parameters numbered in the order in which `Statements` collects them. */
function withSlots(part: unknown, slots: { count: number }): unknown {
  if (typeof part !== 'object' || part === null || constants.has(part)) return part
  if (Array.isArray(part)) return part.map((it) => withSlots(it, slots))
  if (isValue(part)) return part.immediate ? part : { ...part, value: new Slot(slots.count++) }
  if (isValueList(part)) return { ...part, values: part.values.map(() => new Slot(slots.count++)) }
  return Object.fromEntries(Object.entries(part).map(([key, it]) => [key, withSlots(it, slots)]))
}

function isValue(part: object): part is ValueNode {
  return (part as OperationNode).kind === 'ValueNode'
}

function isValueList(part: object): part is PrimitiveValueListNode {
  return (part as OperationNode).kind === 'PrimitiveValueListNode'
}
