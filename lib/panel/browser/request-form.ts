import type { RouteDetail, RouteSummary } from '../messages.js'
import { box, element, field, select } from './dom.js'
import { shortName } from './route-list.js'

/** The parts of a request that the user fills in, credentials aside. */
export class RequestForm {
  readonly url: HTMLInputElement = element('input', { className: 'code', spellcheck: false })
  readonly nodes: readonly HTMLElement[]
  readonly #method: string
  readonly #detail: RouteDetail
  readonly #values = new Map<RouteDetail['parameters'][number], HTMLInputElement>()
  readonly #accept: HTMLSelectElement
  readonly #bodyType: HTMLSelectElement
  readonly #body = element('textarea', { className: 'code', rows: 7, spellcheck: false })
  readonly #headers = element('textarea', {
    className: 'code',
    rows: 2,
    placeholder: 'Name: value',
    spellcheck: false,
  })

  constructor({ method, produces }: RouteSummary, detail: RouteDetail, params: Record<string, string>) {
    this.#method = method
    this.#detail = detail
    this.#accept = select(produces.map((type) => [type, shortName(type)]))
    this.#bodyType = select(Object.keys(detail.bodies).map((type) => [type, shortName(type)]))

    const drafts = { ...detail.bodies }
    const showDraft = (): void => {
      this.#body.value = drafts[this.#bodyType.value] ?? ''
    }
    this.#bodyType.onchange = showDraft
    this.#body.oninput = () => Object.assign(drafts, { [this.#bodyType.value]: this.#body.value })
    showDraft()

    const parameters = detail.parameters.map((parameter) => {
      const { name, description = '', isRequired, sample, choices = [] } = parameter
      const input = element('input', {
        value: params[name] ?? (isRequired ? sample : ''),
        title: description,
        oninput: () => this.#writeUrl(),
      })
      this.#values.set(parameter, input)
      const node = field(isRequired ? `${name} (required)` : name, input)
      if (choices.length > 0) node.append(element('small', { className: 'muted' }, choices.join(', ')))
      return node
    })
    this.#writeUrl()

    const hasBody = this.#bodyType.length > 0
    this.nodes = [
      ...(parameters.length > 0 ? [box('fields', ...parameters)] : []),
      field('URL', this.url),
      box('fields', field('Response format', this.#accept), hasBody && field('Body format', this.#bodyType)),
      ...(hasBody ? [field('Body', this.#body)] : []),
      element(
        'details',
        {},
        element('summary', { className: 'muted' }, 'More headers'),
        field('Headers', this.#headers),
      ),
    ]
  }

  get path(): string {
    return this.url.value.trim().replace(/^\/*/, '/')
  }

  get init(): RequestInit & { headers: Headers } {
    const body = this.#body.value || undefined
    const headers = new Headers({
      accept: this.#accept.value,
      ...(body && { 'content-type': this.#bodyType.value }),
    })
    for (const line of this.#headers.value.split('\n').filter((it) => it.trim())) {
      const [, name, value] = /^\s*([\w-]+):(.*)$/.exec(line) ?? []
      if (!name) throw new Error(`Write a header as "Name: value", not as "${line}"`)
      headers.set(name, value ?? '')
    }
    return { method: this.#method, headers, body }
  }

  // Of the mask's spellings, the one that has a place for the most values and lacks none.
  #writeUrl(): void {
    const given = [...this.#values].filter(([, { value }]) => value !== '')
    const inPath = new Map<string, string>(
      given.flatMap(([it, { value }]) => (it.in === 'path' ? [[`{${it.name}}`, value] as const] : [])),
    )
    const fitOf = (path: string): number =>
      (path.match(/\{.*?\}/g) ?? []).reduce((sum, place) => sum + (inPath.has(place) ? 1 : -100), 0)
    const [template = '/'] = this.#detail.paths.toSorted((a, b) => fitOf(b) - fitOf(a) || a.length - b.length)
    const path = template.replace(/\{.*?\}/g, (place) =>
      inPath.has(place) ? encodeURIComponent(inPath.get(place) ?? '') : place,
    )
    const query = String(
      new URLSearchParams(given.flatMap(([it, { value }]) => (it.in === 'query' ? [[it.name, value]] : []))),
    )
    this.url.value = query ? `${path}?${query}` : path
  }
}
