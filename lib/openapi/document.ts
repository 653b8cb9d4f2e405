import type { Application } from '../core/application/application.js'
import {
  check,
  checkOptions,
  isText,
  listOf,
  type OptionChecks,
  required,
} from '../core/errors/option-checks.js'
import { type Mask, parametersIn } from '../core/routing/mask-nodes.js'
import { type DataRecord, isRecord } from '../core/values/records.js'
import { ALPS, type AlpsSource, Profile } from '../description/alps.js'
import { withLimits } from '../description/limits.js'
import { describeOperation, type Operation, type PickDescription } from '../description/operation.js'
import { applicationOf, type Restful } from '../fastify/restful.js'
import { describeGroup, groupOf } from './groups.js'
import { operationIds } from './operation-ids.js'
import { OperationWriter } from './operation-object.js'

export interface OpenApiOptions {
  /** OpenAPI's Info Object. */
  info: { title: string; version: string; description?: string; [member: string]: unknown }
  /** OpenAPI's Server Objects. @default the API's `baseUrl`, or else the server that the document came from */
  servers?: readonly { url: string; description?: string }[]
  /**
   * An ALPS profile. It describes link relations, and the fields that neither the action nor the schema
   * describes.
   */
  alps?: AlpsSource
  /** Links to further reading, shown at the top of the docs. */
  links?: readonly { title: string; href: string }[]
}

/** An OpenAPI 3.1 document, as plain data. */
export interface OpenApiDocument {
  openapi: string
  info: OpenApiOptions['info']
  paths: Record<string, Record<string, DataRecord>>
  [member: string]: unknown
}

/** An API as the document and the docs both need it. */
export interface ApiDescription {
  readonly application: Application
  readonly options: OpenApiOptions
  readonly profile: Profile
  /** In the order of their routes, each with its id. */
  readonly operations: ReadonlyMap<Operation, string>
}

export const OPENAPI_OPTIONS: OptionChecks<OpenApiOptions> = {
  info: required(
    check(
      'an object with a title and a version',
      (it) => isRecord(it) && isText(it.title) && isText(it.version),
    ),
  ),
  servers: listOf('objects with a url', (it) => isRecord(it) && isText(it.url)),
  alps: ALPS,
  links: listOf(
    'objects with a title and an href',
    (it) => isRecord(it) && isText(it.title) && isText(it.href),
  ),
}

/**
 * Gives the OpenAPI document of `app.restful`, without serving it. Call it once Fastify is ready.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { openApiDocument } from 'restful-kit/openapi'
 *
 * declare const app: FastifyInstance // with restful registered
 *
 * await app.ready()
 * const document = openApiDocument(app.restful, { info: { title: 'Notes', version: '1.0.0' } })
 * ```
 */
export function openApiDocument(restful: Restful, options: OpenApiOptions): OpenApiDocument {
  checkOptions('openApiDocument', options, OPENAPI_OPTIONS)
  return toDocument(describeApi(applicationOf(restful, 'openApiDocument'), options))
}

export function describeApi(
  application: Application,
  options: OpenApiOptions,
  profile = new Profile(options.alps),
): ApiDescription {
  const pick: PickDescription = ({ action, schema, name }) => action ?? schema ?? profile.describe(name)
  const order = new Map(application.endpoints.map((endpoint, index) => [endpoint, index]))
  const operations = application.table.candidates
    .filter(({ route }) => !route.options.hidden)
    .map((candidate) => describeOperation(candidate, pick))
    .sort(
      (a, b) =>
        Number(order.get(a.endpoint)) - Number(order.get(b.endpoint)) || a.path.length - b.path.length,
    )
  return { application, options, profile, operations: operationIds(operations) }
}

export function toDocument({
  application: { settings },
  options,
  operations,
}: ApiDescription): OpenApiDocument {
  const writer = new OperationWriter(settings)
  const paths: OpenApiDocument['paths'] = {}
  const spellings = new Map<string, string>()

  for (const [operation, id] of operations) {
    // To OpenAPI, /a/{id} and /a/{slug} are one path, which may have each method once.
    const outline = operation.path.replace(/\{[^}]*\}/g, '{}')
    const path = spellings.get(outline) ?? operation.path
    spellings.set(outline, path)
    const { mask, method } = operation.endpoint
    const written = {
      ...writer.write(withNamesOf(path, withLimits(operation)), id),
      servers: serversOf(mask),
    }
    paths[path] ??= {}
    const first = paths[path][method.toLowerCase()]
    if (first) first['x-alternatives'] = [first['x-alternatives'] ?? [], written].flat()
    else paths[path][method.toLowerCase()] = written
  }

  const { info, servers = [{ url: settings.baseUrl ?? '/' }] } = options
  return JSON.parse(
    JSON.stringify({
      openapi: '3.1.0',
      info,
      servers,
      tags: tagsOf([...operations.keys()]),
      paths,
      components: writer.components,
    }),
  )
}

function tagsOf(operations: readonly Operation[]): DataRecord[] | undefined {
  const tags = [...new Set(operations.map(groupOf))].map((name) => ({
    name,
    description: describeGroup(name, operations),
  }))
  return tags.some(({ description }) => description) ? tags : undefined
}

function withNamesOf(path: string, operation: Operation): Operation {
  const names = path.match(/(?<=\{)[^}]*/g) ?? []
  // Those of the path come first, in its order.
  return {
    ...operation,
    parameters: operation.parameters.map((it, index) => ({ ...it, name: names[index] ?? it.name })),
  }
}

function serversOf({ host, scheme = 'https', defaults }: Mask): DataRecord[] | undefined {
  if (!host) return undefined
  const nameOf = ({ name, written }: { name?: string; written?: string }): string =>
    name ?? written?.replace(/\W/g, '') ?? ''
  const spelled = host.filter((node) => node.kind !== 'optional')
  const url = `${scheme}://${spelled.map((node) => (node.kind === 'literal' ? node.text : `{${nameOf(node)}}`)).join('')}`
  const variables = parametersIn(spelled).map((it) => [
    nameOf(it),
    { default: defaults[nameOf(it)] ?? nameOf(it) },
  ])
  return [{ url, variables: Object.fromEntries(variables) }]
}
