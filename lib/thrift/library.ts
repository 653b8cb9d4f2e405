import { StartupError } from '../index.js'

/** What we use of Apache's `thrift` package. Its server is not among that, since it sets a client too few limits. */
export interface Library {
  TBinaryProtocol: new (transport: object, strictRead?: boolean) => Protocol
  TBufferedTransport: new (buffer: undefined, onFlush: (message: Buffer) => void) => object
  Thrift: {
    Type: Record<'STOP' | 'I32' | 'STRING' | 'STRUCT' | 'MAP' | 'SET' | 'LIST', number>
    MessageType: Record<'CALL' | 'REPLY' | 'EXCEPTION', number>
    TApplicationExceptionType: Record<'UNKNOWN_METHOD', number>
  }
}

export interface Protocol {
  readMessageBegin(): { fname: string; mtype: number; rseqid: number }
  readFieldBegin(): { ftype: number; fid: number }
  readListBegin(): { etype: number; size: number }
  readMapBegin(): { ktype: number; vtype: number; size: number }
  readBinary(): Buffer
  skip(type: number): void
  writeMessageBegin(name: string, type: number, sequenceId: number): void
  writeFieldBegin(name: string, type: number, id: number): void
  writeListBegin(type: number, size: number): void
  writeI32(value: number): void
  writeString(value: string): void
  writeFieldStop(): void
  writeMessageEnd(): void
  flush(): void
}

export async function loadLibrary(): Promise<Library> {
  try {
    return (await import('thrift')).default
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes("'thrift'")) throw error
    throw new StartupError(
      'RK_PEER_MISSING',
      'This feature needs the package thrift. Run: npm install thrift',
    )
  }
}
