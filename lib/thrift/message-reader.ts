import { isUtf8 } from 'node:buffer'
import { IncomingBytes } from './incoming-bytes.js'
import type { Library, Protocol } from './library.js'

export interface ResourceRequest {
  method?: string
  uri?: string
  query?: string
}

export interface Message {
  readonly name: string
  readonly sequenceId: number
  /** Absent if the message names a method that the service does not have. */
  readonly request: ResourceRequest | undefined
}

/** It yields while it waits for bytes, so nothing is read twice however a message is cut up. */
type Reading<Value = void> = Generator<void, Value>

const REQUEST_FIELDS: Readonly<Record<number, keyof ResourceRequest>> = { 1: 'method', 2: 'uri', 3: 'query' }
// As in Apache's libraries.
const DEEPEST_VALUE = 64

/** Reads the messages of one connection. Without frames, only reading a message shows where it ends. */
export class MessageReader {
  readonly bytes: IncomingBytes
  readonly #protocol: Protocol
  readonly #constants: Library['Thrift']
  #reading: Reading<Message> | undefined

  constructor({ TBinaryProtocol, Thrift }: Library, maxMessageSize: number) {
    this.bytes = new IncomingBytes(maxMessageSize)
    // Strict, or a framed client's first bytes would pass for the length of a name, and both sides would wait.
    this.#protocol = new TBinaryProtocol(this.bytes, true)
    this.#constants = Thrift
  }

  /** `undefined` until a whole message has arrived. Throws if it is broken or too large. */
  next(): Message | undefined {
    this.#reading ??= this.#message()
    const { done, value } = this.#reading.next()
    if (!done) return undefined
    this.#reading = undefined
    this.bytes.endMessage()
    return value
  }

  *#message(): Reading<Message> {
    const { Type, MessageType } = this.#constants
    const { fname, mtype, rseqid } = yield* this.#read((it) => it.readMessageBegin())
    if (mtype !== MessageType.CALL) throw new Error('The message is not a call')
    const request = fname === 'invokeRequest' ? {} : undefined
    yield* this.#struct((id, type) =>
      request && id === 1 && type === Type.STRUCT ? this.#request(request) : this.#skip(type, 1),
    )
    return { name: fname, sequenceId: rseqid, request }
  }

  #request(request: ResourceRequest): Reading {
    return this.#struct((id, type) => {
      const name = REQUEST_FIELDS[id]
      return name && type === this.#constants.Type.STRING ? this.#text(request, name) : this.#skip(type, 2)
    })
  }

  *#text(request: ResourceRequest, name: keyof ResourceRequest): Reading {
    const bytes = yield* this.#read((it) => it.readBinary())
    if (!isUtf8(bytes)) throw new Error(`The ${name} is not UTF-8`)
    request[name] = bytes.toString()
  }

  *#struct(readField: (id: number, type: number) => Reading): Reading {
    for (;;) {
      const { fid, ftype } = yield* this.#read((it) => it.readFieldBegin())
      if (ftype === this.#constants.Type.STOP) return
      yield* readField(fid, ftype)
    }
  }

  // Apache's `skip` gets only single values: it cannot resume, and believes the size that a list declares.
  *#skip(type: number, depth: number): Reading {
    const { Type } = this.#constants
    if (depth > DEEPEST_VALUE) throw new Error(`The message nests deeper than ${DEEPEST_VALUE} levels`)
    if (type === Type.STRUCT) yield* this.#struct((_, inner) => this.#skip(inner, depth + 1))
    else if (type === Type.MAP) {
      const { ktype, vtype, size } = yield* this.#read((it) => it.readMapBegin())
      yield* this.#skipItems([ktype, vtype], size, depth)
    } else if (type === Type.LIST || type === Type.SET) {
      const { etype, size } = yield* this.#read((it) => it.readListBegin())
      yield* this.#skipItems([etype], size, depth)
    } else yield* this.#read((it) => it.skip(type))
  }

  *#skipItems(types: readonly number[], count: number, depth: number): Reading {
    // No value is shorter than a byte.
    this.bytes.assertRoomFor(count * types.length)
    for (let index = 0; index < count; index++) for (const type of types) yield* this.#skip(type, depth + 1)
  }

  #read<Value>(read: (protocol: Protocol) => Value): Reading<Value> {
    return this.bytes.whenComplete(() => read(this.#protocol))
  }
}
