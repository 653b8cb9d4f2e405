import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import { type DataRecord, valueAt } from '../values/records.js'
import type { Issue, Verdict } from './schema.js'

/** Runs a Standard Schema, and gives its issues in our form. */
export function runStandard(
  standard: StandardSchemaV1.Props,
  value: unknown,
  mostIssues?: number,
): MaybePromise<Verdict> {
  const result = standard.validate(value)
  return isThenable(result)
    ? result.then((it) => toVerdict(it, value, mostIssues))
    : toVerdict(result, value, mostIssues)
}

function toVerdict(result: StandardSchemaV1.Result<unknown>, value: unknown, mostIssues?: number): Verdict {
  if (!result.issues) return result
  const issues: Issue[] = []
  for (const issue of result.issues.slice(0, mostIssues))
    for (const it of toIssues(issue, value)) issues.push(it)
  return { issues }
}

function toIssues(issue: StandardSchemaV1.Issue, data: unknown): Issue[] {
  const path = [...(issue.path ?? [])].map((step) => String(typeof step === 'object' ? step.key : step))
  const { code, type, keys } = issue as { code?: unknown; type?: unknown; keys?: unknown }
  if (code === 'unrecognized_keys' && Array.isArray(keys)) {
    return keys.map((key) => ({ path: [...path, String(key)], message: 'is not a known field', rule: code }))
  }
  const value = valueAt(data, path)
  // A file's size and type are not its own properties, yet they are there.
  const isMissing = value === undefined && !(valueAt(data, path.slice(0, -1)) instanceof Blob)
  const rule = isMissing && code !== 'custom' ? 'required' : String(code ?? type ?? 'schema')
  const details = issue as unknown as DataRecord
  // Each library has its own name for the limit that was broken.
  const limit = details.minimum ?? details.maximum ?? details.values ?? details.requirement ?? details.rule
  return [{ path, message: withoutValue(issue.message, value), rule, args: [limit] }]
}

// Some libraries repeat the value, which may be a password.
function withoutValue(message: string, value: unknown): string {
  if (typeof value !== 'string' && typeof value !== 'number') return message
  const text = String(value)
  const shortened = message.replace(/(?:,? but received|: received| \(was) .*$/is, '')
  const isRepeated = shortened.includes(`"${text}"`) || (text.length > 5 && shortened.includes(text))
  return isRepeated ? 'is not valid' : shortened
}
