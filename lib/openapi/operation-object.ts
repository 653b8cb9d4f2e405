import { STATUS_CODES } from 'node:http'
import { isDeepStrictEqual } from 'node:util'
import type { RichFormat } from '../core/application/features/extension.js'
import { streamTypesOf } from '../core/application/rendering/streaming.js'
import type { Settings } from '../core/application/startup/settings.js'
import { csvMapper, xmlMapper } from '../core/mapping/formats.js'
import { Mime } from '../core/mapping/mapper.js'
import { PROBLEM_JSON, VND_ERROR_JSON } from '../core/mapping/negotiation.js'
import { type DataRecord, isRecord } from '../core/values/records.js'
import { type Bundle, dereference, opened, propertiesOf } from '../description/bundle.js'
import { SchemaComponents } from '../description/components.js'
import { isPage, type Operation, type Parameter } from '../description/operation.js'
import { type ErrorStatus, errorsOf, LIFECYCLE_ERRORS } from '../description/statuses.js'
import { errorSchemas } from './error-schemas.js'
import { SecuritySchemes } from './security.js'

const PAGING_HEADERS = {
  Link: { description: 'The next, previous, first and last page (RFC 8288).', schema: { type: 'string' } },
  'X-Total-Count': {
    description: 'The number of items on all pages, where it is known.',
    schema: { type: 'integer' },
  },
}

const OTHER_ERRORS = { name: 'Failure', description: 'Any other error.' }

const REDIRECT = {
  description: 'A browser is sent on: to the login page, or to the page that follows a form.',
  headers: { Location: 'The next page.' },
}

/** Writes Operation Objects, and gathers the components that they refer to. */
export class OperationWriter {
  readonly #schemas = new SchemaComponents()
  readonly #security = new SecuritySchemes()
  readonly #responses: DataRecord = {}
  readonly #settings: Settings

  constructor(settings: Settings) {
    this.#settings = settings
  }

  get components(): DataRecord {
    return {
      schemas: this.#schemas.schemas,
      responses: this.#responses,
      securitySchemes: this.#security.schemes,
    }
  }

  write(operation: Operation, operationId: string): DataRecord {
    const { endpoint, parameters, body } = operation
    const { summary, description, deprecated, tags = [endpoint.presenter.fullName] } = endpoint.options
    const [link] = endpoint.comment?.links ?? []
    const roles = endpoint.access.guards
      .filter((it) => it.roles.length > 0)
      .map((it) => `Needs one of the roles: ${it.roles.join(', ')}.`)
    const listed = [
      ...parameters.map((it) => this.#parameter(it)),
      ...endpoint.additions
        .flatMap((it) => it.requestHeaders ?? [])
        .map((it) => ({
          ...it,
          in: 'header',
          required: it.required ?? false,
          schema: { type: 'string', ...it.schema },
        })),
    ]
    return {
      operationId,
      summary,
      description: [description, ...roles].filter(Boolean).join('\n\n') || undefined,
      externalDocs: link && { url: link.href, description: link.title },
      deprecated,
      tags,
      parameters: listed.length > 0 ? listed : undefined,
      requestBody: body && this.#requestBody(body, endpoint),
      responses: {
        ...this.#emptyResponses(operation),
        ...this.#successes(operation),
        ...this.#failures(operation),
      },
      security: this.#security.requirementsOf(endpoint.access.guards),
    }
  }

  #parameter({ name, in: place, isRequired, description, schema }: Parameter): DataRecord {
    const isObject = dereference(schema.root, schema).type === 'object'
    const style = isObject && place === 'query' && { style: 'deepObject', explode: true }
    return {
      name,
      in: place,
      required: isRequired,
      description,
      schema: this.#schemas.place(schema),
      ...style,
    }
  }

  #requestBody(body: Bundle, { input, options, description }: Operation['endpoint']): DataRecord {
    const isDescribed = Object.keys(body.root).length > 0
    const schema = this.#schemas.place(body)
    // Raw bytes and data URLs bring no fields.
    const types = input.formats.readableTypes.filter(
      (type) =>
        !isDescribed || options.upload || options.consumes || (type !== Mime.FILE && type !== Mime.DATA_URL),
    )
    return {
      description:
        description.validated && !isDescribed
          ? 'It is checked by rules that are not listed here.'
          : undefined,
      required: body.root.type === 'array' || propertiesOf(body).some(({ isRequired }) => isRequired),
      content: Object.fromEntries(types.map((type) => [type, { schema: this.#inFormat(schema, type) }])),
    }
  }

  #successes({ endpoint, output, isPaged, isStream }: Operation): DataRecord {
    const status = endpoint.usualStatus
    const schema = output ? this.#schemas.place(opened(output)) : {}
    const schemaIn = (type: string): DataRecord => {
      if (isStream) return type === Mime.JSON ? schema : { type: 'string', 'x-item-schema': schema.items }
      const { render, describe } = endpoint.offer.byType(type) as Partial<RichFormat>
      return render ? (describe?.(schema) ?? { type: 'string' }) : this.#inFormat(schema, type)
    }
    const content = Object.fromEntries(
      (isStream ? streamTypesOf(endpoint) : endpoint.offer.types).map((type) => [
        type,
        { schema: schemaIn(type) },
      ]),
    )
    const added = describedHeaders(Object.assign({}, ...endpoint.additions.map((it) => it.responseHeaders)))
    const hasContent = status !== 204 && status !== 304 && endpoint.method !== 'HEAD'
    const mayBeEmpty = !endpoint.output && !isStream && !isPaged && endpoint.options.status === undefined
    return {
      [status]: {
        description: STATUS_CODES[status] ?? 'Success',
        headers: isPaged ? { ...PAGING_HEADERS, ...added } : added,
        content: hasContent ? content : undefined,
      },
      ...(mayBeEmpty && { 204: { description: 'There is nothing to send.' } }),
    }
  }

  #emptyResponses(operation: Operation): DataRecord {
    const responses = [
      ...(isPage(operation) ? [[303, REDIRECT] as const] : []),
      ...operation.endpoint.additions.flatMap(({ emptyResponses = {} }) => Object.entries(emptyResponses)),
    ]
    return Object.fromEntries(
      responses.map(([status, { description, headers }]) => [
        status,
        { description, headers: describedHeaders(headers) },
      ]),
    )
  }

  #failures(operation: Operation): DataRecord {
    const listed = [...errorsOf(operation)].map(([status, error]) => {
      const { name, description, headers } = LIFECYCLE_ERRORS[status] ?? {}
      const isUsual = error.description === description && isDeepStrictEqual(error.headers, headers)
      return [status, this.#failure(error, operation, isUsual ? name : undefined)]
    })
    return {
      ...Object.fromEntries(listed),
      default: this.#failure(OTHER_ERRORS, operation, OTHER_ERRORS.name),
    }
  }

  /** With a name, it is a component that operations share. */
  #failure(
    { description, headers }: ErrorStatus,
    operation: Operation,
    name: string | undefined,
  ): DataRecord {
    const errorPage = isPage(operation) && { 'text/html': { schema: { type: 'string' } } }
    const write = (): DataRecord => ({
      description,
      headers: describedHeaders(headers),
      content: { ...this.#errorContent(), ...errorPage },
    })
    if (name === undefined) return write()
    const component = errorPage ? `${name}Page` : name
    this.#responses[component] ??= write()
    return { $ref: `#/components/responses/${component}` }
  }

  #errorContent(): DataRecord {
    const { convention, offer, errorPresenter } = this.#settings
    const { own, problem, vndError } = errorSchemas(convention.toWire)
    const content = [
      ...offer.types.map((type) => [type, this.#inFormat(this.#schemas.place(own), type)] as const),
      [PROBLEM_JSON, this.#schemas.place(problem)] as const,
      [VND_ERROR_JSON, this.#schemas.place(vndError)] as const,
    ]
    // An error presenter may send a body of its own instead.
    return Object.fromEntries(
      content.map(([type, schema]) => [type, { schema: errorPresenter ? { anyOf: [schema, {}] } : schema }]),
    )
  }

  #inFormat(schema: DataRecord, type: string): DataRecord {
    const { formats } = this.#settings
    const mapper = formats.formatFor(type).mapper ?? formats.readerFor(type)
    if (type === Mime.DATA_URL) return { type: 'string', format: 'uri' }
    if (!mapper || type === Mime.FILE) return {}
    if (mapper === csvMapper) return { type: 'string' }
    if (mapper !== xmlMapper) return schema
    const list = isRecord(schema.items) && {
      items: { ...schema.items, xml: { name: 'item' } },
      xml: { name: 'root', wrapped: true },
    }
    return { ...schema, xml: { name: 'root' }, ...list }
  }
}

function describedHeaders(descriptions: Readonly<Record<string, string>> = {}): DataRecord | undefined {
  if (Object.keys(descriptions).length === 0) return undefined
  return Object.fromEntries(
    Object.entries(descriptions).map(([name, description]) => [
      name,
      { description, schema: { type: 'string' } },
    ]),
  )
}
