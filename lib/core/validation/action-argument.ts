import type { CompiledSchema } from '../schema/compiled-schema.js'
import type { DataRecord } from '../values/records.js'

/** What one schema has made of its part of the input. */
export interface ValidPart {
  readonly schema: CompiledSchema
  readonly value: DataRecord
}

/** The valid body and query as one object. A name that one declares never comes from the other, though that be open. */
export function mergeParts(body: ValidPart, query: ValidPart): DataRecord {
  const ownOf = (part: ValidPart, other: ValidPart): [string, unknown][] =>
    Object.entries(part.value).filter(([name]) => !other.schema.takes?.declares(name))
  return Object.fromEntries([...ownOf(query, body), ...ownOf(body, query)])
}

/** The valid input, with those of the mask's parameters that no schema has checked. */
export function withOtherParams(
  value: DataRecord,
  params: DataRecord,
  first: CompiledSchema | undefined,
  second: CompiledSchema | undefined,
): DataRecord {
  const isChecked = (schema: CompiledSchema | undefined, name: string): boolean =>
    schema !== undefined && (schema.takes ? schema.takes.declares(name) : name in value)
  const unchecked = pickParams(params, (name) => !isChecked(first, name) && !isChecked(second, name))
  return unchecked ? { ...value, ...unchecked } : value
}

/** `undefined` for none. */
export function pickParams(params: DataRecord, isWanted: (name: string) => boolean): DataRecord | undefined {
  let picked: DataRecord | undefined
  for (const name in params) {
    if (!isWanted(name)) continue
    picked ??= {}
    picked[name] = params[name]
  }
  return picked
}
