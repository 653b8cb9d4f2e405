import type { Exchange } from '../core/application/exchange.js'
import type { Hooks } from '../core/application/extension.js'
import { statusOf } from '../core/application/outcome.js'
import { RequestSlot } from '../core/application/request-slot.js'
import { named } from '../core/application/step.js'
import { checkedHeaders } from '../core/http/resource-response.js'
import { UriTemplate } from '../core/routing/uri-template.js'
import type { Cache } from './cache.js'
import { computeTags, computeTexts, valuesOf } from './computed.js'
import type { PurgeOptions } from './options.js'

/** The writes whose actions are running, each with the invalidations to repeat once it is over. */
const running = new RequestSlot<(() => Promise<void>)[] | undefined>()

/** Such a read may see what a transaction has not committed, or must see what the write has just changed. */
export function isInsideWrite({ ancestors }: Exchange): boolean {
  return ancestors.some((it) => running.get(it) !== undefined)
}

export function invalidatingHooks(cache: Cache, purges: readonly PurgeOptions[]): Hooks {
  const conclude = async (exchange: Exchange, more: readonly string[] | undefined): Promise<void> => {
    const inner = running.get(exchange) ?? []
    running.set(exchange, undefined)
    const own = more && [
      ...cache.tags.ofWrite(exchange.source.path, exchange.source.method === 'DELETE'),
      ...more,
    ]
    const invalidations = [...inner, ...(own ? [() => cache.invalidate(own)] : [])]
    // Until the outer write has committed, another request can still read the old data and keep it.
    running
      .get(exchange.ancestors.find((it) => running.get(it) !== undefined) ?? exchange)
      ?.push(...invalidations)
    await Promise.all(invalidations.map((invalidate) => invalidate()))
  }

  return {
    afterInput: named('beginWrite', (exchange) => void running.set(exchange, [])),
    afterAction: named('invalidateCache', (exchange) =>
      conclude(exchange, statusOf(exchange) < 400 ? furtherTags(exchange, cache, purges) : undefined),
    ),
    beforeSend(exchange, representation) {
      if (running.get(exchange) === undefined) return representation
      // An action that broke down may have changed something first.
      const mayHaveWritten = exchange.isValidated && (exchange.failure?.shown.statusCode ?? 0) >= 500
      const fixed = purges.map(({ tags, uris }) => ({
        tags: Array.isArray(tags) ? tags : [],
        uris: Array.isArray(uris) ? uris : [],
      }))
      return conclude(exchange, mayHaveWritten ? furtherTags(exchange, cache, fixed) : undefined).then(
        () => representation,
      )
    },
  }
}

function furtherTags(exchange: Exchange, cache: Cache, purges: readonly PurgeOptions[]): string[] {
  const values = purges.length > 0 ? valuesOf(exchange) : {}
  const templates = purges
    .flatMap(({ uris }) => computeTexts(uris, exchange))
    .map((uri) => new UriTemplate(uri))
  const uris = templates.flatMap((template) =>
    template.lacks(values).length === 0 ? template.expand(values) : [],
  )
  // RFC 9111, 4.4.
  const { location } = checkedHeaders(exchange.usedResponse?.headers ?? {})
  if (statusOf(exchange) === 201 && typeof location === 'string' && /^(?:\/(?!\/)|https?:)/.test(location))
    uris.push(location)
  return [
    ...purges.flatMap(({ tags }) => computeTags(tags, exchange)),
    ...uris.flatMap((uri) => cache.tags.ofUri(uri)),
  ]
}
