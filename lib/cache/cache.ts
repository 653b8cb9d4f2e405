import type { Api } from '../extension/index.js'
import { MemoryStore, type Store } from '../index.js'

import type { Backend } from './backend.js'
import { CdnClient } from './cdn.js'
import { MemoryBackend } from './memory-backend.js'
import { CacheSettings } from './options.js'
import { PendingReads } from './pending-reads.js'
import { ResourceTags } from './resource-tags.js'
import { StoreBackend } from './store-backend.js'

// Entries stay out of a MemoryStore, which may not evict. Applications that share one still share them.
const memoryBackends = new WeakMap<Store, MemoryBackend>()

/** The parts of one application's cache. */
export class Cache {
  readonly store: Store
  readonly backend: Backend
  readonly version: string
  readonly tags: ResourceTags
  readonly cdn: CdnClient
  readonly pendingReads: PendingReads = new PendingReads()
  /** The cache of an API, if that has one. */
  readonly ofApi: (api: Api) => Cache | undefined

  constructor(api: Api, ofApi: Cache['ofApi']) {
    const { log } = api
    const options = api.find(CacheSettings) ?? {}
    const { store = api.store, maxBytes = 64 * 1024 * 1024, version = '' } = options
    if (store instanceof MemoryStore && !memoryBackends.has(store))
      memoryBackends.set(store, new MemoryBackend(maxBytes))
    this.store = store
    this.backend = memoryBackends.get(store) ?? new StoreBackend(store, log)
    this.version = version
    this.tags = new ResourceTags(api)
    this.ofApi = ofApi
    this.cdn = new CdnClient(options, log)
  }

  /** The CDN comes second, or it could fetch the old entry again. */
  async invalidate(tags: readonly string[]): Promise<void> {
    if (tags.length === 0) return
    await this.backend.invalidate([...new Set(tags)])
    this.cdn.purge(tags)
  }

  async close(): Promise<void> {
    await Promise.all([this.backend.close(), this.cdn.close()])
    await this.store.close?.()
  }
}
