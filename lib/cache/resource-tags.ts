import type { Application } from '../core/application/application.js'
import { locate } from '../core/application/uris.js'
import { memoize } from '../core/data/memoize.js'
import { parametersIn } from '../core/routing/mask-nodes.js'
import { decodePath, splitTarget, toValue } from '../core/routing/path-text.js'

/** Every entry has this tag. The toolkit's own all start with a tilde. */
export const EVERYTHING = '~all'

/** The tags that tie entries to URIs. Where spellings might mean one resource, they get one name: too wide is only slower. */
export class ResourceTags {
  readonly #application: Application
  readonly #namesOf = memoize((path) => this.#findNames(path))

  constructor(application: Application) {
    this.#application = application
  }

  /** `holdsThoseBelow` makes a write to anything under it invalidate it, as for a collection. */
  ofRead(rawPath: string, holdsThoseBelow: boolean): string[] {
    const path = plainPath(rawPath)
    const names = this.#namesOf(path)
    const kinds = holdsThoseBelow ? ['~is', '~over'] : ['~is']
    return [
      ...kinds.flatMap((kind) => names.map((name) => kind + name)),
      ...pathsAbove(path).map((it) => `~under${normalize(it)}`),
      EVERYTHING,
    ]
  }

  /** For a read that found nothing, which a POST to its collection may change. */
  ofAbsent(rawPath: string): string[] {
    const parent = pathsAbove(plainPath(rawPath)).at(-1) ?? ''
    return [...this.ofRead(rawPath, true), ...this.#namesOf(parent).map((name) => `~is${name}`)]
  }

  ofWrite(rawPath: string, isDeletion: boolean): string[] {
    const path = plainPath(rawPath)
    return [
      ...this.#namesOf(path).map((name) => `~is${name}`),
      ...pathsAbove(path).flatMap((it) => this.#namesOf(it).map((name) => `~over${name}`)),
      ...(isDeletion ? [`~under${normalize(path)}`] : []),
    ]
  }

  ofUri(uri: string): string[] {
    const url =
      /^https?:/i.test(uri) && !uri.startsWith(`${this.#application.settings.baseUrl}/`)
        ? splitTarget(uri)[0]
        : uri
    return this.ofWrite(splitTarget(locate(url, this.#application).url)[0], false)
  }

  /** One name for all spellings. */
  nameOf(rawPath: string): string {
    return this.#namesOf(plainPath(rawPath)).at(-1) as string
  }

  // By its path, and by its action, which may have other masks and defaults.
  #findNames(path: string): string[] {
    const match = this.#application.callTable.match('GET', { path, search: '', host: undefined })
    if (!match) return [normalize(path)]
    const { route, extensionParameter } = match.candidate
    const names = parametersIn(route.mask.path).flatMap(({ name }) =>
      name && name !== extensionParameter && match.params[name] ? [name] : [],
    )
    const values = names.sort().map((name) => normalize(`/${match.params[name]}`))
    return [normalize(path), `.${route.presenter.fullName}.${route.action.name}${values.join('')}`]
  }
}

function plainPath(rawPath: string): string {
  const path = decodePath(rawPath) ?? rawPath
  const slash = path.lastIndexOf('/')
  const [stem, ...extensions] = path.slice(slash + 1).split('.')
  while (/^[a-z][a-z\d]*$/i.test(extensions.at(-1) ?? '')) extensions.pop()
  return path.slice(0, slash + 1) + [stem, ...extensions].join('.')
}

function normalize(path: string): string {
  return (
    toValue(path)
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
