import type { Redis } from 'ioredis'
import { onDemand } from '../core/data/on-demand.js'
import { messageOf } from '../core/errors/startup-error.js'
import { storeUnavailable } from '../core/store/store.js'

const ioredis = onDemand<typeof import('ioredis')>('ioredis')

/** Runs commands within a deadline, on the user's client or on one of its own. */
export class Connection {
  readonly #open: () => Redis
  readonly #isOwn: boolean
  readonly #timeout: number
  readonly #waiting = new Set<() => void>()
  #client: Redis | undefined
  #lastError = 'no answer'

  constructor(target: Redis | string, timeout: number) {
    this.#isOwn = typeof target === 'string'
    this.#timeout = timeout
    if (typeof target === 'string') {
      const { Redis } = ioredis()
      this.#open = () => new Redis(target, ownOptions(timeout))
    } else {
      this.#open = () => target
    }
  }

  run<Result>(command: (client: Redis) => Promise<Result>): Promise<Result> {
    const client = this.#client ?? this.#connect()
    return new Promise((resolve, reject) => {
      const fail = (reason: string): void => reject(storeUnavailable(`Redis failed: ${reason}`))
      const send = (): void => {
        command(client)
          .then(resolve, (error) => fail(messageOf(error)))
          .finally(() => clearTimeout(deadline))
      }
      const deadline = setTimeout(() => {
        this.#waiting.delete(send)
        fail(this.#lastError)
      }, this.#timeout)
      // The client's own queue would run the command once Redis is back, long after its request was refused.
      if (client.status === 'ready') send()
      else this.#waiting.add(send)
    })
  }

  /** A later command connects again, so that applications which share a store can close in any order. */
  async close(): Promise<void> {
    const client = this.#client
    if (!client || !this.#isOwn) return
    if (client.status === 'ready') await this.run((it) => it.ping()).catch(() => {})
    this.#client = undefined
    client.disconnect()
  }

  #connect(): Redis {
    const client = this.#open()
    client.on('ready', () => {
      this.#lastError = 'no answer'
      for (const send of this.#waiting) send()
      this.#waiting.clear()
    })
    client.on('error', (error) => {
      this.#lastError = messageOf(error) || error.name
    })
    // A failure is reported as an event too, and the client goes on trying.
    if (client.status === 'wait') client.connect().catch(() => {})
    this.#client = client
    return client
  }
}

function ownOptions(timeout: number): import('ioredis').RedisOptions {
  return {
    retryStrategy: (attempt) => Math.min(attempt * 50, 250),
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    // Sent twice, an `add` would take its own first write for a replay.
    autoResendUnfulfilledCommands: false,
    connectTimeout: 2 * timeout,
    // Without it, a connection that died in silence is kept until TCP gives up.
    socketTimeout: 3 * timeout,
  }
}
