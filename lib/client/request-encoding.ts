type Pair = [name: string, value: string | Blob]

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
  const search = String(new URLSearchParams(pairsOf(query) as [string, string][]))
  return search && `?${search}`
}

/** JSON, or a multipart form where the data holds a file. It sets the type that `fetch` would not. */
export function toBody(data: unknown, headers: Headers): RequestInit['body'] {
  if (data === undefined || data instanceof Blob || data instanceof FormData) return data
  if (holdsFile(data)) {
    const form = new FormData()
    for (const [name, value] of pairsOf(data as object)) form.append(name, value)
    return form
  }
  if (!headers.has('content-type')) headers.set('content-type', 'application/json')
  return JSON.stringify(data)
}

function holdsFile(value: unknown): boolean {
  return value instanceof Blob || (isNested(value) && Object.values(value).some(holdsFile))
}

/** Nested names have brackets, as in `filter[price][gte]`. */
function pairsOf(data: object, outer?: string): Pair[] {
  return Object.entries(data).flatMap(([key, value]): Pair[] => {
    const name = outer === undefined ? key : `${outer}[${key}]`
    if (value === undefined) return []
    if (value instanceof Blob) return [[name, value]]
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
