import { randomUUID } from 'node:crypto'
import type { Redis } from 'ioredis'
import { storeKey } from '../core/store/store.js'
import type { Connection } from './connection.js'
import { hashedPartOf, suffixInSlotOf } from './slots.js'
import type { Argument } from './writes.js'

// A receipt has to outlast the wait for its reply, which a busy event loop makes longer.
const MARGIN = 60_000

/** Whether the client sends a command again when its connection breaks before the reply. */
export function mayResend(client: Redis): boolean {
  return client.isCluster || Boolean(client.options?.autoResendUnfulfilledCommands)
}

/** Makes a write run once though it is sent twice: its result stays in Redis until the reply has arrived. */
export class Receipts {
  readonly #connection: Connection
  readonly #client: Redis
  readonly #prefix: string
  readonly #lifetime: number

  constructor(connection: Connection, client: Redis, prefix: string, timeout: number) {
    this.#connection = connection
    this.#client = client
    this.#prefix = prefix
    this.#lifetime = timeout + MARGIN
  }

  write(script: string, key: string, args: readonly Argument[]): Promise<unknown> {
    const receipt = this.#receiptFor(key)
    // The client reads a Buffer anew each time it sends, so this can call off a write that it still holds.
    const isWanted = Buffer.from('1')
    return this.#connection
      .run(async (client) => {
        const result = await client.eval(
          withReceipt(script),
          2,
          key,
          receipt,
          ...args,
          this.#lifetime,
          isWanted,
        )
        client.del(receipt).catch(() => {})
        return result
      })
      .finally(() => isWanted.write('0'))
  }

  // The keys of one script must share a slot, where Redis has slots.
  #receiptFor(key: string): string {
    const { keyPrefix = '' } = this.#client.options
    const hashed = hashedPartOf(keyPrefix + key)
    const receipt = this.#prefix + storeKey('receipt', `{${hashed}}${randomUUID()}`)
    if (!this.#client.isCluster || hashedPartOf(keyPrefix + receipt) === hashed) return receipt
    // A stray brace in the key or in a prefix has spoiled the hash tag.
    return key + suffixInSlotOf(keyPrefix + key, `:${storeKey('receipt', '')}`)
  }
}

// The receipt is written last: a full Redis lets a script go on only once that has deleted or written something.
function withReceipt(script: string): string {
  return `
if ARGV[#ARGV] ~= '1' then return false end
local receipt = redis.call('GET', KEYS[2])
if receipt then return receipt ~= '' and receipt:sub(2) end
local result = (function() ${script} end)()
redis.call('SET', KEYS[2], result and '=' .. result or '', 'PX', ARGV[#ARGV - 1])
return result`
}
