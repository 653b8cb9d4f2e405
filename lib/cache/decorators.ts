import { type Api, defineDecorator } from '../extension/index.js'
import type { ClassAnnotator, MethodAnnotator } from '../index.js'
import { CacheExtension } from './extension.js'
import {
  CACHEABLE,
  type CacheableOptions,
  CONDITIONAL,
  type ConditionalOptions,
  IDEMPOTENT,
  type IdempotentOptions,
  PURGE,
  type PurgeOptions,
} from './options.js'

type Annotator = ClassAnnotator & MethodAnnotator

/**
 * Caches the responses of a GET action, or of each GET action of a class, until a write invalidates them.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { Cacheable } from 'restful-kit/cache'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @Cacheable({ ttl: 600, tags: ['article-{id}'] })
 *   @GET('articles/<id>')
 *   read({ id }: { id: string }) {
 *     return { id, title: 'Hello' }
 *   }
 * }
 * ```
 */
export const Cacheable: (options?: CacheableOptions) => Annotator = defineDecorator<CacheableOptions>(
  '@Cacheable',
  {
    feature: caching,
    options: CACHEABLE,
    only: 'reads',
  },
)

/**
 * Invalidates more cache tags and URIs when a write succeeds. A write always invalidates its own URI.
 *
 * @example
 * ```ts
 * import { PUT, ResourcePresenter } from 'restful-kit'
 * import { Purge } from 'restful-kit/cache'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @Purge({ tags: ['article-{id}'], uris: ['/front-page'] })
 *   @PUT('articles/<id>')
 *   update() {}
 * }
 * ```
 */
export const Purge: (options: PurgeOptions) => Annotator = defineDecorator<PurgeOptions>('@Purge', {
  feature: caching,
  options: PURGE,
  only: 'writes',
})

/**
 * Adds an ETag to reads and answers `If-None-Match` with 304, without caching. On writes, it can require
 * `If-Match`.
 *
 * @example
 * ```ts
 * import { GET, PUT, ResourcePresenter } from 'restful-kit'
 * import { Conditional } from 'restful-kit/cache'
 *
 * @Conditional({ required: true })
 * class SettingsPresenter extends ResourcePresenter {
 *   @GET('settings')
 *   read() {
 *     return { theme: 'dark' }
 *   }
 *
 *   @PUT('settings')
 *   update() {}
 * }
 * ```
 */
export const Conditional: (options?: ConditionalOptions) => Annotator = defineDecorator<ConditionalOptions>(
  '@Conditional',
  {
    feature: caching,
    options: CONDITIONAL,
  },
)

/**
 * Makes a write safe to retry. A request that repeats an `Idempotency-Key` gets the first response, and the
 * action does not run again.
 *
 * @example
 * ```ts
 * import { POST, ResourcePresenter } from 'restful-kit'
 * import { Idempotent } from 'restful-kit/cache'
 *
 * class PaymentsPresenter extends ResourcePresenter {
 *   @Idempotent({ required: true })
 *   @POST('payments')
 *   create() {
 *     return { id: crypto.randomUUID() }
 *   }
 * }
 * ```
 */
export const Idempotent: (options?: IdempotentOptions) => Annotator = defineDecorator<IdempotentOptions>(
  '@Idempotent',
  {
    feature: caching,
    options: IDEMPOTENT,
    only: 'writes',
  },
)

export function caching(api: Api): CacheExtension {
  return new CacheExtension(
    api,
    (other) => (other.uses(caching) ? other.extensionOf(caching).cache : undefined),
    (action) => ({
      cacheable: action.optionsOf(Cacheable)[0],
      conditional: action.optionsOf(Conditional)[0],
      idempotent: action.optionsOf(Idempotent)[0],
      purges: action.optionsOf(Purge),
    }),
  )
}
