import { type Conjunction, listAt } from '../core/schema/schema-document.js'
import type { PlainData } from '../core/values/plain-data.js'
import { type DataRecord, getOwn, isRecord } from '../core/values/records.js'
import { alternativesOf, type Bundle } from './bundle.js'

const DEEPEST = 4
const BY_FORMAT: Record<string, string> = {
  'date-time': '2026-01-31T09:00:00Z',
  date: '2026-01-31',
  time: '09:00:00Z',
  email: 'name@example.com',
  uri: 'https://example.com',
  duration: 'P1D',
  hostname: 'example.com',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uuid: '123e4567-e89b-42d3-a456-426614174000',
}

const LONGEST_TEXT = 1000
const CHARACTERS = [...'a1A-_.:/@+ ', ...Array.from({ length: 94 }, (_, at) => String.fromCharCode(33 + at))]
// A class, an escape, the start of a group or one character, and then its quantifier.
const PATTERN_TOKEN =
  /(\[(?:\\.|[^\]\\])*\]|\\p\{[^}]*\}|\\.|\((?:\?(?:<?[=!]|<\w+>|:))?|.)(?:([*+?])|\{(\d+)(?:,\d*)?\})?\??/g

/** A value to start from. It fits the schema, unless that has an intricate pattern or a rule that JSON Schema cannot say. */
export function sampleOf(schema: Bundle): PlainData {
  return sampleAt(schema, schema.root, [])
}

/** `trail` has the `properties` of each object around the value, and `undefined` for each list. */
function sampleAt(schema: Bundle, given: unknown, trail: readonly unknown[]): PlainData {
  const depth = trail.length
  const alternativesAt = (it: unknown): Conjunction[] => alternativesOf(schema, isRecord(it) ? it : {})
  const isNull = (way: Conjunction): boolean => way.some(({ type }) => type === 'null')
  const repeats = (way: Conjunction, around = trail): boolean =>
    way.some(({ properties }) => properties && around.includes(properties))
  const isRecursive = (it: unknown, around = trail): boolean =>
    alternativesAt(it).some((way) => repeats(way, around))

  const alternatives = alternativesAt(given)
  const nodes =
    alternatives.find((it) => !isNull(it) && !repeats(it)) ??
    alternatives.find(isNull) ??
    alternatives[0] ??
    []
  const node: DataRecord = Object.assign({}, ...nodes)
  const [stated] = [
    ...listAt(node, 'examples'),
    node.example,
    node.default,
    node.const,
    ...listAt(node, 'enum'),
  ].filter((it) => it !== undefined)
  if (stated !== undefined) return stated as PlainData

  const type = [node.type].flat().find((it) => it !== 'null') ?? (node.properties ? 'object' : node.type)
  if (type === 'integer' || type === 'number') return numberFor(node)
  if (type === 'boolean') return false
  if (type === 'null' || depth > 4 * DEEPEST) return null
  if (type === 'array') {
    const usualLength = Number(depth < DEEPEST && node.maxItems !== 0 && !isRecursive(node.items))
    const items = node.prefixItems
      ? listAt(node, 'prefixItems')
      : Array(Math.min(10, Number(node.minItems) || usualLength)).fill(node.items)
    return items.map((item) => sampleAt(schema, item, [...trail, undefined]))
  }
  if (type !== 'object') return textFor(node)
  if (repeats(nodes) && [node.type].flat().includes('null')) return null

  const inner = [...trail, node.properties]
  const required = nodes.flatMap((it) => listAt(it, 'required'))
  const hasOptional = trail.filter(Boolean).length < DEEPEST - 2
  const members = nodes
    .flatMap(({ properties }) => Object.entries(properties ?? {}))
    .filter(([name, member]) => required.includes(name) || (hasOptional && !isRecursive(member, inner)))
  return Object.fromEntries(members.map(([name, member]) => [name, sampleAt(schema, member, inner)]))
}

function textFor({ format, pattern, minLength = 0, maxLength }: DataRecord): string {
  const shortest = Math.min(LONGEST_TEXT, Number(minLength))
  const usual =
    getOwn(BY_FORMAT, String(format)) ??
    'text'.padEnd(shortest, 'x').slice(0, maxLength as number | undefined)
  if (typeof pattern !== 'string') return usual
  try {
    const expression = new RegExp(pattern, flagsFor(pattern))
    const candidates = [usual, spell(pattern, 1), spell(pattern, shortest)]
    return candidates.find((it) => it.length >= shortest && expression.test(it)) ?? usual
  } catch {
    // The pattern is in a dialect that JavaScript does not read.
    return usual
  }
}

/** A guess at text that matches: the first branch of each choice, and `repeats` of whatever has a `+` or a `*`. */
function spell(pattern: string, repeats: number): string {
  const groups = [{ text: '', isSettled: false, isLookaround: false }]
  for (const [, token = '', sign, count] of pattern.matchAll(PATTERN_TOKEN)) {
    if (token.startsWith('(')) {
      groups.push({ text: '', isSettled: false, isLookaround: /[=!]$/.test(token) })
      continue
    }
    const closed = token === ')' ? groups.pop() : undefined
    const group = groups.at(-1)
    if (group && token === '|') group.isSettled = true
    if (!group || group.isSettled || closed?.isLookaround) continue
    const times =
      sign === '?' ? 0 : sign === '*' ? Math.max(0, repeats - 1) : sign ? repeats : Number(count ?? 1)
    group.text += (closed?.text ?? characterFor(token))
      .repeat(Math.min(LONGEST_TEXT, times))
      .slice(0, LONGEST_TEXT)
  }
  return groups[0]?.text ?? ''
}

function characterFor(token: string): string {
  if (!/^[[\\.^$]/.test(token)) return token
  const expression = new RegExp(`^${token}$`, flagsFor(token))
  return CHARACTERS.find((it) => expression.test(it)) ?? ''
}

// The Unicode flag refuses needless escapes such as `\-`, so it is set only where it is needed.
function flagsFor(pattern: string): string {
  return /\\p\{/i.test(pattern) ? 'u' : ''
}

function numberFor(node: DataRecord): number {
  const step = Number(node.multipleOf ?? 1)
  const above = Number(node.exclusiveMinimum ?? -Infinity)
  const below = Number(node.exclusiveMaximum ?? Infinity)
  const least = Number(node.minimum ?? above)
  const most = Number(node.maximum ?? below)
  const first = Math.ceil(least / step) * step
  const last = Math.floor(most / step) * step
  const candidates = [Math.ceil(1 / step) * step, first, first + step, last, last - step, (least + most) / 2]
  return candidates.find((it) => it >= least && it <= most && it > above && it < below) ?? 1
}
