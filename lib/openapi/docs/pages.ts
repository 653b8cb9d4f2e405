import type { Operation } from '../../description/operation.js'
import type { ApiDescription } from '../document.js'
import { errorSchemas } from '../error-schemas.js'
import { describeGroup, groupOf } from '../groups.js'
import {
  type Block,
  fragmentOf,
  type Inline,
  joined,
  type Line,
  type Page,
  paragraphsOf,
  type Resource,
  tableOf,
} from './blocks.js'
import { fieldBlocks } from './field-rows.js'
import { operationSection } from './operation-section.js'
import { type Relation, relationsOf } from './relations.js'

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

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
  ]
  const appendix: Block[] = [
    { heading: ['Errors'], level: 2, id: 'section:errors' },
    ...fieldBlocks(
      'An error has its HTTP status, and the body',
      errorSchemas(api.application.settings.convention.toWire).own,
    ),
    ...(relationLinks.length > 0
      ? [{ heading: ['Link relations'], level: 2 as const, id: 'section:relations' }, { list: relationLinks }]
      : []),
  ]
  return { title: info.title, blocks, resources: resourcesOf(api), appendix }
}

function resourcesOf(api: ApiDescription): Resource[] {
  const operations = [...api.operations.keys()]
  return [...new Set(operations.map(groupOf))].map((name) => ({
    // A route's name has no colon, so this is no operation's id.
    id: `resource:${name}`,
    name,
    blocks: paragraphsOf(describeGroup(name, operations)),
    operations: operations
      .filter((it) => groupOf(it) === name)
      .sort(byPathAndMethod)
      .map((it) => operationSection(it, name, api)),
  }))
}

function byPathAndMethod(a: Operation, b: Operation): number {
  if (a.path !== b.path) return a.path < b.path ? -1 : 1
  return METHODS.indexOf(a.endpoint.method) - METHODS.indexOf(b.endpoint.method)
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
    ...tableOf(['Found on', 'Leads to'], rows),
  ]
  return { title: `${name} · ${api.options.info.title}`, blocks }
}

function linkTo({ operations }: ApiDescription, operation: Operation, page: string): Inline {
  return {
    link: page + fragmentOf(operations.get(operation) ?? ''),
    text: `${operation.endpoint.method} ${operation.path}`,
  }
}
