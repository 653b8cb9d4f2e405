import { connect, type Socket } from 'node:net'
import type { Call } from './workloads.js'

const CONNECTIONS = 16
const STATUS_LINE = 'HTTP/1.1 '

/** Keeps one request in flight on each of a few loopback connections, until it is stopped. */
export class Load {
  answered = 0
  private readonly sockets: Socket[]

  constructor(port: number, { method, path, body, status, headers }: Call) {
    const bodyHeaders = body
      ? `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n`
      : ''
    const request = (): string => {
      const lines = Object.entries(headers?.('http://localhost') ?? {}).map(
        ([name, value]) => `${name}: ${value}\r\n`,
      )
      return `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n${lines.join('')}${bodyHeaders}\r\n${body ?? ''}`
    }

    const fixed = headers ? undefined : Buffer.from(request())

    this.sockets = Array.from({ length: CONNECTIONS }, () => {
      const socket = connect({ host: '127.0.0.1', port, noDelay: true }, () =>
        socket.write(fixed ?? request()),
      )
      let awaited = 0
      return socket.on('data', (chunk: Buffer) => {
        if (awaited === 0) awaited = sizeOf(chunk, status)
        awaited -= chunk.length
        if (awaited > 0) return
        this.answered++
        socket.write(fixed ?? request())
      })
    })
  }

  stop(): void {
    for (const socket of this.sockets) socket.destroy()
  }
}

function sizeOf(start: Buffer, status: number): number {
  const headSize = start.indexOf('\r\n\r\n') + 4
  const head = start.toString('latin1', 0, headSize)
  const length = /content-length: (\d+)/i.exec(head)?.[1]
  if (!length || !head.startsWith(STATUS_LINE + status))
    throw new Error(`An unexpected response under load:\n${head}`)
  return headSize + Number(length)
}
