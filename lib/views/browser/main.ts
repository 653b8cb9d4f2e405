import type { ScriptMessage } from '../script-message.js'

const FOCUSABLE =
  'a[href], button:enabled, input:enabled:not([type=hidden]), select:enabled, textarea:enabled, [tabindex]'
const SNAPSHOT = '_state'

// One at a time, so that each event starts from the snapshot that the one before has left.
let queue = Promise.resolve()

document.addEventListener('submit', (event) => {
  const form = event.target as HTMLFormElement
  if (!form.hasAttribute('data-events')) return
  event.preventDefault()
  const fields = new URLSearchParams(new FormData(form, event.submitter) as never)
  const near = event.submitter ?? form
  queue = queue
    .then(() => send(form.getAttribute('action') ?? '', fields, near))
    .catch(() => showRefusal('The server did not answer. Try again', near))
})

async function send(url: string, body: URLSearchParams, near: Element): Promise<void> {
  body.set(SNAPSHOT, snapshotFields()[0]?.value ?? '')
  const response = await fetch(url, {
    method: 'POST',
    body,
    headers: { accept: 'text/html', 'x-restful-views': '1' },
  })
  if (response.redirected) return location.assign(response.url)
  const message: ScriptMessage = await response.json()
  if (message.location) return location.assign(message.location)
  if (!message.parts) return showRefusal(message.refusal ?? `The server answered ${response.status}`, near)

  document.querySelector('.event-error')?.remove()
  for (const [id, html] of Object.entries(message.parts))
    replace(id, html, near.hasAttribute('form') ? null : near.closest('form'))
  if (message.snapshot) keepSnapshot(message.snapshot, message.isInUrl === true)
}

function replace(id: string, html: string, sentForm: Element | null): void {
  const range = rangeOf(id)
  if (!range) return
  const focusables = (): HTMLElement[] =>
    [...document.querySelectorAll<HTMLElement>(FOCUSABLE)].filter((it) => range.comparePoint(it, 0) === 0)
  const focused = document.activeElement as HTMLElement
  const index = focusables().indexOf(focused)

  const template = document.createElement('template')
  template.innerHTML = html
  keepTyped(
    focusables().filter((it) => !sentForm?.contains(it)),
    template.content,
  )
  range.deleteContents()
  range.insertNode(template.content)
  if (index < 0) return
  const fresh = focusables()
  const counterpart = fresh.find((it) => identityOf(it) !== '' && identityOf(it) === identityOf(focused))
  const next = counterpart ?? fresh[index] ?? fresh.at(-1)
  next?.focus()
}

// The server has not seen it, and so cannot have rendered it.
function keepTyped(old: readonly HTMLElement[], fresh: DocumentFragment): void {
  const counterparts = [...fresh.querySelectorAll<HTMLInputElement>('input, textarea')]
  for (const control of old.filter((it) =>
    it.matches('input:not([type=file]), textarea'),
  ) as HTMLInputElement[]) {
    const index = counterparts.findIndex(
      (it) => it.type === control.type && identityOf(it) === identityOf(control),
    )
    const [counterpart] = index < 0 ? [] : counterparts.splice(index, 1)
    if (counterpart && control.value !== control.defaultValue) counterpart.value = control.value
    if (counterpart && control.checked !== control.defaultChecked) counterpart.checked = control.checked
  }
}

function rangeOf(id: string): Range | undefined {
  const range = document.createRange()
  const comments = document.createTreeWalker(document, NodeFilter.SHOW_COMMENT)
  for (let comment = comments.nextNode(); comment; comment = comments.nextNode()) {
    if (comment.nodeValue === `+${id}`) range.setStartAfter(comment)
    if (comment.nodeValue !== `-${id}`) continue
    range.setEndBefore(comment)
    return range
  }
  return undefined
}

function identityOf(element: Element): string {
  const value = element.matches('button, [type=radio], [type=checkbox]') ? element.getAttribute('value') : ''
  return element.id || (element.getAttribute('name') ?? '') + (value ?? '')
}

function snapshotFields(): HTMLInputElement[] {
  return [...document.querySelectorAll<HTMLInputElement>(`[data-events] input[name=${SNAPSHOT}]`)]
}

function keepSnapshot(snapshot: string, isInUrl: boolean): void {
  const withSnapshot = (address: string): string => {
    const url = new URL(address, location.href)
    url.searchParams.set(SNAPSHOT, snapshot)
    return url.href
  }
  for (const field of snapshotFields()) field.value = snapshot
  for (const page of document.querySelectorAll<HTMLInputElement>('input[name=_page]'))
    page.value = withSnapshot(page.value).slice(location.origin.length)
  for (const link of document.querySelectorAll<HTMLAnchorElement>('a[data-carries-state]'))
    link.href = withSnapshot(link.href)
  if (isInUrl) history.replaceState(history.state, '', withSnapshot(location.href))
}

function showRefusal(text: string, near: Element): void {
  document.querySelector('.event-error')?.remove()
  const alert = Object.assign(document.createElement('span'), {
    className: 'event-error',
    role: 'alert',
    textContent: text,
  })
  if (near.isConnected) near.after(alert)
  else document.body.prepend(alert)
}
