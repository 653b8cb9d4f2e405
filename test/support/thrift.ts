import { once } from 'node:events'
import { connect } from 'node:net'
import { thriftServer } from 'restful-kit/thrift'
import thrift from 'thrift'
import { serve } from './api.js'

export const { Type } = thrift.Thrift

/** An API with a Thrift server on a free port, which serves all its presenters unless `resources` says otherwise. */
export async function serveThrift(t, options, thriftOptions = {}, serverOptions = {}) {
  const api = await serve(t, options, undefined, serverOptions, (app) =>
    app.register(thriftServer, { resources: options.presenters, port: 0, ...thriftOptions }),
  )
  const { port } = api.app.thriftAddresses[0]
  const open = () => connectTo(t, port)
  return { ...api, port, open, call: async (method, uri) => (await open()).call(method, uri) }
}

/** A call's bytes. `more` writes further fields of the request. */
export function encodeCall(method, uri, { name = 'invokeRequest', id = 1, more = (_output) => {} } = {}) {
  let bytes: Buffer
  const transport = new thrift.TBufferedTransport(undefined, (it) => {
    bytes = it
  })
  const output = new thrift.TBinaryProtocol(transport)
  output.writeMessageBegin(name, thrift.Thrift.MessageType.CALL, id)
  output.writeFieldBegin('request', Type.STRUCT, 1)
  for (const [index, text] of [method, uri].entries()) {
    if (text === undefined) continue
    output.writeFieldBegin('', Type.STRING, index + 1)
    output.writeString(text)
  }
  more(output)
  output.writeFieldStop()
  output.writeFieldStop()
  output.flush()
  return bytes
}

export async function connectTo(t, port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {})
  t.after(() => socket.destroy())
  const closed = new Promise((resolve) => socket.on('close', resolve))
  const waiting = []
  const receive = thrift.TBufferedTransport.receiver((transport) => {
    try {
      for (;;) {
        const input = new thrift.TBinaryProtocol(transport)
        const { rseqid } = input.readMessageBegin()
        const fields = readValue(input, Type.STRUCT)
        transport.commitPosition()
        const { 1: code, 2: headers, 3: json, 4: view } = fields[0] ?? {}
        waiting.shift()({ id: rseqid, fields, code, headers, view, value: json && JSON.parse(json) })
      }
    } catch (error) {
      if (!(error instanceof thrift.InputBufferUnderrunError)) throw error
      transport.rollbackPosition()
    }
  })
  await once(socket.on('data', receive), 'connect')
  /** The next response, or `'closed'`. */
  const next = () =>
    Promise.race([new Promise((resolve) => waiting.push(resolve)), closed.then(() => 'closed')])
  const send = (bytes) => {
    socket.write(bytes)
    return next()
  }
  return { socket, closed, next, send, call: (method, uri) => send(encodeCall(method, uri)) }
}

function readValue(input, type) {
  if (type === Type.I32) return input.readI32()
  if (type === Type.STRING) return input.readString()
  if (type === Type.LIST) {
    const { etype, size } = input.readListBegin()
    return Array.from({ length: size }, () => readValue(input, etype))
  }
  const fields = {}
  for (let it = input.readFieldBegin(); it.ftype !== Type.STOP; it = input.readFieldBegin())
    fields[it.fid] = readValue(input, it.ftype)
  return fields
}
