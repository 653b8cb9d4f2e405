import { once } from '../../runtime/memoize.js'
import { type DataRecord, isRecord } from '../../values/records.js'
import { compileJsonSchema } from '../json-schema.js'
import type { JsonSchema } from '../schema.js'
import { type Bound, type Form, leastLength, type Member, type OpaqueForm } from './form.js'

const ANNOTATION =
  /^(?:x-(?!native-type).*|title|description|examples?|default|deprecated|readOnly|writeOnly|\$comment|\$schema|\$id)$/
const BOUNDS: Record<string, Record<string, (limit: number) => Bound>> = {
  string: { minLength: leastLength, maxLength: (it) => ['<=', it] },
  array: { minItems: (it) => ['>=', it], maxItems: (it) => ['<=', it] },
  number: {
    minimum: (it) => ['>=', it],
    maximum: (it) => ['<=', it],
    exclusiveMinimum: (it) => ['>', it],
    exclusiveMaximum: (it) => ['<', it],
  },
}

/** Nothing for a schema with references, whose parts cannot be run alone. */
export function formOfJsonSchema(root: JsonSchema): Form | undefined {
  if (/"\$(?:ref|dynamicRef)":/.test(JSON.stringify(root))) return undefined
  const read = (node: unknown): Form => {
    const whole = isRecord(node) ? { ...node, $schema: root.$schema } : node ? {} : { not: {} }
    const compiled = once(() => compileJsonSchema(whole, false))
    const opaque: OpaqueForm = { kind: 'opaque', validate: (value) => compiled().validate(value) }
    return (isRecord(node) && describe(node, read, opaque)) || opaque
  }
  return read(root)
}

function describe(node: DataRecord, read: (node: unknown) => Form, opaque: OpaqueForm): Form | undefined {
  const { type, anyOf } = node
  const keywords = Object.keys(node).filter(
    (it) => it !== 'type' && node[it] !== undefined && !ANNOTATION.test(it),
  )
  if (keywords.join() === 'anyOf' && type === undefined && Array.isArray(anyOf) && anyOf.length === 2) {
    const others = anyOf.filter((it) => JSON.stringify(it) !== '{"type":"null"}')
    // Ajv fills in no defaults below anyOf, as it would in that part alone.
    return others.length === 1 && !JSON.stringify(others).includes('"default":')
      ? { kind: 'nullable', inner: read(others[0]) }
      : undefined
  }
  if (Array.isArray(type)) {
    const others = type.filter((it) => it !== 'null')
    const allowsNull =
      others.length === 1 &&
      type.length === 2 &&
      keywords.every((it) => !/^(?:enum|const|not|if|\w+Of)$/.test(it))
    return allowsNull ? { kind: 'nullable', inner: read({ ...node, type: others[0] }) } : undefined
  }
  if (['enum', 'const'].includes(keywords.join())) {
    const values = ('const' in node ? [node.const] : [node.enum].flat()).filter(
      (it) => type === undefined || typeof it === type,
    )
    return { ...opaque, kind: 'choice', values }
  }
  if (type === 'object') return describeObject(node, keywords, read)

  const limits = BOUNDS[type === 'integer' ? 'number' : String(type)] ?? {}
  const rest = type === 'array' ? keywords.filter((it) => it !== 'items') : keywords
  if (!rest.every((it) => Object.hasOwn(limits, it) && typeof node[it] === 'number')) return undefined
  const bounds = rest.map((it) => limits[it]?.(node[it] as number) as Bound)
  if (type === 'array')
    return isRecord(node.items) ? { kind: 'list', item: read(node.items), bounds } : undefined
  return type === 'string' || type === 'number' || type === 'integer' || type === 'boolean'
    ? { ...opaque, kind: type, bounds }
    : undefined
}

function describeObject(
  node: DataRecord,
  keywords: readonly string[],
  read: (node: unknown) => Form,
): Form | undefined {
  const { properties, additionalProperties } = node
  const required = [node.required ?? []].flat().map(String)
  const isPlain = keywords.every((it) => ['properties', 'required', 'additionalProperties'].includes(it))
  if (
    !isPlain ||
    additionalProperties ||
    !isRecord(properties) ||
    !required.every((it) => Object.hasOwn(properties, it))
  )
    return undefined
  const members = Object.entries(properties).map(([name, it]): [string, Member] => [
    name,
    { form: read(it), isOptional: !required.includes(name) && !(isRecord(it) && 'default' in it) },
  ])
  return { kind: 'object', members: new Map(members), mayNeedPruning: false }
}
