import { MIMEType } from 'node:util'
import { HttpError } from '../errors/http-error.js'
import { Media } from '../values/media.js'
import { percentDecode } from './form.js'
import { jsonMapper } from './json.js'
import { type Mapper, Mime } from './mapper.js'

const DEFAULT_TYPE = 'text/plain'
const LONGEST_HEADER = 8192
const QUOTED = /"(?:[^"\\]|\\.)*"/.source
const QUOTED_PARAMETERS = new RegExp(`;[^;=]*=${QUOTED}`, 'g')
// The standard ends a header at its first comma, and would take the rest of codecs="a,b";base64 for content.
const BASE64_HEADER = new RegExp(`^(?:[^,"]|${QUOTED})*; *base64 *,`, 'i')
const BASE64_MARK = /; *base64$/i
const HEADER_TEXT = /^[\t -~\x80-\xff]*$/
const WHITESPACE = '\t\n\f\r '

/** Reads a data URL as `Media`. Data other than `Media` is written as JSON inside one. */
export const dataUrlMapper = {
  parse: (_bytes, context) => readDataUrl(context.text().trimStart()),
  stringify: (data, context) => new Media(jsonMapper.stringify(data, context), Mime.JSON).toJSON(),
} satisfies Mapper

/** Follows the Fetch standard's data: URL processor, except where that would lose content. */
function readDataUrl(text: string): Media {
  const start = text.slice(0, LONGEST_HEADER)
  const length = BASE64_HEADER.exec(start)?.[0].length ?? start.indexOf(',') + 1
  const header = readHeader(text.slice(0, length))
  // Not through URL, which drops tabs, line breaks, and all that follows a "#".
  const content = percentDecode(Buffer.from(withoutEndingWhitespace(text.slice(length))).toString('latin1'))
  return new Media(
    BASE64_MARK.test(header) ? decodeBase64(content.toString('latin1')) : content,
    readType(header.replace(BASE64_MARK, '')),
  )
}

/** What stands between "data:" and the comma. */
function readHeader(upToComma: string): string {
  const url = URL.parse(upToComma)
  if (url?.protocol !== 'data:')
    throw new HttpError(400, 'Malformed data URL: it must start like "data:image/png;base64,"')
  return url.href.slice(url.protocol.length, -1).trim()
}

function readType(written: string): string {
  const type = written.startsWith(';') ? DEFAULT_TYPE + written : written
  try {
    return new MIMEType(type.replace(QUOTED_PARAMETERS, unescapeQuoted)).toString()
  } catch {
    return DEFAULT_TYPE
  }
}

// Only as an escape can a comma stand in a parameter without ending the header for a browser.
function unescapeQuoted(parameter: string): string {
  return parameter.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    const text = percentDecode(escapes).toString()
    return HEADER_TEXT.test(text) ? text.replace(/["\\]/g, '\\$&') : escapes
  })
}

// trimEnd() would also take a no-break space, which is content.
function withoutEndingWhitespace(text: string): string {
  let end = text.length
  while (end > 0 && WHITESPACE.includes(text.charAt(end - 1))) end--
  return text.slice(0, end)
}

// Buffer.from skips what it does not understand, which would deliver a damaged file.
function decodeBase64(text: string): Buffer {
  const compact = text.replace(/[\t\n\f\r ]+/g, '')
  const digits = compact.length % 4 === 0 ? compact.replace(/==?$/, '') : compact
  if (digits.length % 4 === 1 || /[^A-Za-z\d+/]/.test(digits)) {
    throw new HttpError(400, 'Malformed data URL: what follows the comma is not base64')
  }
  return Buffer.from(digits, 'base64')
}
