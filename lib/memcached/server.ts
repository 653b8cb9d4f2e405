import { storeUnavailable } from '../extension/index.js'
import { type Address, nameOf } from './addresses.js'
import { type Command, Connection } from './connection.js'

/** One Memcached server, which is connected to at first use and again after a failure. */
export class Server {
  readonly #address: Address
  readonly #timeout: number
  readonly #afterLoss: Command<unknown>
  #connection: Connection | undefined
  #wasLost = false

  /** `afterLoss` is the first command on a connection that follows a failed one. */
  constructor(address: Address, timeout: number, afterLoss: Command<unknown>) {
    this.#address = address
    this.#timeout = timeout
    this.#afterLoss = afterLoss
  }

  async run<Reply>(command: Command<Reply>): Promise<Reply> {
    try {
      return await this.#connect().run(command)
    } catch (error) {
      // A host with several addresses fails with an error that has a code and no message.
      const { message, code } = error as NodeJS.ErrnoException
      throw storeUnavailable(`Memcached at ${nameOf(this.#address)} failed: ${message || code}`)
    }
  }

  async close(): Promise<void> {
    const connection = this.#connection
    this.#connection = undefined
    if (connection && !(await connection.close())) this.#wasLost = true
  }

  #connect(): Connection {
    if (this.#connection && !this.#connection.hasFailed) return this.#connection
    const first = this.#connection || this.#wasLost ? this.#afterLoss : undefined
    this.#wasLost = false
    this.#connection = new Connection(this.#address, this.#timeout, first)
    return this.#connection
  }
}
