import { escapeFormText } from './php-array.js'

/** Data as PHP would hold it. Objects would reorder keys such as "2", and numbers would forget the ".0" of 10.0. */
export type PhpValue = string | { readonly literal: string } | PhpData
export type PhpData = ReadonlyMap<string, PhpValue>

const JSON_TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[\w.+-]+/g
const INDENT = '    '

/** Reads text that `JSON.parse` has accepted. `undefined` unless it is an object or a list. */
export function readPhpJson(text: string): PhpData | undefined {
  const tokens = text.matchAll(JSON_TOKENS)
  const next = (): string => tokens.next().value?.[0] ?? '}'
  const read = (token: string): PhpValue => {
    if (token.startsWith('"')) return JSON.parse(token)
    if (token !== '[' && token !== '{') return readLiteral(token)
    const members = new Map<string, PhpValue>()
    for (let inner = next(); inner !== ']' && inner !== '}'; inner = next()) {
      if (token === '[') members.set(String(members.size), read(inner))
      else members.set(JSON.parse(inner), read(next()))
    }
    return members
  }
  const value = read(next())
  return isData(value) ? value : undefined
}

/** The query overlaid by the body. `undefined` if that would hide a value of the query. */
export function overlay(query: PhpData, body: PhpData): PhpData | undefined {
  const hidesValue = [...query].some(([key, value]) => !isSame(value, body.get(key) ?? value))
  return hidesValue ? undefined : new Map([...query, ...body])
}

/** As Nette's `Json::encode` writes it. */
export function writePhpJson(value: PhpValue, pretty: boolean, margin: string = pretty ? '\n' : ''): string {
  if (typeof value === 'string') {
    return JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029')
  }
  if (!isData(value)) return value.literal
  if (value.size === 0) return '[]'
  const inner = margin && margin + INDENT
  const isList = [...value.keys()].every((key, index) => key === String(index))
  const members = [...value].map(([key, member]) => {
    const label = isList ? '' : `${writePhpJson(key, pretty)}${pretty ? ': ' : ':'}`
    return inner + label + writePhpJson(member, pretty, inner)
  })
  return isList ? `[${members.join()}${margin}]` : `{${members.join()}${margin}}`
}

/** As `http_build_query` writes it. */
export function writePhpForm(data: PhpData, outer?: string): string {
  const pairs = [...data].map(([key, value]) => {
    const name = outer === undefined ? escapeFormText(key) : `${outer}%5B${escapeFormText(key)}%5D`
    return isData(value) ? writePhpForm(value, name) : `${name}=${escapeFormText(textOf(value))}`
  })
  return pairs.join('&')
}

function isData(value: PhpValue): value is PhpData {
  return value instanceof Map
}

function textOf(value: Exclude<PhpValue, PhpData>): string {
  return typeof value === 'string' ? value : value.literal
}

function isSame(a: PhpValue, b: PhpValue): boolean {
  // Text may stand for a number, but "false" is not false.
  if (!isData(a))
    return !isData(b) && textOf(a) === textOf(b) && (typeof a === typeof b || /^-?\d/.test(textOf(a)))
  return (
    isData(b) &&
    a.size === b.size &&
    [...a].every(([key, it]) => b.has(key) && isSame(it, b.get(key) as PhpValue))
  )
}

function readLiteral(token: string): PhpValue {
  if (/^[a-z]/.test(token)) return { literal: token }
  if (token === '-0') return { literal: '0' }
  if (/[.eE]/.test(token)) return { literal: writeFloat(Number(token)) }
  const fitsInteger =
    token.length < 19 || (token.length < 21 && BigInt.asIntN(64, BigInt(token)) === BigInt(token))
  return fitsInteger ? { literal: token } : token
}

function writeFloat(number: number): string {
  if (number === 0) return Object.is(number, -0) ? '-0.0' : '0.0'
  const size = Math.abs(number)
  const text = size < 1e-4 || size >= 1e17 ? number.toExponential() : String(number)
  return text.replace(/^(-?\d+)(?=e|$)/, '$1.0')
}
