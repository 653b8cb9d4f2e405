/** Thrown when a value has not arrived in full. It is made once, since that is no rare event. */
const INCOMPLETE = new Error('More bytes are needed')
const NO_BYTES = Buffer.alloc(0)

/** The transport that Apache's protocol reads from. Unlike Apache's own, it refuses a length before waiting for it. */
export class IncomingBytes {
  readonly #maxMessageSize: number
  #buffer = NO_BYTES
  #start = 0
  #end = 0
  /** How much of the current message has been read. */
  #used = 0

  constructor(maxMessageSize: number) {
    this.#maxMessageSize = maxMessageSize
  }

  get unread(): number {
    return this.#end - this.#start
  }

  append(chunk: Buffer): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const { unread } = this
      // Doubling keeps the copying linear for a message that comes in small pieces.
      const larger = Buffer.allocUnsafe(2 * unread + chunk.length)
      this.#buffer.copy(larger, 0, this.#start, this.#end)
      this.#buffer = larger
      this.#start = 0
      this.#end = unread
    }
    this.#end += chunk.copy(this.#buffer, this.#end)
  }

  endMessage(): void {
    this.#used = 0
    if (this.unread > 0) return
    this.#buffer = NO_BYTES
    this.#start = this.#end = 0
  }

  /** Yields until `read` finds all its bytes. */
  *whenComplete<Value>(read: () => Value): Generator<void, Value> {
    for (;;) {
      const used = this.#used
      try {
        return read()
      } catch (error) {
        if (error !== INCOMPLETE) throw error
        this.#start -= this.#used - used
        this.#used = used
      }
      yield
    }
  }

  assertRoomFor(length: number): void {
    if (length < 0) throw new Error('The message declares a negative size')
    if (this.#used + length > this.#maxMessageSize)
      throw new Error(`The message is larger than ${this.#maxMessageSize} bytes (maxMessageSize)`)
  }

  read(length: number): Buffer {
    const start = this.#take(length)
    return this.#buffer.subarray(start, start + length)
  }

  readByte(): number {
    return this.#buffer.readInt8(this.#take(1))
  }

  readI16(): number {
    return this.#buffer.readInt16BE(this.#take(2))
  }

  readI32(): number {
    return this.#buffer.readInt32BE(this.#take(4))
  }

  readDouble(): number {
    return this.#buffer.readDoubleBE(this.#take(8))
  }

  readString(length: number): string {
    return this.read(length).toString()
  }

  #take(length: number): number {
    this.assertRoomFor(length)
    if (length > this.unread) throw INCOMPLETE
    this.#used += length
    this.#start += length
    return this.#start - length
  }
}
