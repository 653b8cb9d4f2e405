import type { Command } from './connection.js'

export interface Item {
  readonly value: string
  /** As Memcached reads it: 0 never expires, and a negative one has expired already. */
  readonly seconds: number
}

export interface Versioned {
  readonly value: string
  readonly version: string
}

// Memcached takes a larger number for a date.
const MOST_SECONDS = 30 * 24 * 3600
const EXPIRED: Item = { value: '', seconds: -1 }

/** Memcached counts whole seconds. They are rounded down, since an item may go early but not late. */
export function itemOf(value: string, milliseconds: number): Item {
  return milliseconds < 1000
    ? EXPIRED
    : { value, seconds: Math.min(Math.floor(milliseconds / 1000), MOST_SECONDS) }
}

export function getMany(keys: string[]): Command<Map<string, string | undefined>> {
  return async (node) => {
    const reply: { foundKeys: string[]; values?: string[] } = await node.command(`get ${keys.join(' ')}`, {
      isMultiline: true,
      requestedKeys: keys,
    })
    return new Map(reply.foundKeys.map((key, index) => [key, reply.values?.[index]]))
  }
}

export function get(key: string): Command<string | undefined> {
  return async (node) => (await getMany([key])(node)).get(key)
}

/**
 * The library drops the version from a reply to `gets`, so it is asked for separately. It comes first: a change
 * between the two then fails the write that names it.
 */
export function getVersioned(key: string): Command<Versioned | undefined> {
  return async (node) => {
    const [line, value] = await Promise.all([node.command(`mg ${key} c`), get(key)(node)])
    const version = / c(\d+)/.exec(line)?.[1]
    if (version === '0') throw new Error('it runs with --disable-cas')
    return version === undefined || value === undefined ? undefined : { value, version }
  }
}

/** Says whether its condition was met. A value that is too large counts as written and evicted at once. */
export function put(
  verb: 'set' | 'add' | 'cas',
  key: string,
  item: Item,
  version?: string,
): Command<boolean> {
  const textOf = ({ value, seconds }: Item): string =>
    `${verb} ${key} 0 ${seconds} ${Buffer.byteLength(value)}${version ? ` ${version}` : ''}\r\n${value}`
  return async (node) => {
    const reply = await node.command(textOf(item)).catch((error: Error) => {
      if (!error.message.includes('too large')) throw error
      return node.command(textOf(EXPIRED))
    })
    return reply === 'STORED'
  }
}

export function remove(key: string): Command<void> {
  return async (node) => void (await node.command(`delete ${key}`))
}

export function increment(key: string): Command<number | 'NOT_FOUND' | 'NOT_A_NUMBER'> {
  return (node) =>
    node.command(`incr ${key} 1`).catch((error: Error) => {
      if (!error.message.includes('non-numeric')) throw error
      return 'NOT_A_NUMBER'
    })
}

/** Deletes an item unless it has changed, and says whether it did. */
export function removeVersion(key: string, version: string): Command<boolean> {
  return put('cas', key, EXPIRED, version)
}
