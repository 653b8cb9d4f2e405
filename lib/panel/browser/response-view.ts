import { linksOf } from '../../client/link-header.js'
import type { RequestRecord } from '../messages.js'
import { badge, box, button, element, milliseconds, table, text } from './dom.js'

const LONGEST_BODY = 200_000

export function errorTable(errors: RequestRecord['errors']): HTMLElement {
  return table(errors.map(({ field, message }) => [field || 'The input', text('fault', message)]))
}

export async function drawResponse(
  response: Response,
  duration: number,
  follow: (link: string) => void,
): Promise<HTMLElement[]> {
  if (response.type === 'opaqueredirect')
    return [text('muted', 'The server redirects. A signed request does not follow.')]
  const body = await readStart(response)
  const links = [...linksOf(response.headers.get('link') ?? '')].map(([relation, link]) =>
    button(relation, () => follow(link)),
  )
  const errors = response.status === 422 ? errorsIn(body) : []
  return [
    box(
      'row wrap',
      badge(response.status),
      element('h3', {}, response.statusText),
      text('muted', milliseconds(duration)),
      ...links,
    ),
    ...(errors.length > 0 ? [errorTable(errors)] : []),
    element(
      'details',
      {},
      element('summary', { className: 'muted' }, 'Response headers'),
      table(response.headers),
    ),
    ...(body ? [element('pre', { tabIndex: 0, ariaLabel: 'Response body' }, body)] : []),
  ]
}

// A stream may never end.
async function readStart({ body }: Response): Promise<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader()
  let [content, isCut] = ['', false]
  const cut = (): void => {
    isCut = true
    void reader?.cancel()
  }
  const timer = setTimeout(cut, 5000)
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    content += part.value
    if (content.length > LONGEST_BODY) cut()
  }
  clearTimeout(timer)
  return isCut ? `${content.slice(0, LONGEST_BODY)}\n… (the rest is not shown)` : content
}

function errorsIn(body: string): RequestRecord['errors'] {
  try {
    return JSON.parse(body).errors.filter(({ message }: { message: unknown }) => typeof message === 'string')
  } catch {
    return []
  }
}
