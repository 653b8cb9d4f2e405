import type { Library, Protocol } from './library.js'
import type { Message } from './message-reader.js'

export interface ResourceResponse {
  readonly code: number
  readonly headers: readonly string[]
  readonly jsonValue: string
  readonly view: string
}

export function writeReply(library: Library, call: Message, response: ResourceResponse): Buffer {
  const { Type, MessageType } = library.Thrift
  return writeMessage(library, call, MessageType.REPLY, (output) => {
    output.writeFieldBegin('success', Type.STRUCT, 0)
    output.writeFieldBegin('code', Type.I32, 1)
    output.writeI32(response.code)
    output.writeFieldBegin('headers', Type.LIST, 2)
    output.writeListBegin(Type.STRING, response.headers.length)
    for (const header of response.headers) output.writeString(header)
    output.writeFieldBegin('jsonValue', Type.STRING, 3)
    output.writeString(response.jsonValue)
    output.writeFieldBegin('view', Type.STRING, 4)
    output.writeString(response.view)
    output.writeFieldStop()
  })
}

// Apache's TApplicationException leaves its type out when it writes itself.
export function writeUnknownMethod(library: Library, call: Message): Buffer {
  const { Type, MessageType, TApplicationExceptionType } = library.Thrift
  return writeMessage(library, call, MessageType.EXCEPTION, (output) => {
    output.writeFieldBegin('message', Type.STRING, 1)
    output.writeString('This service has only the method invokeRequest')
    output.writeFieldBegin('type', Type.I32, 2)
    output.writeI32(TApplicationExceptionType.UNKNOWN_METHOD)
  })
}

function writeMessage(
  { TBinaryProtocol, TBufferedTransport }: Library,
  { name, sequenceId }: Message,
  type: number,
  writeFields: (output: Protocol) => void,
): Buffer {
  let message: Buffer = Buffer.alloc(0)
  const output = new TBinaryProtocol(
    new TBufferedTransport(undefined, (bytes) => {
      message = bytes
    }),
  )
  output.writeMessageBegin(name, type, sequenceId)
  writeFields(output)
  output.writeFieldStop()
  output.writeMessageEnd()
  output.flush()
  return message
}
