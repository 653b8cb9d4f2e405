import { linksOf } from '../client/link-header.js'
import type { Application } from '../core/application/application.js'
import { isRead } from '../core/application/rendering/delivery.js'
import { errorBody } from '../core/application/rendering/error-bodies.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { toHttpError } from '../core/errors/http-error.js'
import type { CallOptions, ResourceClient, ResourceResult } from '../core/http/resource-client.js'
import { discard, isItemStream } from '../core/values/item-stream.js'
import { Media } from '../core/values/media.js'
import { toPlainData } from '../core/values/plain-data.js'
import type { DataRecord } from '../core/values/records.js'
import type { ToolOptions } from './decorators.js'
import { innerClientOf } from './inner-client.js'
import type { ToolInput } from './tool-input.js'
import { toRequest } from './tool-request.js'

/** What goes back to the model. */
export interface ToolResult {
  /** The result or the error, as JSON with its keys as on the wire. */
  readonly content: string
  readonly isError: boolean
  /** For a page of a list: how to get the rest. */
  readonly note?: string
  /** An image or a sound, for a caller that can show it. `data` is base64. */
  readonly media?: { readonly type: 'image' | 'audio'; readonly mimeType: string; readonly data: string }
}

/** An action as a tool. */
export interface ResourceTool {
  readonly name: string
  readonly description: string
  /** A JSON Schema for one object. */
  readonly inputSchema: DataRecord
  /** MCP's hints, which follow from the action's HTTP method. */
  readonly annotations: {
    readonly readOnlyHint: boolean
    readonly destructiveHint: boolean
    readonly idempotentHint: boolean
  }
  /** Whether the user has to confirm each call. `Agent` and the MCP server ask. `call` itself does not. */
  readonly confirm: boolean
  /** Runs the action as the caller of `client`. A failure is a result with `isError`, and not a rejection. */
  call(client: ResourceClient, input: unknown, options?: Omit<CallOptions, 'params'>): Promise<ToolResult>
}

export interface ToolSource {
  readonly application: Application
  readonly endpoint: Endpoint
  readonly input: ToolInput
  readonly options: ToolOptions
  readonly maxResultLength: number
}

const LARGEST_MEDIA = 5 * 1024 * 1024

export const sourceOfTool = new WeakMap<ResourceTool, ToolSource>()

export function createTool(name: string, source: ToolSource): ResourceTool {
  const { endpoint, input, options } = source
  const { method, mask, summary, description } = endpoint.description
  const own = [summary, description].filter(Boolean).join('\n\n') || `${method} /${mask}`
  const tool: ResourceTool = {
    name,
    description:
      options.description ?? [own, endpoint.comment?.presenterDescription].filter(Boolean).join('\n\n'),
    inputSchema: input.schema,
    annotations: {
      readOnlyHint: isRead(method),
      destructiveHint: !isRead(method) && method !== 'POST',
      idempotentHint: method !== 'POST' && method !== 'PATCH',
    },
    confirm: options.confirm ?? false,
    call: (client, given, callOptions) => dispatch(source, client, given, callOptions),
  }
  sourceOfTool.set(tool, source)
  return tool
}

async function dispatch(
  source: ToolSource,
  caller: ResourceClient,
  input: unknown,
  options: CallOptions = {},
): Promise<ToolResult> {
  const { application, endpoint, maxResultLength } = source
  const client = innerClientOf(caller, 'A tool')
  const write = (data: unknown): string =>
    JSON.stringify(toPlainData(data, application.settings.convention.toWire))
  try {
    const { url, host, body } = toRequest(application, endpoint, source.input, input ?? {})
    const result = await client.sendTo(
      { app: application, url },
      endpoint.method,
      body,
      host ? { ...options, headers: { ...options.headers, host } } : options,
    )
    if (result.status >= 400)
      return { content: cut(write(result.body ?? { code: result.status }), maxResultLength), isError: true }

    const media =
      result.body instanceof Media && !source.options.filter ? await readMedia(result.body) : undefined
    const whole = await inMemory(result.body, (item) => write(item).length, maxResultLength)
    const data = whole !== undefined && source.options.filter ? await source.options.filter(whole) : whole
    const text = write(
      data === undefined ? { status: result.status, location: result.headers.location } : data,
    )
    const note = pagingNote(result, text.length > maxResultLength)
    return {
      content: cut(text, maxResultLength),
      isError: false,
      ...(note && { note }),
      ...(media && { media }),
    }
  } catch (err) {
    const shown = toHttpError(err)
    if (shown.statusCode >= 500) client.log.error({ err }, 'A tool failed')
    return { content: write(errorBody(shown, client.requestId, undefined)), isError: true }
  }
}

async function readMedia({ content, contentType }: Media): Promise<ToolResult['media']> {
  // Models take no SVG as an image, and can read it as text.
  const [mimeType, type] = /^(image|audio)\/(?!svg)[\w.+-]+/.exec(contentType.toLowerCase()) ?? []
  if (!mimeType) return undefined
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    size += chunk.length
    if (size > LARGEST_MEDIA) return undefined
    chunks.push(Buffer.from(chunk))
  }
  return { type: type as 'image' | 'audio', mimeType, data: Buffer.concat(chunks).toString('base64') }
}

// A stream may never end, so it is read only until the result is sure to be cut.
async function inMemory(body: unknown, lengthOf: (item: unknown) => number, most: number): Promise<unknown> {
  if (body instanceof Media && !/^text\/|[/+](?:json|xml)\b/.test(body.contentType)) {
    discard(body)
    return `A file of the type ${body.contentType}, which cannot be shown`
  }
  const content = body instanceof Media ? body.content : body
  if (!isItemStream(content)) return body instanceof Media ? content?.toString() : body
  const items: unknown[] = []
  let length = 0
  for await (const item of content) {
    length += lengthOf(item) / (body instanceof Media ? 4 : 1)
    if (items.push(item) && length > most) break
  }
  return body instanceof Media
    ? Buffer.concat(items.map((it) => Buffer.from(it as string))).toString()
    : items
}

function cut(text: string, most: number): string {
  if (text.length <= most) return text
  return `${text.slice(0, most).toWellFormed()}\n[Truncated: the result was cut after ${most} characters. Ask for fewer items or fields.]`
}

function pagingNote({ headers }: ResourceResult, isCut: boolean): string {
  const next = linksOf(String(headers.link ?? '')).get('next')
  const place = [...new URLSearchParams(next?.split('?')[1])].filter(
    ([key]) => key === 'offset' || key === 'cursor',
  )
  const total = headers['x-total-count']
  return [
    total && `There are ${total} in all.`,
    place.length > 0 &&
      (isCut
        ? 'Ask for this page again, with a smaller limit.'
        : `For the next page, call again with ${place.map((it) => it.join(' '))}.`),
  ]
    .filter(Boolean)
    .join(' ')
}
