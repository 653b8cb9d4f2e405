import { memoize, memoizeByObject } from '../runtime/memoize.js'
import { getOwn } from '../values/records.js'
import { hostMatcherOf } from './host-matcher.js'
import { wildcardOf, wildcardValues } from './host-wildcards.js'
import { createMatcher } from './mask-matcher.js'
import { type Mask, type MaskNode, type Parameter, type Params, parametersIn } from './mask-nodes.js'
import { decodePath, encodePath, encodeSegment } from './path-text.js'

export interface BuiltUrl {
  host: string | undefined
  path: string
  /** The values of the mask's query part, by their keys. */
  query: Params
  /** The names of the parameters that found a place. */
  used: Set<string>
}

interface Piece {
  text: string
  used: string[]
  /** Whether it holds a value that would be lost without it. */
  isNeeded: boolean
}

/** Gives `undefined` for a wildcard that has no value. */
type Spell = (parameter: Parameter, value: string) => string | undefined
type Comparison = (read: string | undefined, meant: string | undefined) => boolean

const HOSTNAME = /^(?:[\w.-]+|\[[\da-f:.]+\])$/i

const readerOf = memoizeByObject((nodes: readonly MaskNode[]) => ({
  matcher: createMatcher(nodes),
  parameters: parametersIn(nodes),
}))
const encodeLiteral = memoize(encodePath)

/** The shortest URL that the mask reads back as these values, or `undefined` if there is none. */
export function buildUrl(
  mask: Mask,
  values: Params,
  currentHostname: string | undefined,
): BuiltUrl | undefined {
  const path = write(mask.path, mask, values, spellInPath, encodeLiteral)
  if (!path || !readsBack(mask.path, decodePath(path.text), path.used, mask, values)) return undefined
  // A client would resolve these before sending, and reach another resource.
  if (/^\/\/|\/\.\.?(?:\/|$)/.test(path.text)) return undefined

  const host = mask.host && writeHost(mask.host, mask, values, currentHostname)
  if (mask.host && !host) return undefined

  const query: Params = {}
  for (const { key, name, pattern } of mask.query) {
    const value = getOwn(values, name)
    if (value === undefined || value === getOwn(mask.defaults, name)) continue
    if (pattern && !pattern.accepts(value)) return undefined
    // An empty value is read as the default.
    if (value === '' && getOwn(mask.defaults, name)) return undefined
    query[key] = value
  }

  const used = new Set(host ? [...path.used, ...host.used] : path.used)
  for (const { name } of mask.query) used.add(name)
  for (const name in mask.defaults) if (getOwn(values, name) === mask.defaults[name]) used.add(name)
  return { host: host?.text, path: path.text.replace(/\/$/, '') || '/', query, used }
}

function write(
  nodes: readonly MaskNode[],
  mask: Mask,
  values: Params,
  spell: Spell,
  spellLiteral: (text: string) => string,
): Piece | undefined {
  const piece: Piece = { text: '', used: [], isNeeded: false }
  for (const node of nodes) {
    if (node.kind === 'literal') {
      piece.text += spellLiteral(node.text)
    } else if (node.kind === 'optional') {
      const inner = write(node.nodes, mask, values, spell, spellLiteral)
      if (!inner || !(inner.isNeeded || node.isPreferred)) continue
      piece.text += inner.text
      piece.used.push(...inner.used)
      piece.isNeeded ||= inner.isNeeded
    } else if (node.name === undefined) {
      const text = spell(node, node.written ?? '')
      if (text === undefined) return undefined
      piece.text += text
    } else {
      const fallback = getOwn(mask.defaults, node.name)
      const value = getOwn(values, node.name) ?? fallback
      if (!value) return undefined
      piece.text += spell(node, value)
      piece.used.push(node.name)
      piece.isNeeded ||= value !== fallback
    }
  }
  return piece
}

function spellInPath({ pattern }: Parameter, value: string): string {
  if (!pattern?.spansSlashes) return encodeSegment(value)
  // A slash at either end would be taken for part of the path.
  return encodePath(value).replace(/^\/|\/$/g, '%2F')
}

function writeHost(
  nodes: readonly MaskNode[],
  mask: Mask,
  values: Params,
  current: string | undefined,
): Piece | undefined {
  const matchHost = hostMatcherOf(nodes)
  // On a host that the mask matches, a wildcard keeps what it stands for there.
  const wildcards = current ? { ...wildcardValues(current), ...matchHost(current)?.wildcards } : {}
  const spell: Spell = (parameter, value) =>
    wildcardOf(parameter) ? getOwn(wildcards, value) || undefined : value
  const host = write(nodes, mask, values, spell, (text) => text)
  if (!host || !HOSTNAME.test(host.text) || !URL.canParse(`http://${host.text}`)) return undefined

  const read = matchHost(host.text.toLowerCase())?.params
  // A host has no letter case.
  const isSame: Comparison = (a, b) => a?.toLowerCase() === b?.toLowerCase()
  return read && hasValues(read, parametersIn(nodes), host.used, mask, values, isSame) ? host : undefined
}

function readsBack(
  nodes: readonly MaskNode[],
  text: string | undefined,
  used: readonly string[],
  mask: Mask,
  values: Params,
): boolean {
  const { matcher, parameters } = readerOf(nodes)
  const match = text === undefined ? undefined : matcher(text)
  return match !== undefined && hasValues(match.params, parameters, used, mask, values, Object.is)
}

function hasValues(
  read: Params,
  parameters: readonly Parameter[],
  used: readonly string[],
  mask: Mask,
  values: Params,
  isSame: Comparison,
): boolean {
  return parameters.every(({ name }) => {
    if (name === undefined) return true
    const fallback = getOwn(mask.defaults, name)
    const meant = used.includes(name) ? (getOwn(values, name) ?? fallback) : fallback
    return isSame(getOwn(read, name) ?? fallback, meant)
  })
}
