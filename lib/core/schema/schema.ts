import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { MaybePromise } from '../data/maybe-promise.js'
import type { Shape } from './shape.js'

/** A JSON Schema, of draft 2020-12 or draft-07. */
export type JsonSchema = { readonly [keyword: string]: unknown }

/** A Standard Schema, such as zod's, or a JSON Schema. */
export type Schema = StandardSchemaV1 | JsonSchema | object

export interface Issue {
  readonly path: readonly string[]
  readonly message: string
  readonly rule: string
  /** The user's own message, before its arguments were filled in. */
  readonly own?: string
  readonly args?: readonly unknown[]
}

export type Verdict = { value: unknown; issues?: undefined } | { issues: readonly Issue[] }

/** Either kind of schema behind one face. */
export interface CompiledSchema {
  /** What the schema takes, and what it gives. Absent if its library cannot say. */
  readonly takes: Shape | undefined
  readonly gives: Shape | undefined
  /** What the schema takes, as a JSON Schema. */
  readonly json: JsonSchema | undefined
  /** What it gives, as a JSON Schema. */
  readonly outputJson: JsonSchema | undefined
  /** A JSON Schema only judges a value; a Standard Schema makes a new one. */
  readonly makesValue: boolean
  /** Whether the value that it makes may differ in more than dropped keys and defaults. */
  readonly transforms: boolean
  validate(value: unknown): MaybePromise<Verdict>
}
