import type { RouteShorthandOptions } from 'fastify'
import { BOUND_SOURCES, type BoundSources } from '../composition/bound-sources.js'
import { check, FLAG, isText, listOf, type OptionChecks, TEXT, TEXTS } from '../errors/option-checks.js'
import { LIST, type ListOptions } from '../filter/list.js'
import { FILTER_QUERY_KEYS, type FilterKey } from '../filter/query-filter.js'
import { isStatus } from '../http/resource-response.js'
import { isContentType } from '../mapping/formats.js'
import { UPLOAD, type UploadOptions } from '../mapping/uploads/upload-reader.js'
import { isSchema } from '../schema/compile-schema.js'
import type { Schema } from '../schema/schema.js'
import { isRecord } from '../values/records.js'

// Fastify would check these against a body that we read later.
const UNUSABLE_FASTIFY_OPTIONS = ['handler', 'method', 'url', 'path', 'schema']

/** The options of a route decorator, and of `@Action`. */
export interface ActionOptions<
  InputSchema = Schema,
  Bind = BoundSources,
  OutputSchema = Schema,
  BodySchema = Schema,
  QuerySchema = Schema,
  List = ListOptions,
  Keys = FilterKey,
> {
  /** Checks and casts the query, the body and the mask's parameters, which then form the action's argument. */
  input?: InputSchema
  /** As `input`, but its fields have to be in the body. It can be combined with `query`. */
  body?: BodySchema
  /** As `input`, but its fields have to be in the query. */
  query?: QuerySchema
  /** Checks the response, and removes undeclared properties. A response that does not fit is a logged 500. */
  output?: OutputSchema
  /** Fields of the argument that the server supplies, and that no caller can set. */
  bind?: Bind
  /** Names the route, for `url()` and `link()`. */
  name?: string
  /** The status of a success. @default 201 for POST and otherwise 200, or 204 if there is nothing to send */
  status?: number
  /** The content types that it can answer in, the default first. All of the API's formats if left out. */
  produces?: string | readonly string[]
  /** The content types of the bodies that it reads. If left out: all formats, and CSV if it `produces` that. */
  consumes?: string | readonly string[]
  /** Takes large files as a stream or onto the disk: `{ to: 'disk', limit: 2 ** 30 }`. */
  upload?: UploadOptions
  /** One line on what it does, for OpenAPI, the docs and tools. */
  summary?: string
  /** A longer explanation, for OpenAPI, the docs and tools. */
  description?: string
  /** Descriptions of fields and parameters, by dotted path: `{ 'author.name': 'As it is printed' }`. */
  fields?: Readonly<Record<string, string>>
  /** The query keys that it reads through `requestFilter`. Name them if that happens outside the presenter. */
  requestFilter?: readonly Keys[]
  /**
   * The fields that a client may filter, sort and search by. `readList` and `applyList` check the request against
   * it.
   */
  list?: List
  /** The errors that it throws itself, for OpenAPI and the typed client: `{ 409: 'The seat is taken' }`. */
  errors?: Readonly<Record<number, string>>
  /** Keeps it out of the OpenAPI document, the docs and the typed client. It is still served. @default false */
  hidden?: boolean
  /** Marks it as deprecated in OpenAPI and the docs. It is still served. @default false */
  deprecated?: boolean
  /** Its OpenAPI tags. @default the presenter's name */
  tags?: readonly string[]
  /** Fastify's own route options, such as hooks, `bodyLimit` and `config.rateLimit`. */
  fastify?: Omit<RouteShorthandOptions, 'schema'>
}

const SCHEMA = check('a Standard Schema, such as zod’s, or a JSON Schema', isSchema)

const CONTENT_TYPES = check('a content type such as Mime.JSON, or a list of them', (value) => {
  const types = [value].flat()
  return types.length > 0 && types.every(isContentType)
})

export const ACTION_OPTIONS: OptionChecks<ActionOptions> = {
  input: SCHEMA,
  body: SCHEMA,
  query: SCHEMA,
  output: SCHEMA,
  bind: BOUND_SOURCES,
  name: check('a name without a colon', (value) => typeof value === 'string' && /^[^:]+$/.test(value)),
  status: check('a status from 200 to 599', isStatus),
  produces: CONTENT_TYPES,
  consumes: CONTENT_TYPES,
  upload: UPLOAD,
  summary: TEXT,
  description: TEXT,
  fields: check(
    'descriptions by the paths of fields',
    (value) => isRecord(value) && Object.values(value).every(isText),
  ),
  requestFilter: listOf(`query keys: ${FILTER_QUERY_KEYS.join(', ')}`, (value) =>
    FILTER_QUERY_KEYS.includes(value as FilterKey),
  ),
  list: LIST,
  errors: check(
    "descriptions by statuses from 400 to 599, such as { 409: 'The seat is taken' }",
    (value) =>
      isRecord(value) &&
      Object.entries(value).every(([status, it]) => /^[45]\d\d$/.test(status) && isText(it)),
  ),
  hidden: FLAG,
  deprecated: FLAG,
  tags: TEXTS,
  fastify: check(
    `Fastify route options other than ${UNUSABLE_FASTIFY_OPTIONS.join(', ')}; schemas go in "input" and "output"`,
    (value) => isRecord(value) && !UNUSABLE_FASTIFY_OPTIONS.some((name) => name in value),
  ),
}
