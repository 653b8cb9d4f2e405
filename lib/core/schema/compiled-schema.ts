import type { MaybePromise } from '../runtime/maybe-promise.js'
import type { Outline } from './outline.js'
import type { JsonSchema, Verdict } from './schema.js'
import type { Shape } from './shape.js'

/** One interface for a Standard Schema and a JSON Schema. */
export interface CompiledSchema {
  /** What the schema takes, and what it gives. Absent if its library cannot say. */
  readonly takes: Shape | undefined
  readonly gives: Shape | undefined
  /** What the schema takes, as a JSON Schema. */
  readonly json: JsonSchema | undefined
  /** What it gives as an `output`, as a JSON Schema: of a codec, the wire's side. */
  readonly outputJson: JsonSchema | undefined
  /** A JSON Schema only judges a value; a Standard Schema makes a new one. */
  readonly makesValue: boolean
  /** The parts of a Standard Schema. Absent if its library is not one that we can read. */
  readonly outline: Outline | undefined
  /** The most exact account of what it takes: the outline's shape, or else `takes`. */
  readonly structure: Shape | undefined
  /** Whether a feature has put it together from the user's schemas, so that no warning about it could help. */
  readonly isComposed?: boolean
  /** Whether it holds functions that only its own library would run. */
  readonly hasIgnoredCode: boolean
  /** Whether it holds a codec, so that a result may be checked by `encoder` instead. */
  readonly hasCodec: boolean
  /** Whether a codec has the same type on both sides. */
  readonly hasAmbiguousCodec?: boolean
  /** The same schema with its codecs reversed, compiled at first use. Absent if it has none. */
  readonly encoder: (() => CompiledSchema) | undefined
  /** What `validate` does to a value before the library sees it. */
  prepare(value: unknown): unknown
  /** One body can have half a million issues. Those past `mostIssues` may be left out. */
  validate(value: unknown, mostIssues?: number): MaybePromise<Verdict>
  /** What `validate` gave, as an action's input. */
  withoutUndeclared(value: unknown): unknown
}
