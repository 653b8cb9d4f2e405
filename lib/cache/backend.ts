import type { ResponseHeaders } from './own-headers.js'

type MaybePromise<Value> = Value | PromiseLike<Value>

export interface Entry {
  readonly status: number
  /** Those that the action set. */
  readonly headers: ResponseHeaders
  /** The response's own bytes, if it has no embeds to load. */
  readonly bytes?: {
    readonly contentType: string | undefined
    readonly payload: Buffer | undefined
    readonly etag: string | undefined
  }
  /** Otherwise the action's own part, frozen. */
  readonly part?: string
  /** The hash of its data. */
  readonly state: string
  readonly tags: readonly string[]
  /** Whether its action called a guarded resource. */
  readonly touchesGuards: boolean
  /** Times are in milliseconds since 1970. */
  readonly madeAt: number
  readonly freshUntil: number
  readonly expiresAt: number
  /** When one of its tags was last invalidated before it was made. The backend sets this. */
  changedAt: number
}

/** A point in the order of invalidations. */
export interface Stamp {
  readonly clock: number
  /** It changes if the store has lost its data, and its clock with it. */
  readonly epoch?: string
}

/**
 * An invalidation only stamps its tags, so it costs the same for any number of entries. An entry is valid while
 * none of its tags has a stamp later than the one taken before its action began.
 */
export interface Backend {
  /** Gives only an entry that is still valid. */
  find(key: string): MaybePromise<Entry | undefined>
  /** `undefined` while the backend cannot be trusted. */
  now(): MaybePromise<Stamp | undefined>
  /** False if it was outdated before it was made. */
  save(key: string, entry: Entry, begun: Stamp, sources: readonly Entry[]): MaybePromise<boolean>
  /** For a backend whose clock moves before its tags do: whether an entry that it has saved is still valid. */
  isCurrent?(entry: Entry): Promise<boolean>
  /** Never fails. */
  invalidate(tags: readonly string[]): MaybePromise<void>
  close(): MaybePromise<void>
}
