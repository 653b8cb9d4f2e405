import { type ActionExtension, type Call, freeze, type Outcome, thaw } from '../extension/index.js'
import { HttpError } from '../index.js'
import { firstFormatOwnerOf, ownsFirstFormatRecords } from './idempotency-first-format.js'
import { type IdempotencyRecord, NO_RESPONSE, type RecordWriter, readRecord } from './idempotency-record.js'
import { storeKey } from './keys.js'
import { Lease } from './lease.js'
import { describedIdempotency } from './openapi-descriptions.js'
import type { IdempotentOptions } from './options.js'
import { isRepeatable } from './validators.js'

/** A response as a record holds it: bytes, or for a call that wants data, a `part`. */
type StoredResponse = Pick<Outcome, 'status' | 'headers'> &
  Outcome['body'] & { part?: Pick<Outcome, 'data' | 'links' | 'embeds'> }

interface Claim {
  readonly lease: Lease
  /** What its record starts with. */
  readonly label: string
}

const KEY = /^[ -~]{1,255}$/
const ASKS_FOR_RETRY = [408, 425, 429]

export function idempotentWrites(
  writer: RecordWriter,
  { ttl = 24 * 3600, required }: IdempotentOptions,
): ActionExtension {
  const runOnce = async (
    call: Call,
    next: () => Outcome | PromiseLike<Outcome>,
    key: string,
  ): Promise<Partial<Outcome>> => {
    const found = await claim(call, key, writer)
    if (!('lease' in found)) return replay(found)
    const outcome = await call.render(await next())
    if (mayRunAgain(outcome)) await found.lease.release()
    else await writer.finish(found.lease, found.label, freezeResponse(outcome), ttl, call.log)
    return outcome
  }
  return {
    order: -100,
    ...describedIdempotency(required),
    wrap(call, next) {
      const sent = call.request.headers['idempotency-key']
      // An internal call cannot lose its response, so it needs no key.
      if (sent === undefined && (!required || call.isInternal)) return next()
      if (typeof sent !== 'string' || !KEY.test(sent))
        throw new HttpError(400, 'Send an Idempotency-Key of 1 to 255 ASCII characters, such as a UUID')
      return runOnce(call, next, sent.replace(/^"(.+)"$/, '$1'))
    },
  }
}

/** A record is found by the caller's id alone, so that no change to the caller can make a retry run again. */
async function claim(call: Call, sent: string, writer: RecordWriter): Promise<Claim | IdempotencyRecord> {
  const { caller, fingerprint, api } = call
  const keyFor = (owner: string): string => storeKey('idempotency', `${owner}\n${sent}`)
  const [key, firstFormatKey] = [keyFor(caller.id), keyFor(firstFormatOwnerOf(caller))]
  const callerHash = caller.id ? caller.key : caller.key + caller.headersKey

  const older = key === firstFormatKey ? undefined : readRecord(await api.store.get(firstFormatKey))
  const unstored = writer.unstored(key)
  const label = `${fingerprint}.${callerHash}`
  const lease = older || unstored ? undefined : await Lease.take(api.store, key, `${label} running`)
  if (lease) return { lease, label }

  const record = older ?? readRecord(unstored ?? (await api.store.get(key)))
  if (!record) throw stillRunning()
  if (record.request !== fingerprint)
    throw new HttpError(422, 'This Idempotency-Key has been used for another request')
  const isSameCaller =
    record.caller === undefined
      ? (older !== undefined || key === firstFormatKey || caller.headersKey === '') &&
        ownsFirstFormatRecords(caller)
      : record.caller === callerHash
  if (!isSameCaller) throw otherCaller(caller.id !== '')
  return record
}

function replay({ isDone, frozenResponse }: IdempotencyRecord): Partial<Outcome> {
  if (!isDone) throw stillRunning()
  const response = thaw<StoredResponse | null>(frozenResponse)
  if (!response)
    throw new HttpError(
      409,
      'This request has been done. Its response cannot be sent again, since it was a stream or could not be stored',
    )
  const { status, headers, part, contentType, payload } = response
  const content = part ?? { body: { contentType, payload } }
  return { ...content, status, headers: { ...headers, 'idempotent-replayed': 'true' } }
}

function mayRunAgain({ run, error, status, headers }: Outcome): boolean {
  if (!run || run.end === 'failed') return true
  // An error that comes after the action has returned does not undo its write.
  if (run.end === 'returned' && error) return false
  return ASKS_FOR_RETRY.includes(status) || (status >= 400 && headers['retry-after'] !== undefined)
}

function freezeResponse(outcome: Outcome): string {
  const { status, body, data, links, embeds } = outcome
  const { 'set-cookie': _, ...headers } = outcome.headers
  if (!isRepeatable(outcome)) return NO_RESPONSE
  try {
    return freeze({
      status,
      headers,
      ...(body ?? { part: { data, links, embeds } }),
    } satisfies StoredResponse)
  } catch {
    // Data with a cycle, for a call that wants data. The write has been done all the same.
    return NO_RESPONSE
  }
}

function stillRunning(): HttpError {
  return new HttpError(409, 'The first request with this Idempotency-Key is still running', {
    headers: { 'retry-after': '1' },
  })
}

function otherCaller(hasId: boolean): HttpError {
  const advice = 'It was not run again. If it is a new request, send a new key'
  return new HttpError(
    409,
    hasId
      ? `This request and its Idempotency-Key were first sent with credentials that may differ in tenant or rights. ${advice}`
      : `This request and its Idempotency-Key were first sent with other headers, so perhaps by another caller. ${advice}. To recognize a retry, the server has to name the caller: by @Auth, or by a request.user with an id or a sub`,
  )
}
