import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { andThen } from '../data/maybe-promise.js'
import { type DataRecord, valueAt } from '../data/records.js'
import type { CompiledSchema, Issue, JsonSchema } from './schema.js'
import { NATIVE_TYPE, Shape } from './shape.js'

interface ZodOverride {
  zodSchema?: { _zod?: { def?: { type?: string } } }
  jsonSchema: DataRecord
}

// JSON Schema has no word for these, and zod would leave them blank.
const NATIVE_TYPES: Record<string, JsonSchema> = {
  date: { type: 'string', format: 'date-time', [NATIVE_TYPE]: 'date' },
  bigint: { type: ['string', 'integer'], pattern: '^-?\\d+$', [NATIVE_TYPE]: 'bigint' },
}

export function isStandardSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as StandardSchemaV1 | undefined)?.['~standard']?.validate === 'function'
}

export function compileStandardSchema(schema: StandardSchemaV1): CompiledSchema {
  const standard = schema['~standard']
  const converter = (standard as Partial<StandardJSONSchemaV1.Props>).jsonSchema
  let transforms = false

  const override = ({ zodSchema, jsonSchema }: ZodOverride): void => {
    const type = zodSchema?._zod?.def?.type ?? ''
    if (type === 'transform' || type === 'pipe') transforms = true
    Object.assign(jsonSchema, NATIVE_TYPES[type])
  }
  const jsonOf = (side: 'input' | 'output'): JsonSchema | undefined => {
    // Each library has a switch of its own for "leave out what JSON Schema cannot say".
    const libraryOptions = { unrepresentable: 'any', override, errorMode: 'ignore', fallback: baseOf }
    return converter?.[side]({ target: 'draft-2020-12', libraryOptions })
  }

  const [input, output] = [jsonOf('input'), jsonOf('output')]
  return {
    json: input,
    outputJson: output,
    takes: input && Shape.of(input),
    gives: output && Shape.of(output),
    makesValue: true,
    transforms,
    validate: (value) =>
      andThen(standard.validate(value), (result) =>
        result.issues ? { issues: result.issues.flatMap((issue) => toIssues(issue, value)) } : result,
      ),
  }
}

function baseOf(context: { base: unknown }): unknown {
  return context.base
}

function toIssues(issue: StandardSchemaV1.Issue, data: unknown): Issue[] {
  const path = Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step))
  const { code, type, keys } = issue as { code?: unknown; type?: unknown; keys?: unknown }
  if (code === 'unrecognized_keys' && Array.isArray(keys)) {
    return keys.map((key) => ({ path: [...path, String(key)], message: 'is not a known field', rule: code }))
  }
  const value = valueAt(data, path)
  const rule = value === undefined && code !== 'custom' ? 'required' : String(code ?? type ?? 'schema')
  const { minimum, maximum, values } = issue as { minimum?: unknown; maximum?: unknown; values?: unknown }
  return [{ path, message: withoutValue(issue.message, value), rule, args: [minimum ?? maximum ?? values] }]
}

// Some libraries repeat the value, which may be a password.
function withoutValue(message: string, value: unknown): string {
  if (typeof value !== 'string' && typeof value !== 'number') return message
  const text = String(value)
  const shortened = message.replace(/(?:,? but received|: received| \(was) .*$/is, '')
  const isRepeated = shortened.includes(`"${text}"`) || (text.length > 5 && shortened.includes(text))
  return isRepeated ? 'is not valid' : shortened
}
