import type { RequestRecord } from '../messages.js'
import { badge, box, element, milliseconds, table, text } from './dom.js'
import { errorTable } from './response-view.js'
import { load } from './server.js'

const REFRESH = 2000

export class RequestList {
  readonly #place: HTMLElement
  #nodes = new Map<string, HTMLElement>()
  #timer: number | undefined

  constructor(place: HTMLElement) {
    this.#place = place
  }

  watch(isShown: boolean): void {
    clearInterval(this.#timer)
    if (!isShown) return
    this.#timer = setInterval(() => document.hidden || this.#refresh(), REFRESH)
    void this.#refresh()
  }

  // Rows that are there stay in place, so that what is open or has the focus is not disturbed.
  async #refresh(): Promise<void> {
    const records = await load<RequestRecord[]>('/requests')
    const known = this.#nodes
    this.#nodes = new Map(
      records.map((record) => {
        const key = JSON.stringify(record)
        return [key, known.get(key) ?? draw(record)]
      }),
    )
    const wanted = new Set<Element>(this.#nodes.values())
    for (const node of [...this.#place.children]) if (!wanted.has(node)) node.remove()
    this.#place.prepend(...[...wanted].filter(({ isConnected }) => !isConnected))
    if (records.length === 0) this.#place.append(box('empty', 'No requests yet.'))
  }
}

function draw({
  time,
  method,
  url,
  status,
  duration,
  action,
  headers,
  steps,
  error,
  errors,
  notes,
}: RequestRecord): HTMLElement {
  const summary = element(
    'summary',
    {},
    badge(status),
    badge(method),
    element('code', {}, url),
    notes.cache !== undefined && text('tag', `cache ${notes.cache}`),
    text('muted', `${milliseconds(duration)} · ${new Date(time).toLocaleTimeString()}`),
  )
  const timings = steps.map(
    (step) =>
      [
        step.name,
        element('meter', { max: duration, value: step.duration }),
        milliseconds(step.duration),
      ] as const,
  )
  const details = box(
    'stack padded',
    element('h3', {}, action ?? 'It reached no action'),
    error !== undefined && text('fault', error),
    errorTable(errors),
    table([...Object.entries(notes), ...timings]),
    element('h3', {}, 'Request headers'),
    table(Object.entries(headers)),
  )
  return element('details', { className: 'card request' }, summary, details)
}
