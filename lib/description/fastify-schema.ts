import { STATUS_CODES } from 'node:http'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { Mime } from '../core/mapping/mapper.js'
import type { RouteCandidate } from '../core/routing/route-candidate.js'
import { type DataRecord, isRecord } from '../core/values/records.js'
import { type Bundle, dereference, opened, propertiesOf } from './bundle.js'
import { SchemaComponents } from './components.js'
import { downgrade, type OlderDialect, VALUE_KEYWORDS } from './older-dialects.js'
import { describeOperation, type Operation, type Parameter } from './operation.js'

type Schemas = Record<string, DataRecord>

/** The document that `@fastify/swagger` is writing, as it hands it to a route's `swaggerTransform`. */
export type SwaggerDraft =
  | { readonly openapiObject: { openapi: string; components: { schemas: Schemas } } }
  | { readonly swaggerObject: { definitions: Schemas } }

interface Target {
  readonly dialect: OlderDialect | undefined
  readonly components: SchemaComponents
}

const SIMPLE_TYPES: readonly unknown[] = ['string', 'number', 'integer', 'boolean', 'array']

// So that the routes of one document share its named schemas.
const TARGETS = new WeakMap<object, Target>()

/** What a route's `swaggerTransform` returns. Titled and recursive schemas are added to the draft. */
export function fastifySchemaOf(
  candidate: RouteCandidate<Endpoint>,
  draft: SwaggerDraft,
): { url: string; schema: DataRecord } {
  const operation = describeOperation(candidate)
  const { endpoint, parameters, body } = operation
  const { summary, description, deprecated, tags = [endpoint.presenter.fullName] } = endpoint.options
  // Before its schemas are placed, which would add them to the draft.
  if (endpoint.options.hidden) return { url: urlOf(operation.path), schema: { hide: true } }
  const target = targetOf(draft)
  const inPath = parameters.filter((it) => it.in === 'path').map((it) => ({ ...it, name: toWord(it.name) }))
  const inQuery = parameters.filter((it) => it.in === 'query').flatMap((it) => withBrackets(it, []))
  const schema = {
    summary,
    description,
    tags,
    deprecated,
    params: objectOf(inPath, target),
    querystring: objectOf(inQuery, target),
    body: body && hasFields(body) ? place(body, target) : undefined,
    produces: offersJson(endpoint) ? undefined : endpoint.offer.types,
    response: { ...responsesOf(operation, target), ...ownErrorsOf(endpoint) },
  }
  // A copy, since the plugin changes what it is given.
  return { url: urlOf(operation.path), schema: JSON.parse(JSON.stringify(schema)) }
}

function targetOf(draft: SwaggerDraft): Target {
  const document = 'openapiObject' in draft ? draft.openapiObject : draft.swaggerObject
  const target: Target =
    TARGETS.get(document) ??
    ('openapi' in document
      ? {
          dialect: document.openapi.startsWith('3.0') ? '3.0' : undefined,
          components: new SchemaComponents(document.components.schemas),
        }
      : { dialect: '2.0', components: new SchemaComponents(document.definitions, '#/definitions/') })
  TARGETS.set(document, target)
  return target
}

function place(schema: Bundle, { dialect, components }: Target): DataRecord {
  return components.place(dialect ? downgrade(schema, dialect) : schema)
}

// The plugin reads the router's syntax, where an empty pattern ends a name that would otherwise run on.
function urlOf(template: string): string {
  return template
    .replace(/[(*]/g, (sign) => (sign === '(' ? '%28' : '%2A'))
    .replaceAll(':', '::')
    .replace(/\{([^}]*)\}(?=([\w:{])?)/g, (_, name: string, next?: string) =>
      next ? `:${toWord(name)}()` : `:${toWord(name)}`,
    )
}

function toWord(name: string): string {
  return name.replace(/\W/g, '_')
}

// The plugin cannot give a single parameter the style "deepObject", so each member is listed as it is sent.
function withBrackets(parameter: Parameter, outer: readonly string[]): Parameter[] {
  const { name, schema, isRequired } = parameter
  const members = propertiesOf(schema)
  if (members.length === 0) return [parameter]
  // An object within itself would never end.
  const content = JSON.stringify(members)
  if (outer.includes(content)) return []
  return members.flatMap((member) =>
    withBrackets(
      {
        name: `${name}[${member.name}]`,
        in: 'query',
        isRequired: isRequired && member.isRequired,
        description: member.schema.description as string | undefined,
        schema: { ...schema, root: member.schema },
      },
      [...outer, content],
    ),
  )
}

function objectOf(parameters: readonly Parameter[], target: Target): DataRecord | undefined {
  if (parameters.length === 0) return undefined
  const entries = parameters.flatMap(({ name, in: where, description, schema: given }) => {
    const root = dereference(given.root, given)
    // Validators want "items" of a parameter that is a list, which a tuple may lack.
    const schema = { ...given, root: root.type === 'array' ? { ...root, items: root.items || {} } : root }
    if (target.dialect !== '2.0') return [[name, { ...place(schema, target), description }]]
    if (root.type === 'object' && where === 'query') return []
    const older = downgrade(schema, '2.0')
    const value = simpleValueOf(older.root, older, true)
    const isRepeated = value.type === 'array' && where === 'query'
    return [[name, { ...value, description, ...(isRepeated && { collectionFormat: 'multi' }) }]]
  })
  const required = parameters.filter((it) => it.isRequired).map((it) => it.name)
  return { type: 'object', properties: Object.fromEntries(entries), required }
}

// A parameter of Swagger 2 needs a type, and can hold neither a reference nor an object.
function simpleValueOf(given: DataRecord, schema: Bundle, mayBeList: boolean): DataRecord {
  const node = dereference(given, schema)
  if (!SIMPLE_TYPES.includes(node.type) || (node.type === 'array' && !mayBeList)) return { type: 'string' }
  const value = Object.fromEntries(Object.entries(node).filter(([it]) => VALUE_KEYWORDS.includes(it)))
  return isRecord(value.items) ? { ...value, items: simpleValueOf(value.items, schema, false) } : value
}

// The plugin calls every body required, so one that has nothing to say is better left out.
function hasFields({ root }: Bundle): boolean {
  const isEmptied = isRecord(root.properties) && Object.keys(root.properties).length === 0
  return Object.keys(root).length > 0 && !(isEmptied && !root.additionalProperties)
}

function offersJson({ offer }: Endpoint): boolean {
  return offer.types.includes(Mime.JSON)
}

function ownErrorsOf({ options: { errors = {} } }: Endpoint): DataRecord {
  const entries = Object.entries(errors).map(([status, it]) => [
    status,
    { type: 'object', 'x-response-description': it },
  ])
  return Object.fromEntries(entries)
}

function responsesOf({ endpoint, output }: Operation, target: Target): DataRecord {
  const status = endpoint.usualStatus
  const description = STATUS_CODES[status] ?? 'Success'
  // The plugin's way to say that there is no content.
  if (status === 204 || status === 304 || endpoint.method === 'HEAD')
    return { [status]: { type: 'null', description } }
  const schema = offersJson(endpoint) ? output && place(opened(output), target) : { type: 'string' }
  // Beside a reference, the plugin reads only the plain keyword.
  return { [status]: { ...schema, [schema?.$ref ? 'description' : 'x-response-description']: description } }
}
