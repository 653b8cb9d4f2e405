import type { Cluster, Redis } from 'ioredis'
import { messageOf } from '../core/errors/startup-error.js'
import { onDemand } from '../core/runtime/on-demand.js'
import { storeUnavailable } from '../core/store/store.js'
import { startDeadline } from './deadline.js'

const ioredis = onDemand<typeof import('ioredis')>('ioredis')

// An address may lead to a replica for good, and reads should go on working then.
const MS_BETWEEN_RECONNECTS = 1000

/** Runs commands within a deadline, on the user's client or on one of its own. */
export class Connection {
  readonly #open: () => Redis
  readonly #isOwn: boolean
  readonly #timeout: number
  readonly #waiting = new Set<() => void>()
  #client: Redis | undefined
  #lastError = 'no answer'
  #reconnectedAt = Number.NEGATIVE_INFINITY
  #stopWatching: (() => void) | undefined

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
      let isOver = false
      const fail = (reason: string): void => {
        isOver = true
        cancelDeadline()
        reject(storeUnavailable(`Redis failed: ${reason}`))
      }
      const send = (): void => {
        // The client's own queue would run the command once Redis is back, long after its request was refused.
        if (!isReady(client)) return void this.#waiting.add(send)
        command(client).then(
          (result) => {
            cancelDeadline()
            resolve(result)
          },
          (error) => {
            const reason = messageOf(error)
            // A replica has refused the write, so it is safe to send again.
            if (/\bREADONLY\b/.test(reason) && this.#leaveReplica(client) && !isOver) {
              this.#lastError = reason
              send()
            } else fail(reason)
          },
        )
      }
      const cancelDeadline = startDeadline(this.#timeout, () => {
        this.#waiting.delete(send)
        fail(this.#lastError)
        if (client === this.#client) this.#recover(client)
      })
      send()
    })
  }

  /** A later command connects again, so that applications which share a store can close in any order. */
  async close(): Promise<void> {
    const client = this.#client
    if (!client || !this.#isOwn) return
    if (client.status === 'ready') await this.run((it) => it.ping()).catch(() => {})
    this.#stopWatching?.()
    this.#stopWatching = undefined
    this.#client = undefined
    client.disconnect()
  }

  #connect(): Redis {
    const client = this.#open()
    client.on('ready', () => {
      this.#lastError = 'no answer'
      const waiting = [...this.#waiting]
      this.#waiting.clear()
      for (const send of waiting) send()
    })
    client.on('error', (error) => {
      this.#lastError = messageOf(error) || error.name
    })
    if (isCluster(client)) {
      client.on('node error', (error: Error, address: string) => {
        this.#lastError = `no answer. The last node to fail was ${address}: ${messageOf(error) || error.name}`
      })
    }
    // A failure is reported as an event too, and the client goes on trying.
    if (client.status === 'wait') client.connect().catch(() => {})
    this.#client = client
    return client
  }

  /** After a failover, a new connection to the same address reaches the new primary. Says whether one is coming. */
  #leaveReplica(client: Redis): boolean {
    // A Cluster client finds its primaries by itself, and one with no retryStrategy would stay closed.
    if (client.isCluster || !client.options?.retryStrategy) return false
    if (isReady(client)) {
      if (performance.now() < this.#reconnectedAt + MS_BETWEEN_RECONNECTS) return false
      client.disconnect(true)
    }
    this.#reconnectedAt = performance.now()
    return true
  }

  // A client looks for a new primary when a connection closes, and that of a frozen or cut-off node stays open.
  #recover(client: Redis): void {
    if (isCluster(client)) {
      if (client.status === 'ready' || client.status === 'connect') client.refreshSlotsCache()
    } else if (this.#isOwn || (client.options?.sentinels && client.options.retryStrategy)) {
      this.#dropIfSilent(client)
    }
  }

  // Or it would be kept until TCP gives up. The client's own socketTimeout takes a busy event loop for silence.
  #dropIfSilent({ stream }: Redis): void {
    if (this.#stopWatching || !stream || stream.destroyed) return
    const { bytesRead } = stream
    this.#stopWatching = startDeadline(2 * this.#timeout, () => {
      this.#stopWatching = undefined
      if (stream.bytesRead === bytesRead) stream.destroy(new Error('the connection has gone silent'))
    })
  }
}

function isCluster(client: Redis): client is Redis & Pick<Cluster, 'refreshSlotsCache'> {
  return client.isCluster
}

// The status stays "ready" while a connection is closing.
function isReady(client: Redis): boolean {
  return client.status === 'ready' && client.stream?.writable !== false
}

function ownOptions(timeout: number): import('ioredis').RedisOptions {
  return {
    retryStrategy: (attempt) => Math.min(attempt * 50, 250),
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    // Sent twice, an `add` would take its own first write for a replay.
    autoResendUnfulfilledCommands: false,
    connectTimeout: 2 * timeout,
  }
}
