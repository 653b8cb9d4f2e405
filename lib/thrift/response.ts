import { isUtf8 } from 'node:buffer'
import { addAbortSignal, Readable } from 'node:stream'
import type { GatewayResponse } from '../extension/index.js'
import { Media, Mime } from '../index.js'
import type { ResourceResponse } from './message-writer.js'

const JSON_TYPE = /^[^;]*[/+]json\s*(?:;|$)/i

/** Puts an HTTP response into Thrift's struct. Rejects if a stream fails, or is longer than `limit`. */
export async function toResourceResponse(
  { status, headers, body = '' }: GatewayResponse,
  limit: number,
  signal: AbortSignal | undefined,
): Promise<ResourceResponse> {
  const type = String(headers['content-type'] ?? Mime.FILE)
  if (body instanceof Readable && type.startsWith(Mime.EVENTS)) {
    body.destroy()
    return errorResponse(501, 'An event stream cannot be sent over Thrift')
  }
  const content = body instanceof Readable ? await collect(body, limit, signal) : body
  // Clients decode a Thrift string as UTF-8, and fail on other bytes.
  const view =
    typeof content === 'string' || isUtf8(content) ? content.toString() : new Media(content, type).toJSON()
  // Unlike what a mapper has written, a file may not be what its type says.
  const isJson = JSON_TYPE.test(type) && (typeof content === 'string' || parses(view))
  return {
    code: status,
    headers: Object.entries(headers).flatMap(([name, values]) =>
      [values].flat().map((it) => `${name}: ${it}`),
    ),
    jsonValue: view === '' ? 'null' : isJson ? view : JSON.stringify(view),
    view,
  }
}

export function errorResponse(code: number, message: string): ResourceResponse {
  const view = JSON.stringify({ code, status: 'error', message })
  return { code, headers: [`content-type: ${Mime.JSON}; charset=utf-8`], jsonValue: view, view }
}

async function collect(stream: Readable, limit: number, signal: AbortSignal | undefined): Promise<Buffer> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of signal ? addAbortSignal(signal, stream) : stream) {
    const bytes = Buffer.from(chunk)
    size += bytes.length
    if (size > limit) throw new Error(`The stream is longer than ${limit} bytes (maxMessageSize)`)
    chunks.push(bytes)
  }
  return Buffer.concat(chunks)
}

function parses(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}
