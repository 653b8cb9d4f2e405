import type { Format, Resource as WrittenResource } from '../../extension/format.js'
import { jsonMapper } from '../../mapping/json.js'
import { type PlainData, toPlainData } from '../../values/plain-data.js'
import { publicUrlOf } from '../calls/uris.js'
import type { Exchange, Resource } from '../exchange.js'
import type { RichFormat } from './extension.js'

/** A feature's format, as negotiation and rendering take it. */
export function toRichFormat(format: Format): RichFormat {
  const { type } = format
  return {
    type,
    mapper: undefined,
    textType: `${type}; charset=utf-8`,
    describe: format.describe?.bind(format),
    async render(resource) {
      const { exchange } = resource
      const written = await format.write(await onTheWire(resource, exchange))
      if (typeof written === 'string') return written
      return jsonMapper.stringify(written as PlainData, {
        contentType: type,
        pretty: exchange.delivery.pretty,
      })
    },
  }
}

// The server's hooks get each resource's data, since they could not find a field in a layout that they do not know.
async function onTheWire(resource: Resource, exchange: Exchange): Promise<WrittenResource> {
  const { app, source } = exchange
  const { status, headers, links, target } = resource
  const toWire = (data: unknown): PlainData => toPlainData(data, app.settings.convention.toWire)
  let data = resource.data === undefined ? undefined : toWire(resource.data)
  if (data !== undefined && source.preSerialize) data = toPlainData(await source.preSerialize(data, status))

  const embedded: WrittenResource['embedded'][number][] = []
  for (const { rel, href, item, resource: inner } of resource.embedded)
    embedded.push({ rel, href, item, resource: inner && (await onTheWire(inner, exchange)) })
  return { href: publicUrlOf(target), status, headers, data, links, embedded }
}
