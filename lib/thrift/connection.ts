import type { Socket } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import type { AppIdentity } from '../index.js'
import { invoke, type Service } from './invocation.js'
import type { Library } from './library.js'
import { type Message, MessageReader } from './message-reader.js'
import { writeReply, writeUnknownMethod } from './message-writer.js'
import type { ThriftConnection, ThriftServerOptions } from './options.js'

export interface ConnectionSettings extends Service {
  readonly library: Library
  readonly identity: ThriftServerOptions['identity']
}

// A client that has stopped reading would never take its last answer.
const GRACE_AT_CLOSE = 1000

/** One client. Its calls run one at a time, so that answers keep their order and a read sees the write before it. */
export class Connection {
  readonly #socket: Socket
  readonly #settings: ConnectionSettings
  readonly #reader: MessageReader
  readonly #addresses: ThriftConnection
  #identity: Promise<AppIdentity | undefined> | undefined
  /** Set while a call runs. */
  #running: AbortController | undefined
  #isServing = false
  #isClosing = false

  constructor(socket: Socket, settings: ConnectionSettings) {
    const { remoteAddress = '', remotePort = 0, localAddress = '', localPort = 0 } = socket
    this.#socket = socket
    this.#settings = settings
    this.#reader = new MessageReader(settings.library, settings.maxMessageSize)
    this.#addresses = { remoteAddress, remotePort, localAddress, localPort }
    socket.on('data', (chunk: Buffer) => this.#receive(chunk))
    socket.on('error', (err) => settings.log.debug({ err }, 'A Thrift connection broke'))
    socket.on('close', () => this.#running?.abort())
  }

  /** Lets a running call answer first, unless it is forced. */
  close(isForced: boolean): void {
    this.#isClosing = true
    if (isForced) this.#socket.destroy()
    else if (!this.#running) this.#end()
  }

  #receive(chunk: Buffer): void {
    if (this.#isClosing) return
    const { bytes } = this.#reader
    bytes.append(chunk)
    // It reads on during a call, to notice a client that leaves, but holds only so much.
    if (bytes.unread > this.#settings.maxMessageSize) this.#socket.pause()
    if (this.#isServing) return
    this.#serve().catch((err) => {
      this.#settings.log.error({ err }, 'A Thrift call failed, and its connection was closed')
      this.#socket.destroy()
    })
  }

  async #serve(): Promise<void> {
    this.#isServing = true
    for (let message = this.#nextMessage(); message; message = this.#nextMessage()) {
      this.#running = new AbortController()
      const answer = await this.#answer(message, this.#running.signal)
      this.#running = undefined
      const written = new Promise((resolve) => this.#socket.write(answer, resolve))
      if (this.#isClosing) this.#end()
      await written
      // A long queue of quick calls would otherwise keep other clients waiting.
      if (this.#reader.bytes.unread > 0) await setImmediate()
    }
    this.#isServing = false
    this.#socket.resume()
  }

  #nextMessage(): Message | undefined {
    if (this.#isClosing || !this.#socket.writable) return undefined
    try {
      return this.#reader.next()
    } catch (error) {
      const details = { remoteAddress: this.#addresses.remoteAddress, reason: (error as Error).message }
      this.#settings.log.warn(details, 'A Thrift message was refused, and its connection was closed')
      this.#socket.destroy()
      return undefined
    }
  }

  async #answer(message: Message, signal: AbortSignal): Promise<Buffer> {
    const { library } = this.#settings
    if (!message.request) return writeUnknownMethod(library, message)
    this.#identity ??= this.#identify()
    const caller = { ip: this.#addresses.remoteAddress, identity: await this.#identity, signal }
    return writeReply(library, message, await invoke(message.request, caller, this.#settings))
  }

  async #identify(): Promise<AppIdentity | undefined> {
    const { identity } = this.#settings
    return (typeof identity === 'function' ? await identity(this.#addresses) : identity) ?? undefined
  }

  #end(): void {
    this.#socket.destroySoon()
    setTimeout(() => this.#socket.destroy(), GRACE_AT_CLOSE).unref()
  }
}
