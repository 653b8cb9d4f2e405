import { setTimeout as delay } from 'node:timers/promises'
import type { ActionPlan } from '../core/application/action-plan.js'
import type { Exchange } from '../core/application/exchange.js'
import type { Hooks } from '../core/application/extension.js'
import { RequestSlot } from '../core/application/request-slot.js'
import { named } from '../core/application/step.js'
import { hashOf } from '../core/auth/secrets.js'
import { isPlainRecord } from '../core/data/records.js'
import { HttpError } from '../core/errors/http-error.js'
import type { Representation } from '../core/http/request-source.js'
import { storeKey } from '../core/store/store.js'
import { callerKeyOf } from './caller-key.js'
import { Lease } from './lease.js'
import type { IdempotentOptions } from './options.js'
import { freeze, isRepeatable, thaw } from './snapshot.js'

interface Attempt {
  readonly lease: Lease
  readonly fingerprint: string
  hasReturned: boolean
}

const KEY = /^[ -~]{1,255}$/
const SAVE_ATTEMPTS = 20

/** A record is the request's fingerprint, then "running" or "done" and the response. */
export function idempotencyHooks({ ttl = 24 * 3600, required }: IdempotentOptions): Hooks {
  const attempts = new RequestSlot<Attempt>()

  const begin = async (exchange: Exchange<ActionPlan>, sent: string): Promise<void> => {
    const { store } = exchange.app.settings
    const key = storeKey('idempotency', hashOf(`${callerKeyOf(exchange, false)}\n${sent}`))
    const fingerprint = fingerprintOf(exchange)
    const lease = await Lease.take(store, key, `${fingerprint} running`)
    if (lease) return void attempts.set(exchange, { lease, fingerprint, hasReturned: false })

    const [, first = fingerprint, stage, frozen = ''] =
      /^(\S+) (\S+) (.*)$/s.exec((await store.get(key)) ?? '') ?? []
    if (first !== fingerprint)
      throw new HttpError(422, 'This Idempotency-Key has been used for another request')
    if (stage !== 'done')
      throw new HttpError(409, 'The first request with this Idempotency-Key is still running', {
        headers: { 'retry-after': '1' },
      })
    const response = thaw<Representation | null>(frozen)
    if (!response)
      throw new HttpError(
        409,
        'This request has been done, and its response was a stream that cannot be sent again',
      )
    exchange.isAnswered = true
    exchange.representation = { ...response, headers: { ...response.headers, 'idempotent-replayed': 'true' } }
  }

  return {
    header: {
      name: 'Idempotency-Key',
      required: required === true,
      description: 'A request that repeats this key gets the first response.',
    },
    afterInput: named('claimIdempotencyKey', (exchange) => {
      const sent = exchange.source.headers['idempotency-key']
      // Nothing is lost on the way within one process, so nothing is sent twice.
      if (sent === undefined && (!required || exchange.call)) return
      if (typeof sent !== 'string' || !KEY.test(sent))
        throw new HttpError(400, 'Send an Idempotency-Key of 1 to 255 ASCII characters, such as a UUID')
      return begin(exchange, sent.replace(/^"(.+)"$/, '$1'))
    }),
    afterAction: named(
      'noteIdempotencyKey',
      (exchange) => void Object.assign(attempts.get(exchange) ?? {}, { hasReturned: true }),
    ),
    beforeSend(exchange, representation) {
      const attempt = attempts.get(exchange)
      return attempt
        ? finish(exchange, attempt, representation, ttl).then(() => representation)
        : representation
    },
  }
}

async function finish(
  { failure, isValidated, log }: Exchange,
  attempt: Attempt,
  representation: Representation,
  ttl: number,
): Promise<void> {
  const { lease, fingerprint, hasReturned } = attempt
  // If the action never ran, or broke down, the client's retry should run it.
  if (!isValidated || (!hasReturned && (failure?.shown.statusCode ?? 0) >= 500)) return lease.release()

  const { 'set-cookie': _, ...headers } = representation.headers ?? {}
  const part = representation.part && { ...representation.part, headers }
  const record = `${fingerprint} done ${freeze(isRepeatable(representation) ? { ...representation, headers, part } : null)}`
  const keepTrying = async (err: unknown): Promise<void> => {
    log.error({ err }, 'The response to an Idempotency-Key could not be stored, and will be tried again')
    for (let count = 0; count < SAVE_ATTEMPTS; count++) {
      await delay(1000, undefined, { ref: false })
      if (
        await lease.replace(record, ttl).then(
          () => true,
          () => false,
        )
      )
        return
    }
    lease.abandon()
  }
  // The write has happened, so its client gets the answer either way.
  await lease.replace(record, ttl).catch((error) => void keepTrying(error))
}

// The time that the token protocol adds differs from one try to the next.
function fingerprintOf({ source, rawQuery, parsedBody, bound, protocolKey, call }: Exchange): string {
  const timeless = (data: unknown): unknown =>
    isPlainRecord(data) ? Object.entries(data).filter(([key]) => key !== protocolKey) : [data]
  const files = parsedBody?.files.map(({ field, filename, content }) => [field, filename, hashOf(content)])
  return hashOf(
    freeze([
      source.method,
      source.host,
      source.path,
      timeless(rawQuery),
      timeless(parsedBody?.value),
      files,
      bound,
      call?.wantsData,
    ]),
  )
}
