import type { IncomingMessage } from 'node:http'

type Line = Pick<IncomingMessage, 'method' | 'url'>

interface Rewrite {
  readonly sent: Line
  shown: Line
  rank: number
}

const REWRITE = Symbol('restful.rewrite')

type Rewritten = IncomingMessage & { [REWRITE]?: Rewrite }

/** The method and the URL that the client sent, even while another API has rewritten them for the look-up. */
export function sentLineOf(request: Rewritten): Line {
  return request[REWRITE]?.sent ?? request
}

/**
 * Shows the router another method and URL, for its one look-up. It reads the method and then the URL, after which
 * the request is as it was sent. Of two APIs that rewrite one request, the higher `rank` wins.
 */
export function rewriteForLookup(request: Rewritten, shown: Line, rank: number): void {
  const earlier = request[REWRITE]
  if (earlier) {
    if (rank > earlier.rank) Object.assign(earlier, { shown, rank })
    return
  }
  const rewrite = { sent: { method: request.method, url: request.url }, shown, rank }
  const own = (['method', 'url'] as const).map(
    (name) => [name, Object.getOwnPropertyDescriptor(request, name)] as const,
  )
  // Another constraint strategy may read the URL first.
  let isMethodRead = false
  const readMethod = (): string | undefined => {
    isMethodRead = true
    return rewrite.shown.method
  }
  const readUrl = (): string | undefined => {
    if (!isMethodRead) return rewrite.sent.url
    for (const [name, descriptor] of own) {
      if (descriptor) Object.defineProperty(request, name, descriptor)
      else Reflect.deleteProperty(request, name)
    }
    request[REWRITE] = undefined
    return rewrite.shown.url
  }
  request[REWRITE] = rewrite
  Object.defineProperties(request, {
    method: { get: readMethod, configurable: true },
    url: { get: readUrl, configurable: true },
  })
}
