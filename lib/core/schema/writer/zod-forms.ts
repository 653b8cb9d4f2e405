import { type Bound, type Form, leastLength, type Member, type OpaqueForm } from './form.js'

interface Part {
  _zod: { def: Definition; values?: ReadonlySet<unknown>; innerType?: Part }
}

interface Definition extends Check {
  type: string
  checks?: { _zod?: { def?: Check } }[]
  shape: Record<string, Part>
  catchall?: Part
  element: Part
  innerType: Part
}

interface Check {
  check?: string
  format?: string
  pattern?: unknown
  fn?: unknown
  value?: unknown
  inclusive?: boolean
  minimum?: number
  maximum?: number
}

// Each passes on what its inner schema makes of any value but `undefined`.
const WRAPPERS = ['optional', 'default', 'prefault', 'nonoptional']
// Zod checks each of these by its pattern alone.
const PATTERN_FORMATS = ['regex', 'email', 'uuid', 'guid', 'datetime', 'date', 'time']

export function zodForm(part: Part, read: (part: unknown) => Form, opaque: OpaqueForm): Form | undefined {
  const { def, values, innerType } = part._zod
  // A format such as z.int() is a check in itself.
  const checks = [...(def.check ? [def] : []), ...(def.checks ?? []).map((it) => it._zod?.def ?? {})]
  const isInteger = ({ check, format }: Check): boolean => check === 'number_format' && format === 'safeint'
  const byPattern = def.type === 'string' ? checks.filter(isPatternAlone) : []
  const found = checks
    .filter((it) => !isInteger(it) && !byPattern.includes(it))
    .map((it) => boundOf(it, def.type))
  if (found.includes(undefined)) return undefined
  const bounds = found as Bound[]

  if (def.type === 'number') return { ...opaque, kind: checks.some(isInteger) ? 'integer' : 'number', bounds }
  if (checks.some(isInteger)) return undefined
  if (def.type === 'string')
    return { ...opaque, kind: 'string', bounds, patterns: byPattern.map((it) => it.pattern as RegExp) }
  if (def.type === 'array') return { kind: 'list', item: read(def.element), bounds }
  if (def.type === 'boolean') return { ...opaque, kind: 'boolean' }
  if (['enum', 'literal', 'null'].includes(def.type) && values)
    return { ...opaque, kind: 'choice', values: [...values] }
  if (def.type === 'nullable') return { kind: 'nullable', inner: read(def.innerType) }
  if (def.type === 'lazy') return read(innerType)
  if (def.type === 'readonly') return { ...read(def.innerType), isFrozen: true }
  if (WRAPPERS.includes(def.type)) return read(def.innerType)
  if (def.type !== 'object' || (def.catchall && def.catchall._zod.def.type !== 'never')) return undefined
  const members = Object.entries(def.shape).map(([name, it]): [string, Member] => [
    name,
    { form: read(it), isOptional: isOptional(it) },
  ])
  return {
    kind: 'object',
    members: new Map(members),
    mayNeedPruning: def.catchall !== undefined || members.some(([name]) => isExact(def.shape[name])),
  }
}

function isPatternAlone({ check, format = '', pattern, fn }: Check): boolean {
  const isStateless = pattern instanceof RegExp && !pattern.global && !pattern.sticky
  return check === 'string_format' && PATTERN_FORMATS.includes(format) && isStateless && fn === undefined
}

function boundOf(
  { check, value, inclusive, minimum = 0, maximum = 0 }: Check,
  type: string,
): Bound | undefined {
  if (type === 'number' && typeof value === 'number') {
    if (check === 'greater_than') return [inclusive ? '>=' : '>', value]
    if (check === 'less_than') return [inclusive ? '<=' : '<', value]
  }
  if (type !== 'string' && type !== 'array') return undefined
  if (check === 'min_length') return type === 'array' ? ['>=', minimum] : leastLength(minimum)
  return check === 'max_length' ? ['<=', maximum] : undefined
}

// Asking zod would run the user's defaults and refinements.
function isOptional({ _zod: { def } }: Part): boolean {
  if (def.checks?.length) return false
  if (def.type === 'nullable' || def.type === 'readonly') return isOptional(def.innerType)
  return (
    def.type === 'optional' &&
    (Reflect.get(def.innerType._zod, 'optin') === undefined || isOptional(def.innerType))
  )
}

function isExact(part: Part | undefined): boolean {
  if (!part) return false
  const traits: ReadonlySet<string> | undefined = Reflect.get(part._zod, 'traits')
  return traits?.has('$ZodExactOptional') === true || isExact(part._zod.def.innerType)
}
