import { LRUCache } from 'lru-cache'
import type { Api, Outcome } from '../extension/index.js'

/** Every entry has this tag. The toolkit's own all start with a tilde. */
export const EVERYTHING = '~all'

/** The tags that tie entries to URIs. URIs that might name one resource share a tag, which costs only extra misses. */
export class ResourceTags {
  readonly #api: Api
  readonly #names = new LRUCache<string, string[]>({
    maxSize: 1024 * 1024,
    sizeCalculation: (_, path) => 200 + 3 * path.length,
  })

  constructor(api: Api) {
    this.#api = api
  }

  /** Without its outcome, it is taken for a collection. */
  ofRead(rawPath: string, outcome?: Outcome): string[] {
    const path = plainPath(rawPath)
    const names = this.#namesOf(path)
    const kinds = !outcome || this.#isInvalidatedByChildWrites(rawPath, outcome) ? ['~is', '~over'] : ['~is']
    return [
      ...kinds.flatMap((kind) => names.map((name) => kind + name)),
      ...pathsAbove(path).map((it) => `~under${normalize(decode(it))}`),
      EVERYTHING,
    ]
  }

  /** For a read that found nothing, which a POST to its collection may change. */
  ofAbsent(rawPath: string): string[] {
    const parent = pathsAbove(plainPath(rawPath)).at(-1) ?? ''
    return [...this.ofRead(rawPath), ...this.#namesOf(parent).map((name) => `~is${name}`)]
  }

  ofWrite(rawPath: string, isDeletion: boolean): string[] {
    const path = plainPath(rawPath)
    return [
      ...this.#namesOf(path).map((name) => `~is${name}`),
      ...pathsAbove(path).flatMap((it) => this.#namesOf(it).map((name) => `~over${name}`)),
      ...(isDeletion ? [`~under${normalize(decode(path))}`] : []),
    ]
  }

  ofUri(uri: string): string[] {
    const isForeign = /^https?:/i.test(uri) && !uri.startsWith(`${this.#api.baseUrl}/`)
    const local = isForeign ? uri.replace(/^https?:\/\/[^/?#]*\/?/i, '/') : uri
    return this.ofWrite(this.#api.locate(local).url.replace(/[?#].*/s, ''), false)
  }

  /** One name for all spellings. */
  nameOf(rawPath: string): string {
    return this.#namesOf(plainPath(rawPath)).at(-1) as string
  }

  // An item that embeds its children need not run again when one changes, since embeds are cached separately.
  #isInvalidatedByChildWrites(rawPath: string, { data, embeds }: Outcome): boolean {
    if (Array.isArray(data) || embeds.length === 0) return true
    const own = rawPath.replace(/(?:\.[a-z]+|\/)$/, '')
    const values = Object.values(this.#api.locate(rawPath || '/').get?.pathParams ?? {})
    const isItem = own === this.#api.prefix || values.some((it) => own.endsWith(`/${encodeURIComponent(it)}`))
    return !isItem || !embeds.some(({ uri }) => this.#api.locate(uri).url.startsWith(`${own}/`))
  }

  #namesOf(path: string): string[] {
    const names = this.#names.get(path) ?? this.#findNames(path)
    this.#names.set(path, names)
    return names
  }

  // By its path, and by its action, which may have other masks and defaults.
  #findNames(path: string): string[] {
    const { url, get } = this.#api.locate(path || '/')
    // locate() would add the prefix to a path that lies above it.
    if (!get || url !== (path || '/')) return [normalize(decode(path))]
    const { action, pathParams } = get
    const values = Object.keys(pathParams)
      .sort()
      .map((name) => normalize(`/${pathParams[name]}`))
    return [normalize(decode(path)), `.${action.presenter}.${action.action}${values.join('')}`]
  }
}

/** Without its extensions and a trailing slash, and still encoded. */
function plainPath(rawPath: string): string {
  const path = rawPath.replace(/^\/+/, '/').replace(/\/$/, '')
  const slash = path.lastIndexOf('/')
  const [stem, ...extensions] = path.slice(slash + 1).split(/\.|%2e/i)
  while (/^[a-z][a-z\d]*$/i.test(decode(extensions.at(-1) ?? ''))) extensions.pop()
  return path.slice(0, slash + 1) + [stem, ...extensions].join('.')
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function normalize(decodedPath: string): string {
  return (
    decodedPath
      .normalize()
      .toLowerCase()
      .replace(/\/\+?0*(?=\d)/g, '/') || '/'
  )
}

// Bounded, since a mask that spans slashes takes any number of them.
function pathsAbove(path: string): string[] {
  const segments = path.split('/').slice(0, -1).slice(0, 32)
  return segments.map((_, index) => segments.slice(0, index + 1).join('/'))
}
