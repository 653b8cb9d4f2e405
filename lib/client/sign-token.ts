import { escapeFormText, PhpArray, splitName } from '../signing/php-array.js'
import { overlay, type PhpData, readPhpJson, writePhpForm, writePhpJson } from '../signing/php-data.js'
import { TOKEN_DEFAULTS } from '../signing/token-defaults.js'
import { type Draft, hmac, type Secret, secondsNow, toBytes } from './draft.js'

export interface TokenCredentials {
  /** The HMAC key that you share with the server. */
  privateKey: Secret
  /** The header that carries the signature. @default 'X-HTTP-AUTH-TOKEN' */
  header?: string
  /** The field that carries the time of the request. @default 'timestamp' */
  requestTimeKey?: string
}

/** Adds the time and an `X-HTTP-AUTH-TOKEN`. */
export async function signToken(draft: Draft, credentials: TokenCredentials): Promise<void> {
  const {
    privateKey,
    header = TOKEN_DEFAULTS.header,
    requestTimeKey = TOKEN_DEFAULTS.requestTimeKey,
  } = credentials
  const signature = await hmac(privateKey, textToSign(draft, requestTimeKey))
  draft.headers.set(header, Array.from(signature, (byte) => byte.toString(16).padStart(2, '0')).join(''))
}

function textToSign(draft: Draft, timeKey: string): string | Uint8Array<ArrayBuffer> {
  const { url, headers } = draft
  const type =
    headers
      .get('content-type')
      ?.replace(/\s*;.*/, '')
      .toLowerCase() ?? ''
  if (draft.body && /[/+]xml$/.test(type)) return stampXml(draft, draft.body, timeKey)

  const text = new TextDecoder().decode(draft.body)
  const isJson = /[/+]json$/.test(type)
  if (text !== '' && !isJson && !type.endsWith('www-form-urlencoded')) {
    throw new TypeError(
      `A token can cover JSON, XML or a form, not ${type || 'bytes'}. Set Content-Type, or sign with a keyId`,
    )
  }
  const body = text === '' ? new Map() : isJson ? readJson(text) : readFields(text)
  if (!body.has(timeKey)) stampQuery(url, timeKey)
  if (text === '' && /[/+]xml$/.test(type)) return url.search.slice(1)

  const data = overlay(readFields(url.search.slice(1)), body)
  if (!data)
    throw new TypeError('A token cannot cover a key that has different values in the query and the body')
  return isJson ? writePhpJson(data, false) : writePhpForm(data)
}

// A link to the next page carries the time of the request before it.
function stampQuery(url: URL, timeKey: string): void {
  const others = url.search
    .slice(1)
    .split('&')
    .filter((pair) => pair !== '' && !new URLSearchParams(pair).has(timeKey))
  url.search = [...others, `${escapeFormText(timeKey)}=${secondsNow()}`].join('&')
}

// With the time inside it, the body can be signed as it is, and needs no parser here.
function stampXml(draft: Draft, bytes: Uint8Array, timeKey: string): Uint8Array<ArrayBuffer> {
  // One character for each byte, whatever the real encoding.
  const text = new TextDecoder('latin1').decode(bytes)
  const end = text.lastIndexOf('</')
  if (draft.url.search !== '' || end < 0) {
    throw new TypeError(
      'A token over XML needs a root element with content, and no query. Move the query into the body',
    )
  }
  const time = toBytes(rootHas(text, timeKey) ? '' : `<${timeKey}>${secondsNow()}</${timeKey}>`)
  draft.body = new Uint8Array(bytes.length + time.length)
  draft.body.set(bytes.subarray(0, end))
  draft.body.set(time, end)
  draft.body.set(bytes.subarray(end), end + time.length)
  return draft.body
}

function rootHas(xml: string, child: string): boolean {
  let depth = 0
  for (const [tag, closing, name] of xml.matchAll(
    /<!\[CDATA\[.*?\]\]>|<!--.*?-->|<(\/?)([^\s/>?!]+)[^>]*>/gs,
  )) {
    if (depth === 1 && !closing && name === child) return true
    if (name && !tag.endsWith('/>')) depth += closing ? -1 : 1
  }
  return false
}

function readJson(text: string): PhpData {
  JSON.parse(text)
  const data = readPhpJson(text)
  if (!data) throw new TypeError('A token can cover a JSON object or list, not a single value')
  return data
}

function readFields(text: string): PhpData {
  const fields = new PhpArray()
  for (const [name, value] of new URLSearchParams(text))
    if (name !== '') fields.insert(splitName(name), value)
  return fields
}
