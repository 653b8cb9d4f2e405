import { types } from 'node:util'
import type { ActionPlan } from '../core/application/startup/action-plan.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { inputKeyOnWire } from '../core/conventions/convention.js'
import type { FilterKey } from '../core/filter/query-filter.js'
import { Mime } from '../core/mapping/mapper.js'
import type { MaskNode, Parameter as MaskParameter } from '../core/routing/mask-nodes.js'
import { encodePath } from '../core/routing/path-text.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import { listAt } from '../core/schema/schema-document.js'
import { type DataRecord, getOwn } from '../core/values/records.js'
import { type Bundle, type BundleOptions, bundle, dereference, propertiesOf, without } from './bundle.js'
import { commentedParams } from './commented-params.js'
import { filterKeysOf } from './filter-keys.js'
import { filterParameter } from './filter-parameters.js'

export interface Parameter {
  /** A path's is named as in the mask, and a query's as on the wire. */
  readonly name: string
  readonly in: 'path' | 'query'
  readonly isRequired: boolean
  readonly description: string | undefined
  readonly schema: Bundle
  /** Whether the request filter reads it, and not a schema or the mask. */
  readonly isOfFilter?: boolean
}

/** One spelling of one route, as a client sees it. */
export interface Operation {
  readonly endpoint: Endpoint
  /** Such as `/articles/{id}`. */
  readonly path: string
  readonly parameters: readonly Parameter[]
  /** With no schema, its root is empty. */
  readonly body: Bundle | undefined
  readonly output: Bundle | undefined
  readonly isPaged: boolean
  /** If so, `output` is the list, whether the schema describes that or one item. */
  readonly isStream: boolean
}

/** Gives a field's description by choosing between the action's and the schema's. */
export type PickDescription = (words: {
  action?: string
  schema?: string
  name: string
}) => string | undefined

const ACTION_FIRST: PickDescription = ({ action, schema }) => action ?? schema

const ITEM_PARAMETERS = ['id', 'relationId']

export function describeOperation(
  candidate: RouteCandidate<Endpoint>,
  pick: PickDescription = ACTION_FIRST,
): Operation {
  const { route: endpoint, shape } = candidate
  const { convention, schema, querySchema, isBodyAlone } = endpoint.input
  const describeOutput: BundleOptions['describe'] = (path, own) =>
    pick({
      action: getOwn(endpoint.options.fields ?? {}, path.join('.')),
      schema: own,
      name: path.at(-1) ?? '',
    })
  const commented = commentedParams(endpoint)
  const describe: BundleOptions['describe'] = (path, own) => commented(path) ?? describeOutput(path, own)
  const rename = (key: string): string => inputKeyOnWire(convention, key)
  const input = schema?.json && bundle(schema.json, { rename, describe })
  const query = querySchema?.json && bundle(querySchema.json, { rename, describe })
  const declared = [query, input].flatMap((whole) =>
    whole ? propertiesOf(whole).map((it) => ({ ...it, whole })) : [],
  )
  const fieldOf = (parameter: string): string => getOwn(endpoint.pathFields ?? {}, parameter) ?? parameter

  const fromMask = (
    name: string,
    key: string,
    place: 'path' | 'query',
    pattern: MaskParameter['pattern'],
  ): Parameter => {
    const { schema: own, whole } = declared.find((it) => it.name === rename(fieldOf(name))) ?? {}
    const fallback = place === 'query' ? getOwn(endpoint.mask.defaults, name) : undefined
    const root = { ...schemaOfPattern(pattern?.source, own), ...(fallback && { default: fallback }) }
    return {
      name: key,
      in: place,
      isRequired: place === 'path',
      description:
        commented([name]) ?? commented([fieldOf(name)]) ?? describe([name], own?.description as string),
      schema: { definitions: {}, ...whole, root },
    }
  }
  const inPath = shape.segments
    .flat()
    .flatMap((it) => (it.kind === 'parameter' && it.name ? [{ ...it, name: it.name }] : []))
  const parameters = [
    ...inPath.map(({ name, pattern }) => fromMask(name, name, 'path', pattern)),
    ...endpoint.mask.query.map(({ name, key, pattern }) => fromMask(name, key, 'query', pattern)),
  ]

  const supplied = [
    ...inPath.map(({ name }) => fieldOf(name)),
    ...endpoint.mask.query.map(({ name }) => name),
    ...Object.keys({ ...endpoint.mask.defaults, ...endpoint.options.bind }),
  ]
  const rest = input && without(input, supplied.map(rename))
  const hasBody = isBodyAlone || ['POST', 'PUT', 'PATCH'].includes(endpoint.method)
  const inQuery = query ? without(query, supplied.map(rename)) : hasBody ? undefined : rest
  for (const { name, schema: root, isRequired } of inQuery ? propertiesOf(inQuery) : []) {
    parameters.push({
      name,
      in: 'query',
      isRequired,
      description: root.description as string,
      schema: { ...(inQuery as Bundle), root },
    })
  }

  const whole =
    endpoint.output?.outputJson &&
    bundle(endpoint.output.outputJson, { rename: convention.toWire ?? String, describe: describeOutput })
  const isItem = namesItem(candidate)
  const filterKeys = filterKeysOf(endpoint).filter((key) => !isItem || key === 'fields')
  return {
    endpoint,
    path: pathTemplateOf(candidate),
    parameters: [
      ...parameters,
      ...filterParameters(filterKeys, endpoint, parameters).map((it) => ({
        ...it,
        description: commented([it.name]) ?? it.description,
      })),
    ],
    body: hasBody ? (rest ?? { root: {}, definitions: {} }) : undefined,
    output: isStream(endpoint)
      ? whole && asList(whole)
      : whole && isItem !== undefined
        ? narrow(whole, isItem)
        : whole,
    isStream: isStream(endpoint),
    isPaged: filterKeys.includes('limit'),
  }
}

/** Such as `/articles/{id}`. */
export function pathTemplateOf({ shape }: RouteCandidate<Endpoint>): string {
  return `/${shape.segments.map((segment) => segment.map(toTemplate).join('')).join('/')}`
}

function toTemplate(node: MaskNode): string {
  if (node.kind === 'parameter') return node.name ? `{${node.name}}` : encodePath(node.written ?? '')
  return node.kind === 'literal' ? encodePath(node.text) : ''
}

// Only running it would show that any other action returns one.
function isStream({ presenter, action, offer }: ActionPlan): boolean {
  return (
    types.isGeneratorFunction(presenter.type.prototype[action.methodName]) ||
    offer.types.some((it) => it === Mime.NDJSON || it === Mime.EVENTS)
  )
}

export function isPage({ endpoint }: Operation): boolean {
  return endpoint.additions.some((it) => it.pageFormat)
}

function asList(output: Bundle): Bundle {
  return dereference(output.root, output).type === 'array'
    ? output
    : { ...output, root: { type: 'array', items: output.root } }
}

function filterParameters(
  keys: readonly FilterKey[],
  endpoint: Endpoint,
  others: readonly Parameter[],
): Parameter[] {
  const all = endpoint.options.list?.include?.length ? [...keys, 'include' as const] : keys
  const own = all.filter((key) => !others.some(({ name }) => name === key))
  return own.map((name) => {
    const { description, schema } = filterParameter(name, endpoint)
    const bundled = { root: schema, definitions: {} }
    return { name, in: 'query', isRequired: false, description, schema: bundled, isOfFilter: true }
  })
}

function schemaOfPattern(source: string | undefined, declared: DataRecord | undefined): DataRecord {
  if (source === undefined || (declared && declared.type !== 'string')) return declared ?? { type: 'string' }
  const isChoice = /^[\w-]+(?:\|[\w-]+)*$/.test(source)
  return {
    type: 'string',
    ...(isChoice ? { enum: source.split('|') } : { pattern: `^(?:${source})$` }),
    ...declared,
  }
}

/** For a GET whose id is optional: whether this spelling has it, and so is for one item and not for the list. */
function namesItem({ route, shape }: RouteCandidate<Endpoint>): boolean | undefined {
  const optionalIds = (nodes: readonly MaskNode[], isOptional: boolean): MaskNode[] =>
    nodes.flatMap((node) => {
      if (node.kind === 'optional') return optionalIds(node.nodes, true)
      return isOptional && node.kind === 'parameter' && ITEM_PARAMETERS.includes(node.name ?? '')
        ? [node]
        : []
    })
  const id = route.method === 'GET' ? optionalIds(route.mask.path, false).at(-1) : undefined
  return id && shape.segments.flat().some((token) => token === id)
}

function narrow(output: Bundle, isItem: boolean): Bundle {
  const branches = [...listAt(output.root, 'anyOf'), ...listAt(output.root, 'oneOf')] as DataRecord[]
  const fitting = branches.filter((branch) => (dereference(branch, output).type === 'array') !== isItem)
  return branches.length === 2 && fitting.length === 1
    ? { ...output, root: fitting[0] as DataRecord }
    : output
}
