export { Cacheable, Conditional, Idempotent, Purge } from './decorators.js'
export { cacheModule, ResourceCache } from './module.js'
export type { CacheOptions, Purger } from './options.js'
