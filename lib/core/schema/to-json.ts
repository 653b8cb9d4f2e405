import { assertNoCycle, simplify } from '../values/plain-data.js'
import { type DataRecord, isPlainRecord, isRecord, setOwn } from '../values/records.js'
import { isVerbatim, verbatim } from '../values/verbatim.js'
import {
  isPreprocessed,
  type Original,
  takesInstance,
  wantsCollection,
  withNativeType,
} from './native-values.js'
import { originalItems } from './original-items.js'
import { admittedKeys, memberOf } from './prune.js'
import type { Shape } from './shape.js'

/** Called for a required field that was read from an object, because its `toJSON()` left it out. */
export type OnFieldRead = (owner: Shape, name: string) => void

/**
 * Gives data as its `toJSON()` methods have it, wherever a shape describes an object or a list. A schema library
 * would read the properties that they hide. Data that has no such method is returned as it is, with no copy.
 */
export class ToJsonRun {
  readonly #isPartial: boolean
  readonly #onFieldRead: OnFieldRead

  constructor(isPartial: boolean, onFieldRead: OnFieldRead) {
    this.#isPartial = isPartial
    this.#onFieldRead = onFieldRead
  }

  /** `original` is set below a `toJSON()`. */
  visit(given: unknown, shape: Shape, original?: Original, depth = 0): unknown {
    const value = original ? withNativeType(given, original, shape) : given
    if (typeof value !== 'object' || value === null || !shape.isNested || isPreprocessed(shape)) return value
    assertNoCycle(depth)
    const { toJSON } = value as DataRecord
    if (typeof toJSON !== 'function') return this.#visitInside(value, shape, original, depth)

    const json: unknown = toJSON.call(value)
    const isDescribed = Array.isArray(json) ? shape.describesList : isRecord(json) && shape.describesObject
    if (takesInstance(shape) && !(isDescribed && hasRequired(json, value, shape))) return value
    if (isDescribed) return this.#visitInside(json as object, shape, () => value, depth)
    if (value instanceof Date || value instanceof Uint8Array) return value
    // Such as text, which another branch of a union may take. Otherwise it has left out every field.
    const isOnlyObject = shape.describesObject && [...shape.types].join() === 'object'
    return isOnlyObject ? this.#visitInside({}, shape, () => value, depth) : json
  }

  #visitInside(value: object, shape: Shape, original: Original | undefined, depth: number): unknown {
    if (Array.isArray(value) || value instanceof Set) {
      const items = Array.isArray(value) ? value : [...value]
      const visited = shape.describesList ? this.#visitItems(items, shape, original, depth) : items
      if (original && wantsCollection(shape, 'Set')) return new Set(visited)
      return visited === items ? value : value instanceof Set ? new Set(visited) : visited
    }
    if (!shape.describesObject) return value
    if (value instanceof Map) {
      const visitMember = (key: unknown, member: unknown): unknown =>
        this.visit(member, shape.member(String(key)), undefined, depth + 1)
      return new Map(Array.from(value, ([key, member]) => [key, visitMember(key, member)]))
    }
    if (!original) return this.#visitMembers(value as DataRecord, shape, depth)
    const record = this.#visitJsonMembers(value as DataRecord, shape, original, depth)
    return wantsCollection(shape, 'Map') ? toMap(record, original()) : record
  }

  #visitItems(items: unknown[], shape: Shape, original: Original | undefined, depth: number): unknown[] {
    const originalAt = original && originalItems(items, original)
    let copy: unknown[] | undefined
    for (let index = 0; index < items.length; index++) {
      const item = items[index]
      const visited = this.visit(item, shape.item(index), originalAt?.(index), depth + 1)
      if (Object.is(visited, item)) continue
      copy ??= Array.from(items)
      copy[index] = visited
    }
    return copy ?? items
  }

  /** For an object with no `toJSON()` on it or above it. */
  #visitMembers(value: DataRecord, shape: Shape, depth: number): DataRecord {
    // Only the library knows which branch it will take, so the fields of each possible one are visited.
    const possible = shape.narrowedByTags(value)
    let copy: DataRecord | undefined
    for (const key of possible.nestedNames ?? admittedKeys(value, possible)) {
      const member = memberOf(value, key)
      if (typeof member !== 'object') continue
      const visited = this.visit(member, possible.member(key), undefined, depth + 1)
      if (visited === member) continue
      copy ??= copyOf(value, shape)
      setOwn(copy, key, visited)
    }
    return copy ?? value
  }

  /** For an object that a `toJSON()` gave. */
  #visitJsonMembers(json: DataRecord, shape: Shape, original: Original, depth: number): DataRecord {
    const originalOf = (key: string): unknown => readMember(original(), key)
    const fits = shape.variants.length === 0 || shape.variants.some((it) => it.fits(json))
    const judged = fits ? json : withMissing(json, shape.names, originalOf)
    const [variant, possible] = [shape.variantFor(judged, true), shape.narrowedByTags(judged)]
    const record = copyOf(json, possible)
    for (const key of admittedKeys(json, possible)) {
      const given = memberOf(record, key)
      const isRead = given === undefined && variant.required.has(key)
      const member = isRead ? originalOf(key) : given
      // An ORM may give an empty object for a group of fields that was not loaded.
      if (member === undefined || (isRead && this.#isPartial && isEmpty(member))) continue
      if (isRead) this.#onFieldRead(variant, key)
      const before = isRead ? undefined : () => originalOf(key)
      setOwn(record, key, this.visit(member, possible.member(key), before, depth + 1))
    }
    return record
  }
}

function hasRequired(json: unknown, value: object, shape: Shape): boolean {
  if (!isRecord(json)) return true
  return [...shape.required].every(
    (name) => memberOf(json, name) !== undefined || readMember(value, name) !== undefined,
  )
}

function isEmpty(member: unknown): boolean {
  const json = isRecord(member) && typeof member.toJSON === 'function' ? simplify(member) : null
  return json === undefined || (isRecord(json) && Object.keys(json).length === 0)
}

function readMember(holder: unknown, key: string): unknown {
  if (holder instanceof Map) return holder.get(key)
  return isRecord(holder) ? memberOf(holder, key) : undefined
}

function withMissing(json: DataRecord, names: readonly string[], read: (key: string) => unknown): DataRecord {
  const missing = names.filter((name) => memberOf(json, name) === undefined)
  return { ...json, ...Object.fromEntries(missing.map((name) => [name, read(name)])) }
}

function toMap(record: DataRecord, original: unknown): Map<unknown, unknown> {
  const keys = new Map(Array.from(original instanceof Map ? original.keys() : [], (it) => [String(it), it]))
  return new Map(Object.entries(record).map(([key, member]) => [keys.get(key) ?? key, member]))
}

function copyOf(value: DataRecord, shape: Shape): DataRecord {
  const copy = { ...value }
  if (typeof copy.toJSON === 'function') delete copy.toJSON
  for (const name of isPlainRecord(value) ? [] : shape.names) {
    const member = memberOf(value, name)
    if (member !== undefined) setOwn(copy, name, member)
  }
  return isVerbatim(value) ? verbatim(copy) : copy
}
