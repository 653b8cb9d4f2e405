import { randomBytes } from 'node:crypto'
import { hashOf } from '../core/auth/secrets.js'
import { HttpError } from '../core/errors/http-error.js'
import { storeKey, storeUnavailable } from '../core/store/store.js'
import type { TemplateOptions } from './decorators.js'
import { openSnapshot, type States, signSnapshot } from './snapshot.js'
import type { Visit } from './visit.js'

export type StateStorage = 'session' | 'memory' | 'snapshot'

/** Where one `useState` keeps its value. */
export interface Slot {
  readonly storage: StateStorage
  readonly component: string
  readonly index: number
  readonly initial: unknown
}

/** The user whose state it is. */
export interface StateOwner {
  readonly key: string
  /** The first format kept state by the user's id alone. */
  readonly firstFormatKey: string
}

interface Change extends Slot {
  readonly update: (old: unknown) => unknown
}

const LARGEST_SESSION = 65_536
const REDIRECT_SECONDS = 60
const MOST_ATTEMPTS = 50

/** The state of one page's components, in all three storages. */
export class PageState {
  /** The signed form of the page's snapshot state, if it has any. */
  snapshot: string | undefined
  /** Set when a render has asked for session state before that was loaded. */
  lacksSession = false
  isPersonal = false
  readonly changes: Change[] = []
  readonly snapshotScope: NonNullable<TemplateOptions['snapshot']>
  readonly #visit: Visit
  readonly #path: string
  readonly #owner: StateOwner
  readonly #states: { memory: States; snapshot: States; session?: States } = { memory: {}, snapshot: {} }

  constructor(
    visit: Visit,
    path: string,
    owner: StateOwner,
    snapshotScope: TemplateOptions['snapshot'] = 'isolated',
  ) {
    this.#visit = visit
    this.#path = path
    this.#owner = owner
    this.snapshotScope = snapshotScope
  }

  /** Takes what a request has brought along. */
  async restore(snapshot: string | undefined, memoryId: string | undefined): Promise<void> {
    const { settings, exchange, session } = this.#visit
    const { store } = exchange.app.settings
    const { key, firstFormatKey } = this.#owner
    if (snapshot) {
      this.#states.snapshot = await openSnapshot(
        snapshot,
        [key, firstFormatKey].map((it) => this.#audienceFor(it)),
        settings.secrets,
      )
      this.snapshot = snapshot
    }
    if (memoryId && session.knownId)
      this.#states.memory = JSON.parse(
        (await store.take(this.#keyOf('once', memoryId))) ??
          (await store.take(this.#keyOf('once', memoryId, firstFormatKey))) ??
          '{}',
      )
    this.isPersonal = Boolean(snapshot || memoryId)
  }

  async loadSession(): Promise<void> {
    this.#states.session = JSON.parse((await this.#readSession()) ?? '{}')
    this.lacksSession = false
  }

  read(given: Slot): unknown {
    const slot = this.#place(given)
    if (slot.storage === 'session') {
      this.isPersonal = true
      if (!this.#visit.session.knownId) this.#states.session ??= {}
      this.lacksSession = !this.#states.session
    }
    return valueIn(this.#states[slot.storage] ?? {}, slot)
  }

  change(slot: Slot, update: Change['update']): void {
    this.changes.push({ ...slot, update })
  }

  /** All of the changes, or none. */
  async save(): Promise<void> {
    const changesTo = (storage: StateStorage): Change[] =>
      this.changes.map((it) => this.#place(it)).filter((it) => it.storage === storage)
    apply(changesTo('memory'), this.#states.memory)
    if (changesTo('snapshot').length > 0) {
      apply(changesTo('snapshot'), this.#states.snapshot)
      this.snapshot = await signSnapshot(
        this.#states.snapshot,
        this.#audienceFor(this.#owner.key),
        this.#visit.settings.secrets,
      )
    }
    if (changesTo('session').length > 0) await this.#saveSession(changesTo('session'))
  }

  /** Lets memory state outlive the redirect that ends its request, once. */
  async keepMemory(): Promise<string | undefined> {
    if (Object.keys(this.#states.memory).length === 0) return undefined
    const id = randomBytes(6).toString('base64url')
    await this.#visit.exchange.app.settings.store.set(
      this.#keyOf('once', id),
      bounded(this.#states.memory),
      REDIRECT_SECONDS,
    )
    return id
  }

  // A record in the first format moves to the first identity with its id that this browser comes with.
  async #readSession(): Promise<string | undefined> {
    const { store } = this.#visit.exchange.app.settings
    const [key, olderKey] = [this.#keyOf('session'), this.#keyOf('session', '', this.#owner.firstFormatKey)]
    const [current, older] = await store.getMany([key, olderKey])
    if (current !== undefined) return current
    if (older !== undefined) {
      await store.add(key, older, this.#visit.settings.ttl)
      await store.delete(olderKey)
    }
    // Even if both were absent: another request may have moved the record between the two reads.
    return store.get(key)
  }

  // Changes are made to the record as it is by now, so that two tabs do not undo each other's.
  async #saveSession(changes: readonly Change[]): Promise<void> {
    const { store } = this.#visit.exchange.app.settings
    const key = this.#keyOf('session')
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const old = await this.#readSession()
      const states: States = JSON.parse(old ?? '{}')
      apply(changes, states)
      this.#states.session = states
      if (await store.compareAndSet(key, old, bounded(states), this.#visit.settings.ttl)) return
    }
    throw storeUnavailable('Too many requests change one session at once')
  }

  #place<Given extends Slot>(slot: Given): Given {
    const { snapshotScope } = this
    if (slot.storage !== 'snapshot' || snapshotScope === 'isolated' || snapshotScope === 'url') return slot
    const owner = snapshotScope === 'session' ? this.#path : `group ${snapshotScope.group}`
    return { ...slot, storage: 'session', component: `${slot.component} ${owner}` }
  }

  #audienceFor(owner: string): string {
    return JSON.stringify([this.snapshotScope === 'url' ? '' : this.#path, owner])
  }

  // With the user in it, so that the next one at the same browser starts afresh.
  #keyOf(kind: string, id = '', owner = this.#owner.key): string {
    return storeKey(`views:${kind}`, hashOf(JSON.stringify([this.#visit.session.id, owner, id])))
  }
}

function valueIn(states: States, { component, index, initial }: Slot): unknown {
  const slots = states[component] ?? {}
  return index in slots ? slots[index] : initial
}

// Through JSON at once, so that a value is the same before and after it has been stored.
function apply(changes: readonly Change[], states: States): void {
  for (const change of changes) {
    const slots = { ...states[change.component], [change.index]: change.update(valueIn(states, change)) }
    states[change.component] = JSON.parse(JSON.stringify(slots))
  }
}

function bounded(states: States): string {
  const text = JSON.stringify(states)
  if (text.length <= LARGEST_SESSION) return text
  throw new HttpError(
    413,
    `The state would outgrow the ${LARGEST_SESSION} characters of a session, and was not changed`,
  )
}
