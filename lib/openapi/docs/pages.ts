import { STATUS_CODES } from 'node:http'
import type { Guard } from '../../core/auth/access.js'
import { isAnonymous } from '../../core/auth/process.js'
import type { Bundle } from '../../description/bundle.js'
import type { Operation } from '../../description/operation.js'
import type { ApiDescription } from '../document.js'
import { errorSchemas } from '../error-schemas.js'
import { type Block, type Inline, joined, type Line, type Page, paragraphsOf } from './blocks.js'
import { fieldRow, fieldRows, typeOf } from './field-rows.js'
import { type Relation, relationsOf } from './relations.js'

/** Where pages are, as seen from the page that links to them. */
export interface Addresses {
  /** From the index. */
  readonly document: string
  /** From the index. */
  relation(name: string): string
  /** From a relation's page. */
  readonly index: string
}

export interface Docs {
  readonly index: Page
  readonly relations: ReadonlyMap<string, Page>
}

export function buildDocs(api: ApiDescription, addresses: Addresses): Docs {
  const relations = relationsOf(api)
  const pages = [...relations].map(
    ([name, relation]) => [name, relationPage(api, name, relation, addresses)] as const,
  )
  return { index: indexPage(api, relations, addresses), relations: new Map(pages) }
}

function indexPage(
  api: ApiDescription,
  relations: ReadonlyMap<string, Relation>,
  addresses: Addresses,
): Page {
  const { info, links = [] } = api.options
  const operations = [...api.operations.keys()]
  const tagOf = ({ endpoint }: Operation): string => endpoint.options.tags?.[0] ?? endpoint.presenter.fullName
  const further = [{ title: 'OpenAPI document', href: addresses.document }, ...links].map(
    ({ title, href }) => ({ link: href, text: title }),
  )
  const relationLinks = [...relations].map(
    ([name, { description }]): Line => [
      { link: addresses.relation(name), text: name },
      description ? `: ${description}` : '',
    ],
  )

  const blocks: Block[] = [
    { heading: [info.title], level: 1 },
    ...paragraphsOf(info.description),
    { paragraph: joined([`Version ${info.version}`, ...further], ' · ') },
    {
      columns: ['Operation', 'Summary'],
      rows: operations.map((it) => [[linkTo(api, it, '')], [it.endpoint.options.summary ?? '']]),
    },
    ...[...new Set(operations.map(tagOf))].flatMap((tag): Block[] => [
      { heading: [tag], level: 2 },
      ...operations.filter((it) => tagOf(it) === tag).flatMap((it) => operationBlocks(it, api)),
    ]),
    { heading: ['Errors'], level: 2 },
    ...fieldBlocks(
      'An error has its HTTP status, and the body',
      errorSchemas(api.application.settings.convention.toWire).own,
    ),
    ...(relationLinks.length > 0
      ? [{ heading: ['Link relations'], level: 2 as const }, { list: relationLinks }]
      : []),
  ]
  return { title: info.title, blocks }
}

function operationBlocks(operation: Operation, api: ApiDescription): Block[] {
  const { endpoint, parameters, body, output } = operation
  const { summary, description, deprecated } = endpoint.options
  const status = `${endpoint.usualStatus} ${STATUS_CODES[endpoint.usualStatus] ?? ''}`
  const parameterRows = parameters.map((it) =>
    fieldRow(it.name, it.isRequired, it.schema, it.schema.root, it.description),
  )
  const facts: Line[] = [
    ...(deprecated ? [['Deprecated.']] : []),
    ...endpoint.access.guards.map((guard) => [describeGuard(guard)]),
    ['Formats: ', ...joined(endpoint.offer.types.map((code) => ({ code })))],
  ]
  return [
    { heading: [{ code: titleOf(operation) }], level: 3, id: api.operations.get(operation) },
    ...paragraphsOf(summary),
    ...paragraphsOf(description),
    { list: facts },
    ...(parameterRows.length > 0
      ? [{ columns: ['Parameter', 'Type', 'Description'], rows: parameterRows }]
      : []),
    ...(body && Object.keys(body.root).length > 0 ? fieldBlocks('Takes', body) : []),
    ...(output ? fieldBlocks(`Answers ${status} with`, output) : []),
  ]
}

function fieldBlocks(lead: string, schema: Bundle): Block[] {
  const rows = fieldRows(schema)
  return [
    { paragraph: [`${lead}: ${typeOf(schema)}`] },
    ...(rows.length > 0 ? [{ columns: ['Field', 'Type', 'Description'], rows }] : []),
  ]
}

function describeGuard({ processes, scopes, roles }: Guard): string {
  const names = processes.map((process) => (isAnonymous(process) ? 'none' : process.name)).join(' or ')
  const rights = [
    scopes.length > 0 && `; scopes: ${scopes.join(', ')}`,
    roles.length > 0 && `; role: ${roles.join(' or ')}`,
  ]
  return `Credentials: ${names}${rights.filter(Boolean).join('')}`
}

function relationPage(
  api: ApiDescription,
  name: string,
  { description, uses }: Relation,
  { index }: Addresses,
): Page {
  const rows = uses.map(({ operation, target }): Line[] => [
    [linkTo(api, operation, index)],
    [target ? { code: target } : ''],
  ])
  const blocks: Block[] = [
    { paragraph: [{ link: index, text: api.options.info.title }] },
    { heading: ['Link relation ', { code: name }], level: 1 },
    ...paragraphsOf(description),
    ...(rows.length > 0 ? [{ columns: ['Found on', 'Leads to'], rows }] : []),
  ]
  return { title: `${name} · ${api.options.info.title}`, blocks }
}

function linkTo({ operations }: ApiDescription, operation: Operation, page: string): Inline {
  return { link: `${page}#${encodeURIComponent(operations.get(operation) ?? '')}`, text: titleOf(operation) }
}

function titleOf({ endpoint, path }: Operation): string {
  return `${endpoint.method} ${path}`
}
