import { type Embedded, groupBy, type Resource } from '../core/application/embedding.js'
import { publicUrlOf } from '../core/application/uris.js'
import { type PlainData, toPlainData } from '../core/data/plain-data.js'
import { isRecord } from '../core/data/records.js'
import type { PlacedLink } from '../core/http/resource-part.js'

/** A resource as both hypermedia formats see it. Only its properties follow the key convention. */
export interface Entity {
  readonly properties: Record<string, PlainData>
  readonly links: readonly PlacedLink[]
  readonly children: readonly { rel: string; entity: Entity }[]
  /** If the resource is a list. */
  readonly items?: readonly Entity[]
}

type Rename = ((key: string) => string) | undefined

export function toEntity(resource: Resource, rename: Rename): Entity {
  const data = toPlainData(resource.data ?? {}, rename)
  const [links, embedded] = [
    groupBy(resource.links, ({ item }) => item),
    groupBy(resource.embedded, ({ item }) => item),
  ]
  const entityAt = (item: number | undefined, value: PlainData): Entity =>
    assemble(value, links.get(item) ?? [], embedded.get(item) ?? [], rename)

  const count = resource.headers['x-total-count']
  const entity = Array.isArray(data)
    ? {
        ...entityAt(undefined, count === undefined ? {} : { total: Number(count) }),
        items: data.map((value, item) => entityAt(item, value)),
      }
    : entityAt(undefined, data)
  // After a POST, the resource is the one that was made.
  const { location } = resource.headers
  const href =
    resource.status === 201 && typeof location === 'string' ? location : publicUrlOf(resource.target)
  return entity.links.some(({ rel }) => rel === 'self')
    ? entity
    : {
        ...entity,
        links: [{ rel: 'self', href: href.replace(/[{}]/g, encodeURIComponent) }, ...entity.links],
      }
}

function assemble(
  value: PlainData,
  own: readonly PlacedLink[],
  embedded: readonly Embedded[],
  rename: Rename,
): Entity {
  // A client need not read embeds, so each is a link as well (HAL, 8.3).
  const unlinked = embedded.filter(
    ({ rel, href }) => !own.some((link) => link.rel === rel && link.href === href),
  )
  return {
    properties: isRecord(value) ? value : { value },
    links: [...own, ...unlinked.map(({ rel, href }) => ({ rel, href }))],
    children: embedded.flatMap(({ rel, resource }) =>
      resource ? [{ rel, entity: toEntity(resource, rename) }] : [],
    ),
  }
}
