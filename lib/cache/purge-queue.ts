import type { Logger } from '../index.js'
import type { Purger } from './options.js'

type WaitingTag = readonly [tag: string, failures: number]

const RETRY_PAUSES = [100, 1000, 5000, 30_000]
// A call that hangs may hold up later ones, or the server's closing, only for so long.
const PURGE_TIMEOUT = 5000

/** Purges in rounds. A round sends all the tags that wait, and a tag that is added during it waits for the next. */
export class PurgeQueue {
  readonly #purger: Purger
  readonly #tagsPerCall: number
  readonly #log: Logger
  /** Each tag, with how often its purge has failed. */
  readonly #waiting = new Map<string, number>()
  readonly #calls = new Set<Promise<unknown>>()
  #isRunning = false
  #isClosed = false
  #endPause: (() => void) | undefined

  constructor(purger: Purger, tagsPerCall: number, log: Logger) {
    this.#purger = purger
    this.#tagsPerCall = tagsPerCall
    this.#log = log
  }

  add(tags: readonly string[]): void {
    for (const tag of tags) this.#waiting.set(tag, 0)
    if (this.#isClosed) void this.#sendWaiting()
    else void this.#run()
  }

  /** Gives the tags that wait a last try, and a moment for it. */
  async close(): Promise<void> {
    this.#isClosed = true
    this.#endPause?.()
    void this.#sendWaiting()
    await within(PURGE_TIMEOUT, Promise.all(this.#calls))
  }

  async #run(): Promise<void> {
    if (this.#isRunning) return
    this.#isRunning = true
    for (let failedRounds = 0; this.#waiting.size > 0; ) {
      const results = await within(PURGE_TIMEOUT, this.#sendWaiting())
      failedRounds = results?.includes(false) ? failedRounds + 1 : 0
      // New tags wait too: a CDN that limits its rate would refuse them as well.
      if (failedRounds > 0 && this.#waiting.size > 0) await this.#pause(failedRounds)
    }
    this.#isRunning = false
  }

  async #pause(failedRounds: number): Promise<void> {
    const ended = new Promise<void>((resolve) => {
      this.#endPause = resolve
    })
    await within(RETRY_PAUSES[Math.min(failedRounds, RETRY_PAUSES.length) - 1] as number, ended)
  }

  /** Gives whether each call succeeded. */
  #sendWaiting(): Promise<boolean[]> {
    const waiting = [...this.#waiting]
    this.#waiting.clear()
    const calls: Promise<boolean>[] = []
    for (let start = 0; start < waiting.length; start += this.#tagsPerCall) {
      const call = this.#send(waiting.slice(start, start + this.#tagsPerCall)).finally(() =>
        this.#calls.delete(call),
      )
      this.#calls.add(call)
      calls.push(call)
    }
    return Promise.all(calls)
  }

  async #send(batch: readonly WaitingTag[]): Promise<boolean> {
    try {
      await this.#purger.purge(batch.map(([tag]) => tag))
      return true
    } catch (err) {
      this.#retryOrGiveUp(batch, err)
      return false
    }
  }

  #retryOrGiveUp(batch: readonly WaitingTag[], err: unknown): void {
    const [retried, givenUp]: [string[], string[]] = [[], []]
    for (const [tag, failures] of batch) {
      if (!this.#isClosed && failures < RETRY_PAUSES.length && !this.#waiting.has(tag))
        this.#waiting.set(tag, failures + 1)
      if (this.#waiting.has(tag)) retried.push(tag)
      else givenUp.push(tag)
    }
    if (givenUp.length > 0) this.#log.error({ err, tags: givenUp }, 'The CDN was not purged')
    if (retried.length > 0)
      this.#log.warn({ err, tags: retried }, 'The CDN was not purged, and will be tried again')
    // The rounds may have ended without this call.
    void this.#run()
  }
}

/** `undefined` if the work takes longer. */
function within<Result>(milliseconds: number, work: Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), milliseconds)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
