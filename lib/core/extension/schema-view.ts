import type { MaybePromise } from '../runtime/maybe-promise.js'
import { once } from '../runtime/memoize.js'
import { compileSchema } from '../schema/compile-schema.js'
import { checkOutput } from '../schema/output-check.js'
import type { JsonSchema, Schema } from '../schema/schema.js'
import { compileFlatCheck } from '../schema/writer/flat-check.js'

/** A schema of an object, whichever library it comes from. */
export interface SchemaView {
  /** The properties that it takes. */
  readonly names: readonly string[]
  /** Whether it lets other properties through. */
  readonly isOpen: boolean
  /** Whether code of the user's may change a property's value. */
  transforms(name: string): boolean
  /** The JSON Schema types that a property takes, with `date` and `bigint`. Empty if anything goes. */
  typesOf(name: string): ReadonlySet<string>
  /** What it gives as an `output`. Absent if its library cannot say. */
  readonly outputJson: JsonSchema | undefined
  /** Does to a value what the `output` option would, and throws if the value breaks the schema. */
  checkOutput(value: unknown): MaybePromise<unknown>
}

/**
 * Reads the properties of any schema that `input` and `output` take. `label` names it in a start-up error.
 *
 * @example
 * ```ts
 * import { readSchema } from 'restful-kit/extension'
 * import { z } from 'zod'
 *
 * const view = readSchema(z.object({ id: z.number(), title: z.string() }), 'schema of articles')
 * console.log(view.names) // [ 'id', 'title' ]
 * ```
 */
export function readSchema(schema: Schema, label: string): SchemaView {
  const compiled = compileSchema(schema, label, {})
  const shapes = [compiled.takes, compiled.structure].filter((it) => it !== undefined)
  const flatCheck = once(() => compileFlatCheck(schema, compiled))
  return {
    names: shapes[0]?.names ?? [],
    isOpen: shapes.some((it) => it.isOpen),
    transforms: (name) => compiled.structure?.member(name).isTransformed === true,
    typesOf: (name) => new Set(shapes.flatMap((it) => [...it.member(name).types])),
    get outputJson(): JsonSchema | undefined {
      return compiled.outputJson
    },
    checkOutput: (value) => flatCheck()(value) ?? checkOutput(value, compiled, 'whole', () => {}),
  }
}
