import type { Call } from '../extension/index.js'
import type { Entry } from './backend.js'
import type { Cache } from './cache.js'

/** What the cache did for one request. Outer features and calling actions read it. */
export interface Read {
  /** The entry that answered it, or that was saved from it. */
  readonly entry: Entry | undefined
  /** Those of its `tags` option. */
  readonly tags: readonly string[]
  readonly data: unknown
  /** The hash of `data`. */
  readonly state: string
  /** Whether all callers get the same. */
  readonly isShared: boolean
}

const READ = Symbol('cached read')

export function readOf(call: Call): Read | undefined {
  return call.state.get(READ) as Read | undefined
}

export function noteRead(call: Call, read: Read): void {
  call.state.set(READ, read)
}

const ADDED_TAGS = Symbol('added tags')

/**
 * For a feature: adds cache tags to the entry that is made from this call, and to entries that include its
 * result.
 *
 * @example
 * ```ts
 * import { addCacheTags } from 'restful-kit/cache'
 * import type { ActionExtension } from 'restful-kit/extension'
 *
 * const dependsOnPrices: ActionExtension = {
 *   order: 150, // inside the cache, so it runs on each miss
 *   wrap(call, next) {
 *     addCacheTags(call, ['prices'])
 *     return next()
 *   },
 * }
 * ```
 */
export function addCacheTags(call: Call, tags: Iterable<string>): void {
  call.state.set(ADDED_TAGS, new Set([...addedTagsOf(call), ...tags]))
}

function addedTagsOf(call: Call): Iterable<string> {
  return (call.state.get(ADDED_TAGS) as Set<string> | undefined) ?? []
}

/** What a resource was made from. */
export class Dependencies {
  readonly tags: Set<string> = new Set()
  /** The cached answers among it. */
  readonly entries: Entry[] = []
  freshUntil: number = Number.POSITIVE_INFINITY
  /** Some of it came from a guarded resource. */
  touchesGuards = false
  /** Some of it depends on what no key or tag of ours covers. */
  isUntracked = false

  /** `action` is what the action read through the client. An entry is not made from its `embeds`, but a whole response is. */
  static of(call: Call, part: 'action' | 'embeds', cache: Cache): Dependencies {
    const dependencies = new Dependencies()
    if (part === 'action') for (const tag of addedTagsOf(call)) dependencies.tags.add(tag)
    for (const subcall of call.subcalls)
      if (subcall.isEmbed === (part === 'embeds')) dependencies.#add(subcall, cache)
    return dependencies
  }

  #add({ call, outcome, isEmbed, isGuarded, readsHeaders }: Call['subcalls'][number], cache: Cache): void {
    const { entry, tags = [] } = readOf(call) ?? {}
    if (entry) this.entries.push(entry)
    const itsCache = cache.ofApi(call.api)
    const isFound = outcome.status < 300
    const ofUri = isFound ? itsCache?.tags.ofRead(call.path, outcome) : itsCache?.tags.ofAbsent(call.path)
    for (const tag of entry?.tags ?? [...tags, ...addedTagsOf(call), ...(ofUri ?? [])]) this.tags.add(tag)

    // An embed that is not kept here may not be kept by a CDN either.
    const lasts = entry?.freshUntil ?? (isEmbed && isFound ? 0 : Number.POSITIVE_INFINITY)
    this.freshUntil = Math.min(this.freshUntil, lasts)
    this.touchesGuards ||= isGuarded || entry?.touchesGuards === true
    // A mounted application with another cache, or none, invalidates nothing here.
    this.isUntracked ||=
      outcome.status >= 500 || outcome.status === 429 || readsHeaders || itsCache?.store !== cache.store
    for (const inner of call.subcalls) if (!inner.isEmbed) this.#add(inner, cache)
  }
}
