import { setImmediate as nextTurn } from 'node:timers/promises'
import {
  type ActionExtension,
  andThen,
  type Call,
  type ExtendedAction,
  freeze,
  type Outcome,
  thaw,
} from '../extension/index.js'
import { Media } from '../index.js'
import type { Entry, Stamp } from './backend.js'
import type { Cache } from './cache.js'
import { compute, computeTags } from './computed.js'
import { Dependencies, noteRead, type Read } from './dependencies.js'
import type { CacheableOptions } from './options.js'
import { addedHeaders, forbidsCaching, varyKeyOf } from './own-headers.js'
import { etagOf, isRepeatable, stateOf } from './validators.js'
import type { Warn } from './warnings.js'
import { isInsideWrite } from './writes.js'

type Next = () => Outcome | PromiseLike<Outcome>
type FrozenPart = Pick<Outcome, 'data' | 'links' | 'embeds'> & { fixedType: string | undefined }

interface Context {
  readonly cache: Cache
  readonly options: CacheableOptions
  readonly warn: Warn
  /** What the keys of its entries start with. */
  readonly keyPrefix: string
}

const DEFAULT_TTL = 3600
const NO_TAGS: readonly string[] = []

/** Answers a `@Cacheable` action from the cache, or runs it and keeps what it gives. */
export function cachedReads(
  cache: Cache,
  action: ExtendedAction,
  options: CacheableOptions,
  warn: Warn,
): ActionExtension {
  const context = {
    cache,
    options,
    warn,
    keyPrefix: `${cache.version}\n${action.presenter}:${action.action}`,
  }
  return {
    order: 100,
    tracksSubcalls: true,
    wrap: (call, next) => new CachedRead(call, next, context).answer(),
  }
}

/** One GET, from the look-up to the new entry. */
class CachedRead {
  readonly #call: Call
  readonly #next: Next
  readonly #context: Context
  readonly #caller: string | undefined
  readonly #needsData: boolean
  readonly #key: string

  constructor(call: Call, next: Next, context: Context) {
    const { request, bound, format, needsData } = call
    this.#call = call
    this.#next = next
    this.#context = context
    this.#caller = call.caller.exactKey
    this.#needsData = needsData
    // Only the URL, which comes last, can hold a line break.
    this.#key = `${context.keyPrefix}\n${format} ${needsData}\n${request.language}\n${this.#caller}\n${varyKeyOf(call)}\n${bound ? freeze(bound) : ''}\n${call.origin}\n${request.url}`
  }

  answer(): Partial<Outcome> | PromiseLike<Partial<Outcome>> {
    const { cache, warn } = this.#context
    if (this.#caller === undefined)
      warn('Responses are not cached for an identity that contains a function or a promise, or is very large')
    if (this.#caller === undefined || (this.#call.isInternal && isInsideWrite(this.#call)))
      return this.#bypass()
    return andThen(cache.backend.find(this.#key), (found) => {
      const entry = this.#ifUsable(found)
      return entry && entry.freshUntil > Date.now() ? this.#answerFrom(entry, 'hit') : this.#miss(entry)
    })
  }

  async #bypass(): Promise<Outcome> {
    const { outcome, read } = await this.#run(undefined)
    this.#note(read, 'bypass')
    return outcome
  }

  async #miss(stale: Entry | undefined): Promise<Partial<Outcome>> {
    const { backend, pendingReads } = this.#context.cache
    const begun = await backend.now()
    if (!begun) return this.#bypass()
    const pending = pendingReads.join(this.#key, begun, this.#call)
    const shared = pending && (stale ?? (await this.#ifCurrent(await pending)))
    if (shared) return this.#answerFrom(shared, shared === stale ? 'stale' : 'hit')

    const finish = pendingReads.lead(this.#key, begun, this.#call)
    const lead = async (): Promise<{ outcome: Outcome; read: Read }> => {
      let entry: Entry | undefined
      try {
        const made = await this.#run(begun)
        entry = made.read.entry
        return made
      } finally {
        finish(entry)
      }
    }
    if (stale) {
      this.#call.waitUntil(nextTurn().then(lead))
      return this.#answerFrom(stale, 'stale')
    }
    const { outcome, read } = await lead()
    this.#note(read, 'miss')
    return outcome
  }

  /** Without a stamp, what the action gives is not kept. */
  async #run(begun: Stamp | undefined): Promise<{ outcome: Outcome; read: Read }> {
    const { cache, options, warn } = this.#context
    const madeAt = Date.now()
    const made = await this.#next()
    const { run, data } = made
    const read = { entry: undefined, tags: NO_TAGS, data, state: '', isShared: this.#caller === '' }
    if (made.error || !run) return { outcome: made, read }

    const ttl = compute(options.ttl ?? DEFAULT_TTL, run)
    if (!Number.isFinite(ttl)) throw new TypeError(`A cache's ttl is a number of seconds, not ${ttl}`)
    read.tags = computeTags(options.tags, run, warn)
    read.state = stateOf(data)
    const sources = Dependencies.of(this.#call, 'action', cache)
    const draft = begun && this.#draftOf(made, read, sources, madeAt, ttl)
    if (!draft) return { outcome: made, read }

    const keepsData = this.#needsData || made.embeds.length > 0 || data instanceof Media
    const outcome = keepsData ? made : await this.#call.render(made)
    if (outcome.error || !isRepeatable(outcome)) return { outcome, read }
    const entry = keepsData ? { ...draft, part: freezePart(made) } : this.#withBytes(draft, outcome)
    const isSaved = await cache.backend.save(this.#key, entry, begun, sources.entries)
    return { outcome, read: isSaved ? { ...read, entry } : read }
  }

  /** Nothing, if this answer is not to be kept. */
  #draftOf(
    outcome: Outcome,
    { tags, state, isShared }: Read,
    sources: Dependencies,
    madeAt: number,
    ttl: number,
  ): Entry | undefined {
    const [call, { cache, options }] = [this.#call, this.#context]
    const { status, headers, run } = outcome
    const freshUntil = Math.min(Date.now() + ttl * 1000, sources.freshUntil)
    const isCacheable =
      status < 300 &&
      status !== 206 &&
      state !== '' &&
      !sources.isUntracked &&
      // Through Fastify's reply it may have set a cookie that is added only later.
      !run?.usedReply &&
      !forbidsCaching(headers, call, isShared)
    if (!isCacheable || freshUntil <= Date.now()) return undefined

    return this.#ifUsable({
      status,
      headers: addedHeaders(headers, call),
      state,
      tags: [...new Set([...sources.tags, ...tags, ...cache.tags.ofRead(call.path, outcome)])],
      touchesGuards: sources.touchesGuards,
      madeAt,
      freshUntil,
      expiresAt: freshUntil + (options.staleWhileRevalidate ?? 0) * 1000,
      changedAt: 0,
    })
  }

  #withBytes(draft: Entry, { status, headers, body = {} }: Outcome): Entry {
    // A copy of its own: a small Buffer is a slice of a pool, and would keep all of that alive.
    const payload =
      body.payload === undefined
        ? undefined
        : Buffer.from(new Uint8Array(Buffer.from(body.payload as string)).buffer)
    const bytes = { contentType: body.contentType, payload, etag: etagOf(draft.state, body) }
    return { ...draft, status, headers: addedHeaders(headers, this.#call), bytes }
  }

  #answerFrom(entry: Entry, cacheStatus: string): Partial<Outcome> {
    const { status, headers, bytes, state } = entry
    const part = bytes ? undefined : thaw<FrozenPart>(entry.part as string)
    this.#note({ entry, tags: NO_TAGS, data: part?.data, state, isShared: this.#caller === '' }, cacheStatus)
    if (!part) return { status, headers, body: bytes }
    return {
      status,
      headers,
      data: part.data,
      links: part.links,
      embeds: part.embeds,
      contentType: part.fixedType,
    }
  }

  // The leader may have used an entry that a write had yet to invalidate, though the clock had moved.
  async #ifCurrent(shared: Entry | undefined): Promise<Entry | undefined> {
    const entry = this.#ifUsable(shared)
    return entry && (await this.#context.cache.backend.isCurrent?.(entry)) !== false ? entry : undefined
  }

  #ifUsable(entry: Entry | undefined): Entry | undefined {
    return entry?.touchesGuards && this.#call.caller.carriesOthers ? undefined : entry
  }

  #note(read: Read, cacheStatus: string): void {
    const { notes } = this.#call
    noteRead(this.#call, read)
    if (notes) Object.assign(notes, { cache: cacheStatus }, read.entry && { tags: read.entry.tags.join(' ') })
  }
}

function freezePart({ data, links, embeds, contentType }: Outcome): string {
  return freeze({ data, links, embeds, fixedType: contentType } satisfies FrozenPart)
}
