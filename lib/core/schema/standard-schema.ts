import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { once } from '../runtime/memoize.js'
import { explainBlanks } from './blanks.js'
import type { CompiledSchema } from './compiled-schema.js'
import { arkType } from './libraries/arktype.js'
import type { Library } from './libraries/library.js'
import { outlineOf } from './libraries/library.js'
import { valibot } from './libraries/valibot.js'
import { zod } from './libraries/zod.js'
import { zod3 } from './libraries/zod3.js'
import type { JsonSchema } from './schema.js'
import { Shape } from './shape.js'
import { runStandard } from './standard-issues.js'
import { removeUndeclared } from './undeclared.js'

const LIBRARIES: readonly Library[] = [zod, zod3, valibot, arkType]

export function isStandardSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as StandardSchemaV1 | undefined)?.['~standard']?.validate === 'function'
}

export function compileStandardSchema(
  schema: StandardSchemaV1,
  keepsFreeForm: boolean,
  isEncoder = false,
): CompiledSchema {
  const standard = schema['~standard']
  const library = LIBRARIES.find((it) => it.owns(schema))
  const [input, output] = [jsonOf(schema, 'input', library), jsonOf(schema, 'output', library)]
  const [takes, gives] = [input && Shape.of(input, keepsFreeForm), output && Shape.of(output, keepsFreeForm)]
  const outline = library && outlineOf(schema, library)
  const structure = outline ? Shape.of(outline) : takes
  if (outline && structure && takes) explainBlanks(takes, structure, 'input')
  if (outline && structure && gives) explainBlanks(gives, structure, 'output')

  const keepsUndeclared = !library || library.resultOf !== undefined
  const result = library?.resultOf && outlineOf(library.resultOf(schema), library)
  const resultShape = keepsUndeclared && (result ? Shape.of(result) : gives)
  // A transform of an object would pass undeclared properties on, to where no schema describes them.
  const removesFirst = result && structure?.withDescendants().some((it) => it.isNested && it.isTransformed)
  const prepare = (value: unknown): unknown =>
    removesFirst && structure ? removeUndeclared(value, structure, 'given') : value

  const root = !isEncoder && outline && library.codecs && (library.rootOf?.(schema) ?? schema)
  const codecs = root && library?.codecs?.areIn(root) ? library.codecs : undefined
  const encoder = codecs && once(() => compileStandardSchema(codecs.reversedIn(root), keepsFreeForm, true))

  return {
    json: input,
    get outputJson(): JsonSchema | undefined {
      return encoder?.().outputJson ?? output
    },
    takes,
    gives,
    makesValue: true,
    outline,
    structure,
    isComposed: standard.vendor === 'restful-kit',
    hasIgnoredCode: false,
    hasCodec: encoder !== undefined,
    hasAmbiguousCodec: codecs?.areAmbiguousIn(root),
    encoder,
    prepare,
    validate: (value, mostIssues) => runStandard(standard, prepare(value), mostIssues),
    withoutUndeclared: (value) => (resultShape ? removeUndeclared(value, resultShape, 'result') : value),
  }
}

function jsonOf(
  schema: StandardSchemaV1,
  side: 'input' | 'output',
  library: Library | undefined,
): JsonSchema | undefined {
  const converter = (schema['~standard'] as Partial<StandardJSONSchemaV1.Props>).jsonSchema
  // Another library may wrap one of ours, and pass these on.
  const libraryOptions = Object.assign(
    {},
    ...(library ? [library] : LIBRARIES).map((it) => it.jsonOptions?.(side, schema)),
  )
  const json = converter?.[side]({ target: 'draft-2020-12', libraryOptions })
  return json && (library?.finishJson?.(json) ?? json)
}
