import { assertNoCycle, isBare, keysMerge, simplifyToWrite, toPlainData } from '../values/plain-data.js'
import { type DataRecord, isOwnKey } from '../values/records.js'
import { isVerbatim } from '../values/verbatim.js'

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON escapes
const NEEDS_ESCAPES = /["\\\0-\x1f\ud800-\udfff]/
const LONGEST_LOOPED = 16
const MOST_LAYOUTS = 5_000
const MOST_KEYS = 100
const LONGEST_KEY = 256
const AFTER_TEXT = 1
const BEFORE_TEXT = 2

/** A sequence of keys that an object has started with. */
interface Layout {
  readonly key: string
  readonly wireKey: string
  /** Such as `,"wire_key":`, by the sum of `AFTER_TEXT` and `BEFORE_TEXT`: with their quotes, text takes one join. */
  readonly labels: readonly string[]
  readonly before: Layout | undefined
  /** The one that followed last time. In a list of rows, it will again. */
  usualNext: Layout | undefined
  readonly next: Map<string, Layout>
}

/** Writes what `JSON.stringify(toPlainData(data, rename))` would, in one pass and without the copy. */
export class JsonWriter {
  readonly #rename: ((key: string) => string) | undefined
  #start = layoutOf('', '', undefined)
  #layoutCount = 0

  constructor(rename: ((key: string) => string) | undefined) {
    this.#rename = rename
  }

  write(data: unknown): string {
    return this.#value(data, 0) ?? 'null'
  }

  #value(data: unknown, depth: number): string | undefined {
    const value =
      typeof data === 'string' || (typeof data === 'object' && isBare(data)) ? data : simplifyToWrite(data)
    if (typeof value === 'string') return needsEscapes(value) ? JSON.stringify(value) : `"${value}"`
    if (typeof value === 'number') return Number.isFinite(value) ? `${value}` : 'null'
    if (typeof value === 'boolean' || value === null) return `${value}`
    if (typeof value !== 'object') return undefined
    assertNoCycle(depth)
    return Array.isArray(value) ? this.#list(value, depth + 1) : this.#record(value as DataRecord, depth + 1)
  }

  #list(items: readonly unknown[], depth: number): string {
    let text = '['
    for (let index = 0; index < items.length; index++) {
      if (index > 0) text += ','
      text += this.#value(items[index], depth) ?? 'null'
    }
    return `${text}]`
  }

  #record(record: DataRecord, depth: number): string {
    // Keys that are data would fill the memory with layouts that never come again.
    if (isVerbatim(record)) return this.#dictionary(record)
    let layout = this.#start
    let text = ''
    let after = 0
    let count = 0
    for (const key in record) {
      if (!isOwnKey.call(record, key)) continue
      if (++count > MOST_KEYS) return this.#dictionary(record)
      const value = record[key]
      const isText = typeof value === 'string' && !needsEscapes(value)
      const member = isText ? value : this.#value(value, depth)
      if (member === undefined) continue
      layout = layout.usualNext?.key === key ? layout.usualNext : this.#extend(layout, key)
      text += layout.labels[isText ? after + BEFORE_TEXT : after] + member
      after = isText ? AFTER_TEXT : 0
    }
    return text === '' ? '{}' : text + (after ? '"}' : '}')
  }

  #dictionary(record: DataRecord): string {
    return JSON.stringify(toPlainData(record, this.#rename))
  }

  #extend(layout: Layout, key: string): Layout {
    let next = layout.next.get(key)
    if (!next) {
      next = layoutOf(key, this.#rename?.(key) ?? key, layout)
      for (let it = layout; it.before; it = it.before)
        if (it.wireKey === next.wireKey) throw keysMerge(next.wireKey)
      if (key.length > LONGEST_KEY) return next
      layout.next.set(key, next)
      if (++this.#layoutCount % MOST_LAYOUTS === 0) this.#start = layoutOf('', '', undefined)
    }
    layout.usualNext = next
    return next
  }
}

// For a few characters, a loop is done before a regular expression has started.
export function needsEscapes(text: string): boolean {
  if (text.length > LONGEST_LOOPED) return NEEDS_ESCAPES.test(text)
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code < 0x20 || code === 0x22 || code === 0x5c || (code & 0xf800) === 0xd800) return true
  }
  return false
}

function layoutOf(key: string, wireKey: string, before: Layout | undefined): Layout {
  // Joined, so that it is one flat string and not a tree of three.
  const label = (end: string, start: string): string =>
    [end, before?.before ? ',' : '{', JSON.stringify(wireKey), ':', start].join('')
  const labels = [label('', ''), label('"', ''), label('', '"'), label('"', '"')]
  return { key, wireKey, labels, before, usualNext: undefined, next: new Map() }
}
