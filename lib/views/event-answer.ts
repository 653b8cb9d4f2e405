import { HttpError } from '../core/errors/http-error.js'
import type { Representation } from '../core/http/request-source.js'
import { KEYS, withQuery } from './addresses.js'
import { partOf } from './document.js'
import { findHandler } from './events.js'
import type { Page } from './page.js'
import type { Submission } from './visit.js'

/** Renders the page to find the handler, runs that, and answers with what has changed. */
export async function answerEvent(
  page: Page,
  { event = '', values }: Submission,
): Promise<Partial<Representation>> {
  const { visit, state } = page
  const handler = findHandler((await page.render()).pass, event)
  if (!handler)
    throw new HttpError(409, 'The page has no such handler, or has it no longer. Reload it, and try again')
  await handler.run({ values, preventDefault() {}, stopPropagation() {} })
  await state.save()
  if (page.destination) return visit.redirect(page.destination())

  const reload = async (): Promise<Partial<Representation>> =>
    visit.redirect(
      withQuery(page.url, { [KEYS.snapshot]: state.snapshot, [KEYS.memory]: await state.keepMemory() }),
    )
  if (!visit.isFromScript) return reload()

  // The handler may have changed what the action gives.
  page.resource = (await visit.load(page.url)) ?? page.resource
  const { html } = await page.render()
  const changed = new Set([handler.owner.id, ...state.changes.map(({ component }) => component)])
  const parts = [...changed].map((id) => [id, partOf(html, id)]).filter(([, part]) => part !== undefined)
  if (parts.length === 0) return reload()
  return visit.toScript({
    parts: Object.fromEntries(parts),
    snapshot: state.snapshot,
    isInUrl: state.snapshotScope === 'url',
  })
}
