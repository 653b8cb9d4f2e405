import { linksOf } from './link-header.js'

export interface PaginateOptions<Item> extends RequestInit {
  /** Finds the items in a page that is not itself a list. @default the page itself */
  items?: (page: never) => readonly Item[]
}

/**
 * Gives the items of a list, following its `Link` header from page to page. A page that fails throws an error
 * with its `status`.
 *
 * @example
 * ```ts
 * import { paginate } from 'restful-kit/client'
 *
 * for await (const article of paginate<{ title: string }>(fetch, 'https://api.example.com/articles')) {
 *   console.log(article.title)
 * }
 * ```
 */
export async function* paginate<Item = unknown>(
  send: (url: string, init: RequestInit) => Promise<Response>,
  url: string | URL,
  { items, ...init }: PaginateOptions<Item> = {},
): AsyncGenerator<Item, void, undefined> {
  const headers = new Headers(init.headers)
  if (!headers.has('accept')) headers.set('accept', 'application/json')
  const visited = new Set<string>()

  for (let next: string | undefined = String(url); next !== undefined; ) {
    if (visited.has(next)) throw new Error('The links to the next page run in a circle')
    visited.add(next)
    const response = await send(next, { ...init, headers })
    if (!response.ok) throw await failureOf(response)
    if (response.status === 204) return

    const page = await response.json()
    const list = items ? items(page as never) : page
    if (!Array.isArray(list))
      throw new TypeError('The page is not a list. Say where its items are: { items: (page) => page.rows }')
    yield* list
    next = nextPage(response, next)
  }
}

function nextPage(response: Response, requested: string): string | undefined {
  const link = linksOf(response.headers.get('link') ?? '').get('next')
  if (link === undefined) return undefined
  const current = new URL(URL.canParse(requested) ? requested : response.url)
  // After a redirect, a relative link starts from where the page was found.
  const next = new URL(link, response.url || current)
  // The fetch would sign for, or send its token to, whatever the link names.
  if (next.origin !== current.origin) {
    throw new Error(
      `The next page is at ${next.origin}, not ${current.origin}. The server may need its baseUrl set`,
    )
  }
  return next.href
}

async function failureOf(response: Response): Promise<Error> {
  const body = (await response.json().catch(() => undefined)) as { message?: string } | undefined
  const message = `A page was refused with ${response.status}: ${body?.message ?? response.statusText}`
  return Object.assign(new Error(message), { status: response.status })
}
