import { MemcacheNode } from 'memcache'
import type { Address } from './addresses.js'

export type Command<Reply> = (node: MemcacheNode) => Promise<Reply>

const STEPS = 10

/**
 * One socket, used until its first failure. The library's own client would send commands again and move keys, and
 * its node keeps half a reply when a socket closes.
 */
export class Connection {
  readonly #node: MemcacheNode
  readonly #timeout: number
  readonly #ready: Promise<unknown>
  readonly #pending = new Map<Promise<unknown>, (error: unknown) => void>()
  #failure: unknown
  #watchdog: NodeJS.Timeout | undefined
  #silentSteps = 0

  /** Every other command waits for the reply to `first`. */
  constructor({ host, port }: Address, timeout: number, first?: Command<unknown>) {
    const node = new MemcacheNode(host, port)
    this.#node = node
    this.#timeout = timeout
    node.on('error', (error: unknown) => this.#fail(error))
    node.on('close', () => this.#fail(new Error('the connection was closed')))
    this.#ready = node.connect().then(() => first?.(node))
    // The library's timeout would close a connection that is merely idle.
    node.socket?.setTimeout(0)
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined
  }

  run<Reply>(command: Command<Reply>): Promise<Reply> {
    const work = this.#ready.then(() => command(this.#node))
    return new Promise((resolve, reject) => {
      this.#pending.set(work, reject)
      this.#watchdog ??= setInterval(() => this.#countSilence(), Math.ceil(this.#timeout / STEPS))
      work.then(
        (reply) => {
          this.#pending.delete(work)
          this.#silentSteps = 0
          if (this.#pending.size === 0) this.#stopWatching()
          resolve(reply)
        },
        // After an error that the command did not expect, replies may no longer match their commands.
        (error) => this.#fail(error),
      )
    })
  }

  /** Waits for the commands under way, and says whether the connection worked to the end. */
  async close(): Promise<boolean> {
    const underWay = [...this.#pending.keys()]
    if (underWay.length > 0) await this.run(() => Promise.all(underWay)).catch(() => {})
    const wasHealthy = !this.hasFailed
    this.#fail(new Error('the store was closed'))
    return wasHealthy
  }

  // In steps, so that a blocked event loop is not taken for a silent server.
  #countSilence(): void {
    if (++this.#silentSteps > STEPS) this.#fail(new Error('no answer'))
  }

  #stopWatching(): void {
    clearInterval(this.#watchdog)
    this.#watchdog = undefined
  }

  #fail(error: unknown): void {
    this.#failure ??= error
    this.#stopWatching()
    this.#node.socket?.destroy()
    for (const reject of this.#pending.values()) reject(this.#failure)
    this.#pending.clear()
  }
}
