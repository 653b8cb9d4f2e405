import type { Application } from '../../core/application/application.js'
import { type Operation, pathTemplateOf } from '../../description/operation.js'
import type { ApiDescription } from '../document.js'

export interface Relation {
  readonly description: string | undefined
  /** The operations whose responses may have it, and where it leads. */
  readonly uses: { operation: Operation; target?: string }[]
}

const PAGING = {
  next: 'The next page.',
  prev: 'The previous page.',
  first: 'The first page.',
  last: 'The last page.',
}

/** By name, without a CURIE's prefix. */
export function relationsOf({ application, operations, profile }: ApiDescription): Map<string, Relation> {
  const relations = new Map<string, Relation>()
  const relation = (rel: string, own?: string): Relation => {
    const name = relationName(rel)
    const known = relations.get(name)
    relations.set(name, {
      description: known?.description ?? own ?? profile.describe(name),
      uses: known?.uses ?? [],
    })
    return relations.get(name) as Relation
  }
  for (const operation of operations.keys()) {
    const declared = operation.endpoint.additions.flatMap((it) => it.relations ?? [])
    for (const { rel, title, target } of declared)
      relation(rel, title).uses.push({
        operation,
        target: isHidden(target, application) ? undefined : target,
      })
    for (const [rel, description] of operation.isPaged ? Object.entries(PAGING) : [])
      relation(rel, description).uses.push({ operation })
  }
  // The profile may describe a relation that only hidden routes have.
  const ofHidden = application.endpoints
    .filter(({ options }) => options.hidden)
    .flatMap(({ additions }) => additions.flatMap((it) => it.relations ?? []))
    .map(({ rel }) => relationName(rel))
  for (const { id } of profile.transitions) if (!ofHidden.includes(relationName(id))) relation(id)
  return new Map([...relations].sort(([a], [b]) => (a < b ? -1 : 1)))
}

/** Whether a URI template leads only to hidden routes. */
function isHidden(target: string, { table, settings }: Application): boolean {
  const local =
    settings.baseUrl && target.startsWith(settings.baseUrl) ? target.slice(settings.baseUrl.length) : target
  const template = local.replace(/\{[?&#][^}]*\}/g, '').replaceAll('{/', '/{')
  const outlineOf = (path: string): string => path.replace(/\{[^}]*\}/g, '{}').replace(/\/?(?:[?#].*)?$/, '')
  // By its spelling first, since a made-up value need not fit a parameter's pattern.
  const spelled = table.candidates.filter((it) => outlineOf(pathTemplateOf(it)) === outlineOf(template))
  const address = { path: outlineOf(template).replaceAll('{}', '1'), search: '', host: undefined }
  const candidates = spelled.length > 0 ? spelled : table.matchAll(address).map((it) => it.candidate)
  const reads = candidates.filter(({ route }) => route.method === 'GET')
  return (
    candidates.length > 0 &&
    (reads.length > 0 ? reads : candidates).every(({ route }) => route.options.hidden)
  )
}

/** Fit for a file's name. */
function relationName(rel: string): string {
  return rel.replace(/^.*[:/#](?=.)/, '').replace(/[^\p{L}\p{N}_.-]|^\./gu, '-')
}
