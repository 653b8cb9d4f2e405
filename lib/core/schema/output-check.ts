import { andThen, type MaybePromise } from '../data/maybe-promise.js'
import { toPlainData } from '../data/plain-data.js'
import { compilePartial } from './json-schema.js'
import { prune } from './prune.js'
import type { CompiledSchema, Issue, JsonSchema, Verdict } from './schema.js'

const MOST_ISSUES_LOGGED = 10

const partialChecks = new WeakMap<JsonSchema, (value: unknown) => Verdict>()

/**
 * The data without its undeclared fields; throws if it breaks the schema. With `isPartial`, the client chose
 * fields, so others may be missing.
 */
export function checkOutput(
  data: unknown,
  schema: CompiledSchema,
  isPartial: boolean,
): MaybePromise<unknown> {
  const { json, takes, gives } = schema
  const finish = (value: unknown): unknown => (gives && schema.makesValue ? prune(value, gives) : value)

  const checkPruned = (issuesSoFar: readonly Issue[]): MaybePromise<unknown> => {
    if (!takes || !json) throw broken(issuesSoFar)
    const pruned = prune(data, takes)
    // Partial data skips the schema's transforms, and one of those may be what hides a secret.
    if (isPartial && !schema.transforms) return checkPartial(pruned, json)
    return andThen(schema.validate(pruned), (verdict) => {
      if (verdict.issues) throw broken(verdict.issues)
      return finish(verdict.value)
    })
  }

  if (!schema.makesValue) return checkPruned([])
  // Pruning first could take away what a transform reads, so it is the second try, for a strict schema.
  return andThen(schema.validate(data), (verdict) =>
    verdict.issues ? checkPruned(verdict.issues) : finish(verdict.value),
  )
}

function checkPartial(data: unknown, schema: JsonSchema): unknown {
  const check = partialChecks.get(schema) ?? compilePartial(schema)
  partialChecks.set(schema, check)
  const { issues } = check(toPlainData(data))
  if (issues) throw broken(issues)
  return data
}

function broken(issues: readonly Issue[]): Error {
  const faults = issues
    .slice(0, MOST_ISSUES_LOGGED)
    .map(({ path, message }) => `${path.join('.') || '(root)'}: ${message}`)
  return new Error(`The response breaks its output schema. ${faults.join('; ')}`)
}
