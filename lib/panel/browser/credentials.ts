import { signedFetch } from '../../client/signed-fetch.js'
import type { RouteDetail } from '../messages.js'
import { box, element, field, select } from './dom.js'

const KINDS: Record<string, { label: string; fields: string[] }> = {
  none: { label: 'None', fields: [] },
  session: { label: 'My cookies', fields: [] },
  basic: { label: 'Basic', fields: ['User', 'Password'] },
  bearer: { label: 'Bearer token', fields: ['Token'] },
  header: { label: 'Key in a header', fields: ['Key'] },
  signature: { label: 'Signature', fields: ['Key id', 'Secret'] },
  token: { label: 'Auth token', fields: ['Private key'] },
}

// They last from one route to the next, and never leave this page's memory.
const typed = new Map<string, string>()

export class Credentials {
  readonly node: HTMLElement
  readonly #kind = select(Object.entries(KINDS).map(([kind, { label }]) => [kind, label]))
  readonly #signing: RouteDetail['signing']
  readonly #keyHeader: NonNullable<RouteDetail['keyHeader']>

  constructor({ credentials, signing, keyHeader = { name: 'X-API-Key', prefix: '' } }: RouteDetail) {
    const choice = field('Credentials', this.#kind)
    const draw = (): void => {
      while (choice.nextSibling) choice.nextSibling.remove()
      this.node.append(...(KINDS[this.#kind.value]?.fields.map(inputFor) ?? []))
    }
    this.#signing = signing
    this.#keyHeader = keyHeader
    this.node = box('fields', choice)
    this.#kind.value = credentials
    this.#kind.onchange = draw
    draw()
  }

  /** Adds the credentials to a request, and hands it to `send`. */
  apply(
    path: string,
    init: RequestInit & { headers: Headers },
    send: (url: string, init: RequestInit) => Promise<Response>,
  ): Promise<Response> {
    const kind = this.#kind.value
    const [first = '', second = ''] = KINDS[kind]?.fields.map((name) => typed.get(name) ?? '') ?? []
    // With "omit", a 401 does not open the browser's own password prompt.
    const request = {
      ...init,
      credentials: kind === 'session' ? 'same-origin' : 'omit',
      cache: 'no-store',
    } as const
    if (kind === 'basic')
      init.headers.set(
        'authorization',
        `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${first}:${second}`)))}`,
      )
    if (kind === 'bearer' && first) init.headers.set('authorization', `Bearer ${first.trim()}`)
    if (kind === 'header' && first)
      init.headers.set(this.#keyHeader.name, this.#keyHeader.prefix + first.trim())
    if (kind !== 'signature' && kind !== 'token') return send(location.origin + path, request)

    if (!isSecureContext) throw new Error('A browser signs only on localhost or over HTTPS')
    if (!first || (kind === 'signature' && !second))
      throw new Error(`Fill in: ${KINDS[kind]?.fields.join(', ')}`)
    // The server expects a signature for its public address, wherever this page came from.
    const { baseUrl = location.origin, ...names } = this.#signing
    const here = (url: unknown, signed: RequestInit = {}): Promise<Response> =>
      send(location.origin + String(url).slice(baseUrl.length), signed)
    const keys = kind === 'token' ? { privateKey: first, ...names } : { keyId: first, secret: second }
    return signedFetch({ ...keys, fetch: here })(baseUrl + path, request)
  }

  /** The path of a link in a response. */
  pathOf(link: string): string {
    const { baseUrl } = this.#signing
    const { pathname, search } = new URL(link, location.origin)
    return baseUrl && link.startsWith(`${baseUrl}/`) ? link.slice(baseUrl.length) : pathname + search
  }
}

function inputFor(name: string): HTMLElement {
  const type = name === 'User' || name === 'Key id' ? 'text' : 'password'
  const input = element('input', {
    type,
    value: typed.get(name) ?? '',
    autocomplete: 'off',
    spellcheck: false,
  })
  input.oninput = () => typed.set(name, input.value)
  return field(name, input)
}
