import { randomUUID } from 'node:crypto'
import { setTimeout as delay } from 'node:timers/promises'
import type { InnerClient } from '../core/application/exchange.js'
import { hashOf } from '../core/auth/secrets.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import { storeKey } from '../core/store/store.js'
import { innerClientOf } from './inner-client.js'

const [ASKED, YES, NO] = ['asked', 'yes', 'no']
const POLLING_PAUSE = 100

/**
 * Answers an agent's `confirmation_required` event, on any server that shares the store. It gives false if the
 * id is unknown, has expired, has been answered, or belongs to another caller.
 *
 * @example
 * ```ts
 * import { POST, ResourcePresenter } from 'restful-kit'
 * import { answerConfirmation } from 'restful-kit/tools'
 * import { z } from 'zod'
 *
 * class ConfirmationsPresenter extends ResourcePresenter {
 *   @POST('confirmations/<id>', { input: z.object({ approved: z.boolean() }) })
 *   async answer({ id, approved }: { id: string; approved: boolean }) {
 *     return { accepted: await answerConfirmation(this.client, id, approved) }
 *   }
 * }
 * ```
 */
export async function answerConfirmation(
  client: ResourceClient,
  id: string,
  approved: boolean,
): Promise<boolean> {
  const inner = innerClientOf(client, 'answerConfirmation()')
  return inner.application.settings.store.compareAndSet(
    keyOf(inner, id),
    ASKED,
    approved === true ? YES : NO,
    60,
  )
}

/** Hands a new id to `announce`, and waits for the second request. No answer in time is a no. */
export async function askThroughStore(
  client: InnerClient,
  seconds: number,
  signal: AbortSignal,
  announce: (id: string) => Promise<void>,
): Promise<boolean> {
  const { store } = client.application.settings
  const id = randomUUID()
  const key = keyOf(client, id)
  await store.set(key, ASKED, seconds)
  try {
    await announce(id)
    let state = await store.get(key)
    for (; state === ASKED; state = await store.get(key)) await delay(POLLING_PAUSE, undefined, { signal })
    return state === YES
  } finally {
    await store.delete(key).catch(() => {})
  }
}

function keyOf({ callerKey }: InnerClient, id: string): string {
  return storeKey('confirmation', hashOf(`${callerKey}\n${id}`))
}
