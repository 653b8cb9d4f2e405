// What the panel's server sends to its page. Both sides compile this file.

export interface RouteSummary {
  id: number
  method: string
  mask: string
  presenter: string
  action: string
  summary?: string
  description?: string
  presenterDescription?: string
  deprecated?: boolean
  /** It has no HTTP route. */
  internal?: boolean
  validated: boolean
  produces: readonly string[]
  auth: readonly { processes: readonly string[]; scopes: readonly string[]; roles: readonly string[] }[]
}

export interface RouteDetail {
  /** Each spelling of the path, such as `/articles/{id}`. */
  paths: string[]
  parameters: {
    name: string
    in: 'path' | 'query'
    isRequired: boolean
    description?: string
    sample: string
    /** The names that it may list, as for `sort`. */
    choices?: string[]
  }[]
  /** A body to start from, by content type. Empty if the method takes none. */
  bodies: Record<string, string>
  /** The kind of credentials that its first process seems to take. */
  credentials: string
  /** For the kind `header`: its name, and what goes before the key. */
  keyHeader?: { name: string; prefix: string }
  signing: { header: string; requestTimeKey: string; baseUrl?: string }
}

export interface Explanation {
  /** The id of the route that the URL reaches. */
  route?: number
  params?: Record<string, string>
  reason?: string
  /** Routes that nearly match, and why they do not. */
  near: { route: number; reason: string }[]
}

export interface RequestRecord {
  time: string
  id: string
  method: string
  url: string
  status: number
  /** In milliseconds, as are the steps. */
  duration: number
  action?: string
  headers: Record<string, string>
  steps: { name: string; duration: number }[]
  error?: string
  errors: readonly { field: string; message: string; rule: string }[]
  notes: Record<string, string>
}
