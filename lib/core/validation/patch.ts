import { andThen, type MaybePromise } from '../runtime/maybe-promise.js'
import type { CompiledSchema } from '../schema/compiled-schema.js'
import type { Verdict } from '../schema/schema.js'
import { removeUnsentDefaults } from '../schema/unsent-defaults.js'

const MERGE_PATCH = /^\s*application\/merge-patch\+json\s*(?:;|$)/i

/** Validates the input of a PATCH, in which a default must not reset a field that was not sent. */
export function validatePatch(
  schema: CompiledSchema,
  sent: unknown,
  contentType: string | undefined,
  queryNames: readonly string[],
  mostIssues: number,
): MaybePromise<Verdict> {
  const { makesValue, outline, structure } = schema
  // A JSON Schema has no result type, so only a merge patch says that its defaults must not apply.
  const leavesOutDefaults = makesValue ? outline !== undefined : MERGE_PATCH.test(contentType ?? '')
  if (!leavesOutDefaults || !structure) return schema.validate(sent, mostIssues)
  // Ajv writes defaults into what it checks.
  return andThen(schema.validate(makesValue ? sent : structuredClone(sent), mostIssues), (verdict) =>
    verdict.issues ? verdict : { value: removeUnsentDefaults(verdict.value, sent, structure, queryNames) },
  )
}
