import { isAscii } from 'node:buffer'
import { parse as parseContentType } from 'content-type'
import {
  overlay,
  type PhpData,
  type PhpValue,
  readPhpJson,
  writePhpForm,
  writePhpJson,
} from '../../signing/php-data.js'
import { readForm, readFormBody } from '../mapping/form.js'
import { Mime } from '../mapping/mapper.js'
import type { ParsedBody } from '../mapping/request-body.js'
import { encodingShownBy } from '../mapping/text-decoding.js'
import { writeXml } from '../mapping/xml/xml-writer.js'
import { toPlainData } from '../values/plain-data.js'
import { isPlainRecord } from '../values/records.js'
import type { AuthContext } from './auth-context.js'

const OPENING_BRACE = 0x7b

type Syntax = 'json' | 'xml' | 'form' | 'multipart' | 'other'

/**
 * The body or the query as it was sent, if a token over it leaves nothing unsigned. The token does not cover
 * `Content-Type`, so text that another type or charset would read as other data does not count.
 */
export function rawText({ source, body }: AuthContext, bytes: Buffer): Buffer | string | undefined {
  if (bytes.length === 0)
    return source.search !== '' && !syntaxShownBy(source.search) ? source.search : undefined
  if (source.search !== '') return undefined

  const syntax = syntaxOf(body.type)
  const { charset = 'utf-8' } = body.contextFor(bytes)
  if (syntax === 'json' && charset === 'utf-8' && bytes[0] === OPENING_BRACE) return bytes
  const start = bytes.toString('latin1').replace(/^[\s\0\xef\xbb\xbf\xfe\xff]+/, '')
  const shown = syntaxShownBy(start)
  if (shown && shown !== syntax) return undefined
  if (syntax === 'multipart') {
    const { boundary } = parseContentType(source.headers['content-type'] ?? '').parameters
    return start.startsWith(`--${boundary}\r\n`) ? bytes : undefined
  }
  const isUnambiguous =
    /^utf-?8$/i.test(charset) ||
    encodingShownBy(bytes) !== undefined ||
    (/^(?:us-ascii|iso-8859-|windows-125)/i.test(charset) && isAscii(bytes) && !/%[89a-f]/i.test(start))
  return isUnambiguous ? bytes : undefined
}

/** The query overlaid by the body, in each way that PHP writes it. None if that would leave out any input. */
export function phpTexts(context: AuthContext, bytes: Buffer, parsed: ParsedBody): string[] {
  const { source, body, app } = context
  const syntax = syntaxOf(body.type)
  const query = readForm(source.search, app.settings.limits, 'The query')
  const fields = parsed.value === undefined ? new Map() : fieldsOf(context, syntax, bytes, parsed.value)
  const data = fields && overlay(query.root, fields)
  if (!data) return []

  if (syntax === 'json') return [false, true].map((pretty) => writePhpJson(data, pretty))
  if (syntax !== 'xml') return [writePhpForm(data)]
  const plain = toPlainData({ ...query.toData(), ...(parsed.value as object) })
  const texts = [false, true].map((pretty) =>
    writeXml(plain, pretty).replace(/<([^\s<>/]+)\/>/g, '<$1></$1>'),
  )
  // XML writes every control character as this one.
  return texts.filter((text) => !text.includes('\ufffd'))
}

function fieldsOf({ body }: AuthContext, syntax: Syntax, bytes: Buffer, value: unknown): PhpData | undefined {
  if (syntax === 'json') return readPhpJson(body.contextFor(bytes).text())
  if (syntax === 'form') return readFormBody(bytes, body.contextFor(bytes)).root
  return syntax !== 'other' && isPlainRecord(value) ? (fromText(value) as PhpData) : undefined
}

function fromText(value: unknown): PhpValue {
  if (typeof value !== 'object' || value === null) return String(value)
  return new Map(Object.entries(value).map(([key, member]) => [key, fromText(member)]))
}

function syntaxOf(type: string): Syntax {
  if (type === Mime.JSON) return 'json'
  if (/[/+]json$/.test(type)) return 'json'
  if (/[/+]xml$/.test(type)) return 'xml'
  if (type.endsWith('www-form-urlencoded')) return 'form'
  return type.startsWith('multipart/') ? 'multipart' : 'other'
}

function syntaxShownBy(text: string): Syntax | undefined {
  if (/^[[{]/.test(text)) return 'json'
  if (text.startsWith('<')) return 'xml'
  return text.startsWith('--') ? 'multipart' : undefined
}
