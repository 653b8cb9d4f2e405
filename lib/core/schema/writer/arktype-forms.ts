import type { Form, Member, OpaqueForm } from './form.js'

interface Part {
  kind: string
  branches: Part[]
  inner: {
    domain?: string | Part
    proto?: Part
    unit?: unknown
    divisor?: { rule: number }
    structure?: Structure
  }
}

interface Structure {
  props: { key: string | symbol; kind: string; value: Part; inner: object }[]
  index?: unknown[]
  sequence?: { variadic?: Part; inner: object }
}

export function arkTypeForm(part: Part, read: (part: unknown) => Form, opaque: OpaqueForm): Form | undefined {
  const { domain, proto, unit, divisor, structure } = part.inner
  if (part.kind === 'domain')
    return domain === 'string' || domain === 'number' ? { ...opaque, kind: domain } : undefined
  if (part.kind === 'unit') return { ...opaque, kind: 'choice', values: [unit] }
  if (part.kind === 'union') return unionForm(part.branches, read, opaque)
  if (part.kind !== 'intersection') return undefined

  const keys = Object.keys(part.inner).sort().join()
  const basis = (domain as Part | undefined)?.inner.domain ?? proto?.inner.proto
  if (keys === 'divisor,domain' && divisor?.rule === 1) return { ...opaque, kind: 'integer' }
  if (!structure || structure.index?.length) return undefined
  const { sequence, props } = structure
  if (
    keys === 'proto,structure' &&
    basis === (Array as unknown) &&
    props.length === 0 &&
    Object.keys(sequence?.inner ?? {}).join() === 'variadic'
  )
    return { kind: 'list', item: read(sequence?.variadic), bounds: [] }
  if (keys !== 'domain,structure' || basis !== 'object' || props.some(({ key }) => typeof key !== 'string'))
    return undefined
  const members = props.map(({ key, kind, value, inner }): [string, Member] => [
    key as string,
    { form: read(value), isOptional: kind === 'optional' && !('default' in inner) },
  ])
  return { kind: 'object', members: new Map(members), mayNeedPruning: true }
}

function unionForm(
  branches: readonly Part[],
  read: (part: unknown) => Form,
  opaque: OpaqueForm,
): Form | undefined {
  if (branches.every(({ kind }) => kind === 'unit'))
    return { ...opaque, kind: 'choice', values: branches.map(({ inner }) => inner.unit) }
  const others = branches.filter(({ kind, inner }) => kind !== 'unit' || inner.unit !== null)
  return others.length === 1 && branches.length === 2
    ? { kind: 'nullable', inner: read(others[0]) }
    : undefined
}
