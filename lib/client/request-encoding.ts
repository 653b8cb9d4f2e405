type Pair = [name: string, value: string | Blob | null]

/** A path such as `/articles/{id}`, with its values in place. */
export function fillPath(template: string, params: Readonly<Record<string, unknown>> = {}): string {
  const path = template.replace(/\{([^}]+)\}/g, (_, name: string) => {
    const text = textOf(params[name])
    if (text === '') throw new TypeError(`${template} needs a value for "${name}"`)
    return encodeURIComponent(text)
  })
  // fetch would resolve it, and reach another resource.
  if (/\/\.\.?(?:\/|$)/.test(path)) throw new TypeError(`No value in ${template} can be "." or ".."`)
  return path
}

/** With its `?`, or empty. */
export function toSearch(query: object = {}): string {
  const search = String(new URLSearchParams(pairsOf(query).map(([name, value]) => [name, textOf(value)])))
  return search && `?${search}`
}

/** JSON, or a multipart form where the data holds a file. It sets the type that `fetch` would not. */
export function toBody(data: unknown, headers: Headers): RequestInit['body'] {
  if (data === undefined || data instanceof Blob || data instanceof FormData) return data
  if (containsFile(data)) return toMultipart(pairsOf(data as object), headers)
  if (!headers.has('content-type')) headers.set('content-type', 'application/json')
  const isJson = /[/+]json\b/i.test(headers.get('content-type') as string)
  return typeof data === 'string' && !isJson ? data : JSON.stringify(data)
}

// FormData would change line breaks and the quotes in a file's name, and has no null.
function toMultipart(pairs: readonly Pair[], headers: Headers): Blob {
  const boundary = crypto.getRandomValues(new Uint32Array(4)).join('-')
  const quoted = (text: string): string =>
    `"${text.replace(/["\\]/g, '\\$&').replace(/[\r\n]/g, encodeURIComponent)}"`
  const headersOf = (value: Pair[1]): string => {
    if (!(value instanceof Blob)) return value === null ? '\r\nContent-Type: application/json' : ''
    const { name = 'blob', type } = value as Partial<File>
    return `; filename=${quoted(name)}\r\nContent-Type: ${type || 'application/octet-stream'}`
  }
  headers.set('content-type', `multipart/form-data; boundary=${boundary}`)
  // An action that takes its file as a stream needs the fields first.
  const parts = [...pairs]
    .sort(([, a], [, b]) => Number(a instanceof Blob) - Number(b instanceof Blob))
    .flatMap(([name, value]) => [
      `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${headersOf(value)}\r\n\r\n`,
      value ?? '',
      '\r\n',
    ])
  return new Blob([...parts, `--${boundary}--\r\n`])
}

function containsFile(value: unknown): boolean {
  return value instanceof Blob || (isNested(value) && Object.values(value).some(containsFile))
}

/** Nested names have brackets, as in `filter[price][gte]`. */
function pairsOf(data: object, outer?: string): Pair[] {
  return Object.entries(data).flatMap(([key, value]): Pair[] => {
    const name = outer === undefined ? key : `${outer}[${key}]`
    if (value === undefined) return []
    if (value instanceof Blob || value === null) return [[name, value]]
    if (!isNested(value)) return [[name, textOf(value)]]
    // The server reads empty text as an empty list.
    return Array.isArray(value) && value.length === 0 ? [[name, '']] : pairsOf(value, name)
  })
}

function isNested(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Date)
}

function textOf(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value ?? '')
}
