import type { Guard } from '../../core/auth/access.js'
import { isAnonymous } from '../../core/auth/process.js'
import { pathOnWire } from '../../core/filter/field-names.js'
import type { Operation } from '../../description/operation.js'
import type { ApiDescription } from '../document.js'
import { type Block, joined, type Line, type OperationSection, paragraphsOf, tableOf } from './blocks.js'
import { errorRows } from './error-rows.js'
import { fieldBlocks, fieldRow, fieldsOf } from './field-rows.js'
import { sampleRequest } from './sample-request.js'
import { sampleResponse, statusLine } from './sample-response.js'

const TEXT = { root: { type: 'string' }, definitions: {} }

export function operationSection(
  operation: Operation,
  resource: string,
  api: ApiDescription,
): OperationSection {
  const { endpoint, path, parameters, body, output } = operation
  const { summary, description } = endpoint.options
  const id = api.operations.get(operation) ?? ''
  const fields = [body, output].flatMap((it) => (it ? fieldsOf(it) : []))
  const names = [
    ...[...parameters, ...fields].map(({ name }) => name),
    ...listChoices(operation).flatMap(([, choices]) => choices),
  ]
  return {
    id,
    method: endpoint.method,
    path,
    summary,
    keywords: [endpoint.method, path, id, resource, summary, description, ...new Set(names)].join(' '),
    blocks: blocksOf(operation),
    samples: [sampleRequest(operation, api), sampleResponse(operation)],
  }
}

function blocksOf(operation: Operation): Block[] {
  const { endpoint, parameters, body, output } = operation
  const { summary, description, deprecated } = endpoint.options
  const codes = (names: readonly string[]): Line => joined(names.map((code) => ({ code })))
  const parameterRows = parameters.map((it) =>
    fieldRow(it.name, it.isRequired, it.schema, it.schema.root, it.description),
  )
  const headerRows = endpoint.additions
    .flatMap((it) => it.requestHeaders ?? [])
    .map((it) => fieldRow(it.name, it.required ?? false, TEXT, TEXT.root, it.description))
  const links = endpoint.comment?.links.map(({ href, title }) => ({ link: href, text: title })) ?? []
  const facts: Line[] = [
    ...(deprecated ? [['Deprecated.']] : []),
    ...endpoint.access.guards.map((guard) => [describeGuard(guard)]),
    ['Formats: ', ...codes(endpoint.offer.types)],
    ...listChoices(operation).map(([lead, names]) => [`${lead}: `, ...codes(names)]),
    ...(links.length > 0 ? [['See also: ', ...joined(links)]] : []),
  ]
  return [
    ...paragraphsOf(summary),
    ...paragraphsOf(description),
    { list: facts },
    ...tableOf(['Parameter', 'Type', 'Description'], parameterRows),
    ...tableOf(['Header', 'Type', 'Description'], headerRows),
    ...(body && Object.keys(body.root).length > 0 ? fieldBlocks('Takes', body) : []),
    ...(output ? fieldBlocks(`Answers ${statusLine(endpoint.usualStatus)} with`, output) : []),
    ...tableOf(['Error', 'Description'], errorRows(endpoint)),
  ]
}

/** The names in the route's `list` option, for the query parameters that this spelling takes. */
function listChoices({ endpoint, parameters }: Operation): [lead: string, names: string[]][] {
  const { list, convention } = endpoint.filter
  const choices = [
    ['filter', 'Filter by', list?.filter],
    ['sort', 'Sort by', list?.sort],
    ['q', 'Search in', list?.search],
    ['include', 'Include', list?.include],
  ] as const
  return choices.flatMap(([key, lead, names]) =>
    names?.length && parameters.some(({ name }) => name === key)
      ? [[lead, names.map((it) => pathOnWire(it, convention))]]
      : [],
  )
}

function describeGuard({ processes, scopes, roles }: Guard): string {
  const names = processes.map((process) => (isAnonymous(process) ? 'none' : process.name)).join(' or ')
  const rights = [
    scopes.length > 0 && `; scopes: ${scopes.join(', ')}`,
    roles.length > 0 && `; role: ${roles.join(' or ')}`,
  ]
  return `Credentials: ${names}${rights.filter(Boolean).join('')}`
}
