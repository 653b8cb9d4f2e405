import { Readable } from 'node:stream'
import {
  type ActionExtension,
  andThen,
  type Call,
  type ExtendedAction,
  type Outcome,
} from '../extension/index.js'
import { HttpError } from '../index.js'
import type { Entry } from './backend.js'
import type { Cache } from './cache.js'
import { Dependencies, type Read, readOf } from './dependencies.js'
import { DESCRIBED_READ } from './openapi-descriptions.js'
import type { CacheableOptions } from './options.js'
import { asPrivate, ownHeaderOf, type ResponseHeaders } from './own-headers.js'
import { etagOf, isModified, isNotModified, stateOf } from './validators.js'

/** Gives a read its validators and its lifetime, and answers 304. Without `cacheable`, the action runs each time. */
export function conditionalReads(
  cache: Cache,
  action: ExtendedAction,
  cacheable: CacheableOptions | undefined,
): ActionExtension {
  const boundHeaders = Object.values(action.bind ?? {}).flatMap((it) =>
    typeof it === 'string' || 'env' in it ? [] : 'header' in it ? it.header : 'Cookie',
  )
  const maxAge = `max-age=${Math.floor(cacheable?.maxAge ?? 0)}`

  const answer = (call: Call, made: Outcome, sent: Outcome): Outcome => {
    if (sent.error || sent.status >= 300) return sent
    const read = cacheable && readOf(call)
    const state = read && read.data === made.data ? read.state : stateOf(made.data)
    const lifetime = cacheable
      ? lifetimeOfEntry(call, sent, read, cache, maxAge)
      : lifetimeOfUncached(call, sent, cache)
    const headers = withOwnHeaders(lifetime, sent.headers, call)
    if (boundHeaders.length > 0) headers.vary = [headers.vary ?? [], boundHeaders].flat().join(', ')
    const etag = read?.entry?.bytes?.etag ?? etagOf(state, sent.body ?? {})
    if (etag) headers.etag ??= etag
    return revalidated(call, sent, headers, read?.entry)
  }

  return {
    order: -100,
    needsData: true,
    tracksSubcalls: true,
    ...DESCRIBED_READ,
    wrap: (call, next) =>
      andThen(next(), (made) =>
        made.error || call.format === 'data'
          ? made
          : andThen(call.render(made), (sent) => answer(call, made, sent)),
      ),
  }
}

function lifetimeOfEntry(
  call: Call,
  { headers }: Outcome,
  read: Read | undefined,
  cache: Cache,
  maxAge: string,
): ResponseHeaders {
  const entry = read?.entry
  const embeds = entry?.bytes ? undefined : Dependencies.of(call, 'embeds', cache)
  // What was not kept here may be personal or outdated, and is not for a CDN either.
  // So may an answer to credentials, which a hook of the whole server may have checked.
  if (
    !entry ||
    !read.isShared ||
    call.request.headers.authorization ||
    call.bound ||
    ownHeaderOf('set-cookie', headers, call) ||
    embeds?.isUntracked ||
    embeds?.touchesGuards
  )
    return { 'cache-control': `private, ${maxAge}` }
  const tags = embeds ? [...entry.tags, ...embeds.tags] : entry.tags
  const own = ownHeaderOf('cache-control', headers, call)
  if (own) return tagsForOwnLifetime(own, tags, cache)
  const seconds = (Math.min(entry.freshUntil, embeds?.freshUntil ?? entry.freshUntil) - Date.now()) / 1000
  return { 'cache-control': `public, ${maxAge}`, ...cache.cdn.headersFor(tags, seconds) }
}

function lifetimeOfUncached(call: Call, outcome: Outcome, cache: Cache): ResponseHeaders {
  if (call.caller.exactKey !== '') return { 'cache-control': 'private, no-cache' }
  const own = ownHeaderOf('cache-control', outcome.headers, call)
  if (!own) return { 'cache-control': 'no-cache' }
  const sources = (['action', 'embeds'] as const).flatMap((part) => [
    ...Dependencies.of(call, part, cache).tags,
  ])
  return tagsForOwnLifetime(own, [...cache.tags.ofRead(call.path, outcome), ...sources], cache)
}

/** A CDN that keeps a response by the user's own `Cache-Control` still needs the tags to purge it by. */
function tagsForOwnLifetime(control: string, tags: readonly string[], { cdn }: Cache): ResponseHeaders {
  if (/no-store|private/i.test(control)) return {}
  return Object.fromEntries(
    Object.entries(cdn.headersFor(tags, 1)).filter(([name]) => !name.endsWith('-control')),
  )
}

// The Cache-Control of the action or a hook overrides ours, but cannot make a guarded response public.
function withOwnHeaders(lifetime: ResponseHeaders, own: ResponseHeaders, call: Call): ResponseHeaders {
  // Not a spread: adding to the copy that one makes is slow.
  const headers: ResponseHeaders = Object.assign({}, lifetime, own)
  const control = ownHeaderOf('cache-control', own, call)
  if (control)
    headers['cache-control'] = /^private/.test(String(lifetime['cache-control']))
      ? asPrivate(control)
      : control
  return headers
}

function revalidated(
  call: Call,
  outcome: Outcome,
  headers: ResponseHeaders,
  entry: Entry | undefined,
): Outcome {
  const { status, data, links, embeds, body } = outcome
  const date = entry?.bytes && !headers['last-modified'] ? dateOf(entry) : undefined
  if (date) headers['last-modified'] = date.text
  const asked = call.request.headers
  const hasChanged = isModified(asked, headers.etag, headers['last-modified'])
  if (
    !hasChanged &&
    (status !== 200 || !isNotModified(asked, headers.etag, headers['last-modified'], date?.isExact ?? true))
  )
    return { status, headers, data, links, embeds, body }
  if (body?.payload instanceof Readable) body.payload.destroy()
  if (hasChanged) throw new HttpError(412, 'The resource is not as the precondition expects')
  return { status: 304, headers, data, links, embeds, body: {} }
}

const dates = new WeakMap<Entry, { text: string; isExact: boolean }>()

// A date counts whole seconds. If the entry before this one had the same, only the next second tells them apart.
function dateOf(entry: Entry): { text: string; isExact: boolean } {
  const known = dates.get(entry)
  if (known) return known
  const second = Math.floor(entry.madeAt / 1000) * 1000
  const own =
    entry.changedAt < second ? second : Math.floor(Math.max(entry.changedAt, second) / 1000) * 1000 + 1000
  const isExact = own <= Date.now()
  const date = { text: new Date(isExact ? own : second).toUTCString(), isExact }
  if (isExact) dates.set(entry, date)
  return date
}
