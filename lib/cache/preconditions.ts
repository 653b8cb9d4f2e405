import type { IncomingHttpHeaders } from 'node:http'
import { setTimeout as delay } from 'node:timers/promises'
import type { Call, ExtendedAction, Outcome } from '../extension/index.js'
import { HttpError } from '../index.js'
import type { Cache } from './cache.js'
import { storeKey } from './keys.js'
import { Lease } from './lease.js'
import type { ConditionalOptions } from './options.js'
import { etagsIn, stateOf, timeOf, withoutWeakness } from './validators.js'

const LOCK_TIMEOUT = 10_000
const NEEDS_ITS_TARGET = ['DELETE', 'PATCH']

/** Checks `If-Match` and the other preconditions, if a write has any. It gives the lock, shared by all servers, to release after the action. */
export function passPreconditions(
  call: Call,
  action: ExtendedAction,
  cache: Cache,
  { required }: ConditionalOptions = {},
): Promise<Lease> | undefined {
  const { headers, method } = call.request
  if (
    headers['if-match'] !== undefined ||
    usesDatePrecondition(headers) ||
    etagsIn(headers['if-none-match'] ?? '').length > 0
  )
    return lockAndCheck(call, action, cache)
  if (required && method !== 'POST') throw new HttpError(428, 'Send If-Match, with the ETag that you read')
}

async function lockAndCheck(call: Call, { mask }: ExtendedAction, cache: Cache): Promise<Lease> {
  const lease = await lock(call, cache)
  try {
    assertPreconditionsPass(
      call.request,
      await call.read(mask.includes(' ? ') ? call.request.url : call.path),
    )
    return lease
  } catch (error) {
    await lease.release()
    throw error
  }
}

function assertPreconditionsPass({ method, headers }: Call['request'], current: Outcome): void {
  const { status } = current
  if (status >= 500) throw new HttpError(503, 'The precondition cannot be checked for the moment')
  if (status === 429)
    throw new HttpError(429, 'Too many reads to check the precondition', {
      headers: { 'retry-after': current.headers['retry-after'] ?? '1' },
    })
  // A URI that takes only POST has no state. Any other resource that cannot be read may still exist.
  const isAbsent = [404, 410].includes(status) || (status === 405 && method === 'POST')
  // RFC 9110, 13.2.1. The action does not run: a GET may also answer 404 for what the caller may not see.
  if (isAbsent && NEEDS_ITS_TARGET.includes(method) && !preconditionsPass(headers, current))
    throw new HttpError(status, 'There is no resource at this address')
  if (status >= 300 && !isAbsent)
    throw new HttpError(412, `The precondition cannot be checked, since reading the resource gives ${status}`)
  if (usesDatePrecondition(headers) && !current.headers['last-modified'])
    throw new HttpError(
      412,
      'No date shows that this resource is unchanged. Send If-Match, with the ETag that you read',
    )
  if (!preconditionsPass(headers, current))
    throw new HttpError(
      412,
      'The resource is not as the precondition expects. Read it again, and repeat your change',
    )
}

async function lock({ api, path }: Call, cache: Cache): Promise<Lease> {
  const key = storeKey('lock', cache.tags.nameOf(path))
  const start = performance.now()
  for (let pause = 2; performance.now() - start < LOCK_TIMEOUT; pause = Math.min(2 * pause, 100)) {
    const lease = await Lease.take(api.store, key)
    if (lease) return lease
    await delay(pause)
  }
  throw new HttpError(409, 'Another change to this resource is under way', {
    headers: { 'retry-after': '1' },
  })
}

function usesDatePrecondition(headers: IncomingHttpHeaders): boolean {
  return headers['if-match'] === undefined && !Number.isNaN(timeOf(headers['if-unmodified-since']))
}

// RFC 9110, 13.2.2.
function preconditionsPass(headers: IncomingHttpHeaders, current: Outcome): boolean {
  const exists = current.status < 300

  const state = exists ? stateOf(current.data) : ''
  const fits = (tag: string): boolean =>
    exists &&
    (tag === '*' ||
      (current.headers.etag
        ? tag === current.headers.etag && !tag.startsWith('W/')
        : state !== '' && tag.startsWith(`"${state}.`)))

  const { 'if-match': match, 'if-none-match': noneMatch, 'if-unmodified-since': since } = headers
  if (match !== undefined && !etagsIn(match).some(fits)) return false

  if (usesDatePrecondition(headers) && !(timeOf(current.headers['last-modified']) <= timeOf(since)))
    return false
  const own = withoutWeakness(String(current.headers.etag))
  return (
    noneMatch === undefined ||
    !etagsIn(noneMatch)
      .map(withoutWeakness)
      .some((tag) => tag === own || fits(tag))
  )
}
