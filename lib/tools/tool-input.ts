import type { Endpoint } from '../core/application/startup/endpoint.js'
import { inputKeyOnWire } from '../core/conventions/convention.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import type { Shape } from '../core/schema/shape.js'
import { type DataRecord, getOwn } from '../core/values/records.js'
import { type Bundle, dereference, propertiesOf, standalone } from '../description/bundle.js'
import { describeOperation, type PickDescription } from '../description/operation.js'

/** A tool takes one flat object, whose members go to the URL or into the body. */
export interface ToolInput {
  readonly schema: DataRecord
  /** The mask's parameters, by their names in the schema. */
  readonly inMask: ReadonlyMap<string, string>
  readonly inQuery: ReadonlySet<string>
  /** Whether the rest is the body, is one member that holds the body, or belongs to the query too. */
  readonly rest: 'fields' | 'wrapped' | 'query'
}

export const WRAPPED_BODY = 'body'

export function describeInput(
  endpoint: Endpoint,
  candidates: readonly RouteCandidate<Endpoint>[],
  pick: PickDescription,
): ToolInput {
  const rename = (key: string): string => inputKeyOnWire(endpoint.input.convention, key)
  const operations = spellingsFor(candidates).map((candidate) => describeOperation(candidate, pick))
  const [properties, definitions]: [Map<string, DataRecord>, Record<string, DataRecord>] = [new Map(), {}]
  const [inMask, inQuery, required] = [new Map<string, string>(), new Set<string>(), new Set<string>()]
  const add = (name: string, schema: Bundle, description: unknown, isRequired: boolean): void => {
    if (!properties.has(name))
      properties.set(name, { ...schema.root, ...(description ? { description } : {}) })
    if (isRequired) required.add(name)
    Object.assign(definitions, schema.definitions)
  }

  for (const { name, in: place, description, schema } of operations.flatMap(({ parameters }) => parameters)) {
    const key = place === 'path' ? rename(name) : name
    if (place === 'path') inMask.set(key, name)
    else inQuery.add(key)
    add(
      key,
      schema,
      description,
      operations.every(({ parameters }) => parameters.some((it) => it.name === name && it.isRequired)),
    )
  }
  for (const node of endpoint.mask.host ?? []) {
    if (node.kind !== 'parameter' || !node.name) continue
    inMask.set(rename(node.name), node.name)
    add(rename(node.name), { root: { type: 'string' }, definitions: {} }, undefined, true)
  }

  const body = operations[0]?.body
  const bodyType = body && dereference(body.root, body).type
  const rest = !body ? 'query' : bodyType && bodyType !== 'object' ? 'wrapped' : 'fields'
  if (body && rest === 'wrapped') add(WRAPPED_BODY, body, undefined, true)
  for (const { name, schema: root, isRequired } of body && rest === 'fields' ? propertiesOf(body) : [])
    add(name, { ...(body as Bundle), root }, undefined, isRequired)
  // Rules in a hook cannot be seen, but the action may describe its fields.
  for (const [path, description] of endpoint.input.schema
    ? []
    : Object.entries({ ...endpoint.comment?.params, ...endpoint.options.fields })) {
    if (body && !path.includes('.') && !getOwn(endpoint.options.bind ?? {}, path))
      add(rename(path), { root: {}, definitions: {} }, description, false)
  }

  const isOpen = body && rest === 'fields' && propertiesOf(body).length === 0
  // What is not listed goes into the body, or else into the query.
  const { schema, querySchema } = endpoint.input
  const isStrict = rest !== 'wrapped' && refusesOtherKeys((body ? schema : (querySchema ?? schema))?.takes)
  const root = {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: [...required],
    ...((isStrict || isOpen) && { additionalProperties: !isStrict }),
  }
  return { schema: JSON.parse(JSON.stringify(standalone({ root, definitions }))), inMask, inQuery, rest }
}

// One loose branch of a union is enough to let another key through.
function refusesOtherKeys(shape: Shape | undefined): boolean {
  if (!shape?.isStrict || shape.isOpen) return false
  return shape.alternatives.every((nodes) => nodes.some((it) => it.additionalProperties === false))
}

// A model has no use for a format's extension, or for the id of what it is creating, where it can leave them out.
function spellingsFor(candidates: readonly RouteCandidate<Endpoint>[]): readonly RouteCandidate<Endpoint>[] {
  const namesIn = ({ shape }: RouteCandidate<Endpoint>): unknown[] =>
    shape.segments.flat().map((it) => it.kind === 'parameter' && it.name)
  const isNeedless = (candidate: RouteCandidate<Endpoint>, name: string | undefined): boolean =>
    namesIn(candidate).includes(name ?? '') && candidates.some((other) => !namesIn(other).includes(name))
  const useful = candidates.filter(
    (it) =>
      ![it.extensionParameter, ...(it.route.method === 'POST' ? ['id', 'relationId'] : [])].some((name) =>
        isNeedless(it, name),
      ),
  )
  return (useful.length > 0 ? useful : candidates).toReversed()
}
