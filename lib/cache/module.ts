import { Api, checkOptions, featureModule, option } from '../extension/index.js'
import { defineModule, Injectable, inject, type Module } from '../index.js'
import type { Cache } from './cache.js'
import { caching } from './decorators.js'
import { CACHE, type CacheOptions, CacheSettings } from './options.js'
import { EVERYTHING } from './resource-tags.js'

/**
 * Sets the cache's options. Add it to the plugin's `modules`. The cache's decorators also work without it.
 *
 * @example
 * ```ts
 * import type { RestfulOptions } from 'restful-kit'
 * import { cacheModule } from 'restful-kit/cache'
 *
 * const modules: RestfulOptions['modules'] = [cacheModule({ version: process.env.BUILD_ID })]
 * ```
 */
export function cacheModule(options: CacheOptions = {}): Module {
  checkOptions('cacheModule', options, options.purger ? { ...CACHE, cdn: option.required(CACHE.cdn) } : CACHE)
  return defineModule(({ bind, install }) => {
    bind(CacheSettings).toInstance(options)
    install(featureModule(caching))
  })
}

/**
 * Invalidates cache entries when data changes outside an action. Call it after your transaction has been
 * committed.
 *
 * @example
 * ```ts
 * import { Injectable, inject } from 'restful-kit'
 * import { ResourceCache } from 'restful-kit/cache'
 *
 * @Injectable()
 * class PriceImport {
 *   private readonly cache = inject(ResourceCache)
 *
 *   async finish() {
 *     await this.cache.invalidate({ tags: ['prices'], uris: ['/products'] })
 *   }
 * }
 * ```
 */
@Injectable()
export class ResourceCache {
  readonly #api = inject(Api)

  /**
   * Invalidates the entries that have one of the cache tags, and each URI as a write to it would. If the store
   * is down, it resolves anyway and the invalidation is sent later.
   */
  async invalidate(what: { tags?: readonly string[]; uris?: readonly string[] }): Promise<void> {
    checkOptions('ResourceCache.invalidate()', what, { tags: option.texts, uris: option.texts })
    const cache = this.#cache
    await cache.invalidate([
      ...(what.tags ?? []),
      ...(what.uris ?? []).flatMap((uri) => cache.tags.ofUri(uri)),
    ])
  }

  /** Invalidates every entry, at the CDN too. */
  async clear(): Promise<void> {
    await this.#cache.invalidate([EVERYTHING])
  }

  get #cache(): Cache {
    return this.#api.extensionOf(caching).cache
  }
}
