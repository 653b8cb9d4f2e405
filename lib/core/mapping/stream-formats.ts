import { eventFieldsOf } from '../values/item-stream.js'
import { Mime } from './mapper.js'

/** How a list is written item by item. Each item comes as compact JSON, which has no line break. */
export interface StreamFormat {
  readonly start: string
  write(json: string, index: number, item: unknown): string
  readonly end: string
  /** Sent now and then, so that proxies keep a quiet connection open. */
  readonly heartbeat?: string
  /** Without this, a failure in mid-stream breaks the connection, so that no client mistakes a part for the whole list. */
  writeError?(json: string): string
  /** The end of a stream that is cut short because the server closes. Without this, the connection breaks. */
  readonly writeInterruption?: (json: string) => string
}

export const STREAM_FORMATS: Readonly<Record<string, StreamFormat>> = {
  [Mime.JSON]: { start: '[', write: (json, index) => (index > 0 ? `,\n${json}` : json), end: ']' },
  [Mime.NDJSON]: {
    start: '',
    write: (json) => `${json}\n`,
    end: '',
    writeInterruption: (json) => `${json}\n`,
  },
  [Mime.EVENTS]: {
    start: ':\n\n',
    write(json, _, item) {
      const fields = Object.entries(eventFieldsOf(item) ?? {}).filter(
        ([name, value]) => ['event', 'id'].includes(name) && value !== undefined,
      )
      // A line break would let the value add fields of its own.
      return `${fields.map(([name, value]) => `${name}: ${String(value).replace(/[\r\n\0]/g, ' ')}\n`).join('')}data: ${json}\n\n`
    },
    end: '',
    heartbeat: ':\n\n',
    // A browser connects again by itself.
    writeInterruption: () => '',
    writeError: (json) => `event: error\ndata: ${json}\n\n`,
  },
}
