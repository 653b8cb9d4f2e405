import { type Bound, type Form, leastLength, type Member, type OpaqueForm } from './form.js'

interface Part {
  kind: string
  type: string
  async?: boolean
  pipe?: Part[]
  entries: Record<string, Part>
  item: Part
  wrapped: Part
  default?: unknown
  fallback?: unknown
  options: unknown[]
  literal: unknown
  requirement: unknown
}

const OPTIONAL = ['optional', 'exact_optional', 'nullish']

export function valibotForm(part: Part, read: (part: unknown) => Form, opaque: OpaqueForm): Form | undefined {
  const [schema, ...rest] = stepsOf(part) as [Part, ...Part[]]
  const { type } = schema
  const actions = rest.filter(({ kind }) => kind !== 'metadata')
  const isInteger = (action: Part): boolean =>
    type === 'number' && action.kind === 'validation' && action.type === 'integer'
  const found = actions.filter((it) => !isInteger(it)).map((it) => boundOf(it, type))
  if (found.includes(undefined) || part.async || 'fallback' in part || 'fallback' in schema) return undefined
  const bounds = found as Bound[]

  if (type === 'number') return { ...opaque, kind: actions.some(isInteger) ? 'integer' : 'number', bounds }
  if (type === 'string') return { ...opaque, kind: 'string', bounds }
  if (type === 'array') return { kind: 'list', item: read(schema.item), bounds }
  if (type === 'boolean') return { ...opaque, kind: 'boolean' }
  if (type === 'picklist' || type === 'literal')
    return { ...opaque, kind: 'choice', values: type === 'literal' ? [schema.literal] : schema.options }
  if (type === 'nullable' || type === 'nullish')
    return schema.default === undefined ? { kind: 'nullable', inner: read(schema.wrapped) } : undefined
  if (OPTIONAL.includes(type)) return read(schema.wrapped)
  if (type !== 'object' && type !== 'strict_object') return undefined
  const entries = Object.entries(schema.entries)
  const members = entries.map(([name, it]): [string, Member] => [
    name,
    { form: read(it), isOptional: OPTIONAL.includes(it.type) && it.default === undefined && !it.pipe },
  ])
  const mayNeedPruning = type === 'strict_object' || entries.some(([, it]) => it.type === 'exact_optional')
  return { kind: 'object', members: new Map(members), mayNeedPruning }
}

function stepsOf(part: Part): Part[] {
  return part.pipe ? part.pipe.flatMap(stepsOf) : [part]
}

function boundOf({ kind, type: action, requirement: limit }: Part, type: string): Bound | undefined {
  if (kind !== 'validation' || typeof limit !== 'number') return undefined
  if (type === 'number')
    return action === 'min_value' ? ['>=', limit] : action === 'max_value' ? ['<=', limit] : undefined
  if (type !== 'string' && type !== 'array') return undefined
  if (action === 'min_length') return type === 'array' ? ['>=', limit] : leastLength(limit)
  return action === 'max_length' ? ['<=', limit] : undefined
}
