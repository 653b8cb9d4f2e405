import { type DataRecord, isPlainRecord } from '../values/records.js'

/** What is left out: the claims of this one token, also those of its login, or also its rights and times. */
export type Span = 'login' | 'lasting' | 'account'

export interface IdentityText {
  readonly text: string
  /** False if part of the identity cannot be compared, such as what a closure holds. */
  readonly isComplete: boolean
}

const OF_EVERY_TOKEN = new Set(['iat', 'exp', 'nbf', 'jti'])
// OpenID Connect's, and Entra's. They are too ordinary as names to be left out of anything but a token.
const OF_SOME_TOKENS = new Set(['nonce', 'at_hash', 'c_hash', 's_hash', 'uti', 'rh', 'aio'])
const OF_A_LOGIN = new Set(['sid', 'session_state', 'auth_time', 'origin_jti'])
const UNORDERED = new Set(['scope', 'scopes', 'scp', 'roles'])
const RIGHTS = new Set([...UNORDERED, 'permissions', 'clientId', 'client_id', 'azp', 'aud'])
// How Mongoose and Sequelize have loaded a row, and their connection.
const ORM_STATE = /^(?:\$.*|__\w+|toJSON|sequelize|uniqno|_options|_changed|_previousDataValues)$/
const MOST_OBJECTS = 20_000
const DEEPEST = 32

/** Everything that can be read from an identity, as text that is the same on every server. */
export function identityText(identity: unknown, span: Span): IdentityText {
  const trail: object[] = []
  let count = 0
  let isComplete = true

  const unknowable = (): string => {
    isComplete = false
    return '?'
  }

  const write = (value: unknown, isClaims = false): string => {
    if (typeof value === 'string') return JSON.stringify(value)
    if (typeof value === 'function') return unknowable()
    if (typeof value !== 'object' || value === null) return String(value)
    if (++count > MOST_OBJECTS || trail.length > DEEPEST) return unknowable()
    if (trail.includes(value)) return `^${trail.indexOf(value)}`
    trail.push(value)
    const text = writeObject(value, isClaims)
    trail.pop()
    return text
  }

  const writeObject = (value: object, isClaims: boolean): string => {
    if (Array.isArray(value)) return `[${Array.from(value, (item) => write(item))}]`
    if (value instanceof Date) return `@${value.getTime()}`
    if (value instanceof Uint8Array) return `#${Buffer.from(value).toString('hex')}`
    if (value instanceof Map || value instanceof Set) return `<${[...value].map((it) => write(it)).sort()}>`
    if (value instanceof RegExp) return write(String(value))
    if (value instanceof Promise || value instanceof WeakMap || value instanceof WeakSet) return unknowable()

    const members = membersOf(value)
    const isSkipped = isClaims || 'sub' in members ? skipperFor(members, span) : undefined
    const names = Object.keys(members).filter((name) => members[name] !== undefined && !isSkipped?.(name))
    const texts = names.sort().map((name) => {
      const member = span === 'lasting' && UNORDERED.has(name) ? inOrder(members[name]) : members[name]
      return `${JSON.stringify(name)}:${write(member, name === 'claims')}`
    })
    return `{${texts}}`
  }

  return { text: write(identity, true), isComplete }
}

function skipperFor(claims: DataRecord, span: Span): (name: string) => boolean {
  const isToken = 'iat' in claims || 'exp' in claims
  const skipsLogin = isToken && span !== 'login'
  return (name) =>
    OF_EVERY_TOKEN.has(name) ||
    (span === 'account' && (RIGHTS.has(name) || claims[name] instanceof Date || /(?:At|_at)$/.test(name))) ||
    (isToken && OF_SOME_TOKENS.has(name)) ||
    (skipsLogin && (OF_A_LOGIN.has(name) || (name === 'event_id' && 'token_use' in claims)))
}

function inOrder(value: unknown): unknown {
  if (typeof value === 'string') return value.split(' ').sort().join(' ')
  return Array.isArray(value) && value.every((it) => typeof it === 'string') ? [...value].sort() : value
}

// toJSON() alone would not do: it often hides just what tells two users apart.
function membersOf(value: object): DataRecord {
  const { toJSON } = value as DataRecord
  const names = readableNamesOf(value)
  if (toJSON === undefined && isPlainRecord(value) && names.length === Object.keys(value).length) return value

  const members: DataRecord = Object.create(null)
  for (const name of names) {
    if (toJSON === undefined || !ORM_STATE.test(name))
      members[name] = readSafely(() => (value as DataRecord)[name])
  }
  if (typeof toJSON !== 'function') return members
  const json = readSafely(() => toJSON.call(value))
  return isPlainRecord(json) ? { ...json, ...members } : { ...members, toJSON: json }
}

/** Its own properties, those that it inherits from plain objects, and the getters of its classes. */
function readableNamesOf(value: object): string[] {
  const names = Object.getOwnPropertyNames(value)
  for (let it = Object.getPrototypeOf(value); it && it !== Object.prototype; it = Object.getPrototypeOf(it)) {
    const isClass = Object.hasOwn(it, 'constructor')
    for (const [name, { get, value: member }] of Object.entries(Object.getOwnPropertyDescriptors(it)))
      if (get || (!isClass && typeof member !== 'function')) names.push(name)
  }
  return names
}

function readSafely(read: () => unknown): unknown {
  try {
    return read()
  } catch {
    return undefined
  }
}
