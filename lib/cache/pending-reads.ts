import type { Call } from '../extension/index.js'
import { ancestorsOf } from './ancestors.js'
import type { Entry, Stamp } from './backend.js'

interface PendingRead {
  readonly leader: Call
  readonly begun: Stamp
  readonly result: Promise<Entry | undefined>
}

const LONGEST_WAIT = 10_000

/** The cache misses whose actions are running in this process. Identical requests wait for them. */
export class PendingReads {
  readonly #pendingReads = new Map<string, PendingRead>()

  /** Only a read that began after the last invalidation is joined. An older one may have stale data. */
  join(key: string, { clock, epoch }: Stamp, call: Call): Promise<Entry | undefined> | undefined {
    const pending = this.#pendingReads.get(key)
    const isUsable =
      pending?.begun.clock === clock &&
      pending.begun.epoch === epoch &&
      !ancestorsOf(call).includes(pending.leader)
    return isUsable ? pending.result : undefined
  }

  /** Gives the function to call at the end. If it gets no entry, each waiting request runs the action itself. */
  lead(key: string, begun: Stamp, leader: Call): (entry?: Entry) => void {
    let resolve: (entry: Entry | undefined) => void
    const pending: PendingRead = {
      leader,
      begun,
      result: new Promise((done) => {
        resolve = done
      }),
    }
    const finish = (entry?: Entry): void => {
      clearTimeout(timer)
      if (this.#pendingReads.get(key) === pending) this.#pendingReads.delete(key)
      resolve(entry)
    }
    const timer = setTimeout(finish, LONGEST_WAIT).unref()
    this.#pendingReads.set(key, pending)
    return finish
  }
}
