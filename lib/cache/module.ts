import { Host } from '../core/application/application.js'
import { inject } from '../core/di/inject.js'
import { Injectable } from '../core/di/injectable.js'
import { defineModule, type InnerBinder, type Module } from '../core/di/module.js'
import { checkOptions, required, TEXTS } from '../core/errors/option-checks.js'
import type { Cache } from './cache.js'
import { caching } from './decorators.js'
import { CACHE, type CacheOptions, CacheSettings } from './options.js'
import { EVERYTHING } from './resource-tags.js'

/** The cache's options, for `modules`. */
export function cacheModule(options: CacheOptions = {}): Module {
  checkOptions('cacheModule', options, options.purger ? { ...CACHE, cdn: required(CACHE.cdn) } : CACHE)
  return defineModule((binder) => {
    binder.bind(CacheSettings).toInstance(options)
    ;(binder as InnerBinder).activate(caching)
  })
}

/** Invalidates entries when data changes outside an action. Call it after your transaction has been committed. */
@Injectable()
export class ResourceCache {
  readonly #host = inject(Host)

  /** A URI is invalidated as a write to it would do. While the store is down, this resolves and delivers later. */
  async invalidate(what: { tags?: readonly string[]; uris?: readonly string[] }): Promise<void> {
    checkOptions('ResourceCache.invalidate()', what, { tags: TEXTS, uris: TEXTS })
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
    const { application } = this.#host
    if (!application) throw new Error('The cache is there only once the application has started')
    return application.use(caching).cache
  }
}
