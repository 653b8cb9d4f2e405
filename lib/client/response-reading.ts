import type { ApiError } from './api-types.js'

/** JSON as data, other text as text, and anything else as a `Blob`. */
export async function readBody(response: Response): Promise<unknown> {
  const type = response.headers.get('content-type')
  if (!type || response.status === 204) return undefined
  if (!/[/+]json\b/.test(type)) return /^text\/|[/+]xml\b/.test(type) ? response.text() : response.blob()
  const text = await response.text()
  return text ? JSON.parse(text) : undefined
}

export async function readError(response: Response): Promise<ApiError> {
  // A proxy's error may be anything.
  const body = await readBody(response).catch(() => undefined)
  return toError(response.status, body, response.statusText)
}

function toError(status: number, body: unknown, fallback: string): ApiError {
  const { detail, message, errors } = withLowerCaseKeys(body)
  const text = [detail, message].find((it) => typeof it === 'string') as string | undefined
  return {
    status,
    message: text ?? (fallback || `Status ${status}`),
    errors: Array.isArray(errors) ? errors : [],
    body,
  }
}

/** The items of NDJSON, of server-sent events or of a JSON list. Leaving the loop closes the connection. */
export async function* readItems(response: Response): AsyncGenerator<unknown, void, undefined> {
  const type = response.headers.get('content-type') ?? ''
  if (!/ndjson|event-stream/.test(type)) {
    yield* ((await readBody(response)) ?? []) as unknown[]
    return
  }
  const areEvents = type.includes('event-stream')
  for await (const block of blocksOf(response, areEvents ? '\n\n' : '\n')) {
    const json = areEvents ? /^data: (.*)$/ms.exec(block)?.[1] : block
    if (!json) continue
    const item = JSON.parse(json)
    const { status, code } = withLowerCaseKeys(item)
    // NDJSON has no place for an error, but for the last line of a server that is closing.
    if (status === 'error' && (areEvents ? block.startsWith('event: error\n') : code === 503)) {
      const error = toError(Number(code), item, '')
      throw Object.assign(new Error(error.message), error)
    }
    yield item
  }
}

async function* blocksOf({ body }: Response, separator: string): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader()
  if (!reader) return
  try {
    let rest = ''
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const blocks = (rest + chunk.value).split(separator)
      rest = blocks.pop() ?? ''
      yield* blocks
    }
    if (rest) throw new Error('The stream ended in the middle of an item')
  } finally {
    await reader.cancel().catch(() => {})
  }
}

// The key convention may be PascalCase.
function withLowerCaseKeys(value: unknown): Record<string, unknown> {
  const entries = typeof value === 'object' ? Object.entries(value ?? {}) : []
  return Object.fromEntries(entries.map(([key, it]) => [key.toLowerCase(), it]))
}
