import { isAscii, isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'
import { HttpError, quote } from '../errors/http-error.js'

const REPLACEMENT = '\ufffd'

/** A byte-order mark outranks `charset` (WHATWG Encoding, 6). Without either, the text is UTF-8. */
export function decodeBody(bytes: Buffer, charset: string | undefined): string {
  const encoding = encodingShownBy(bytes) ?? charset ?? 'utf-8'
  const text = decodeText(bytes, encoding, 'The body')
  return text.startsWith('\ufeff') ? text.slice(1) : text
}

/** The encoding that the first bytes prove, if they do. */
export function encodingShownBy(bytes: Buffer): string | undefined {
  const { 0: first, 1: second, 2: third, 3: fourth } = bytes
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return 'utf-32'
  // Every format here starts with ASCII, whose other byte in UTF-16 is zero.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return undefined
}

export function decodeText(bytes: Buffer, charset: string, subject: string): string {
  if (charset === 'utf-8' || /^utf-?8$/i.test(charset)) {
    const text = bytes.toString()
    if (!text.includes(REPLACEMENT) || isUtf8(bytes)) return text
    throw misfit(subject, `UTF-8 (at byte ${firstBadByte(bytes)})`)
  }
  // TextDecoder takes ASCII for a name of windows-1252, which would let any byte pass.
  if (/^(?:us-)?ascii$/i.test(charset) && !isAscii(bytes)) throw misfit(subject, 'ASCII')

  const decoder = decoderFor(charset)
  try {
    // Only as a stream does Node 20 read windows-1252's 0x80 to 0x9F as the characters they are.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    throw misfit(subject, decoder.encoding)
  }
}

function misfit(subject: string, encoding: string): HttpError {
  const other = ', or name its encoding in Content-Type, such as "; charset=windows-1252"'
  const advice = `Send it as UTF-8${subject === 'The query' ? '' : other}`
  return new HttpError(400, `${subject} is not valid ${encoding}. ${advice}`)
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: true })
  } catch {
    throw new HttpError(415, `The encoding ${quote(charset)} is not supported. Send the body as UTF-8`)
  }
}

function firstBadByte(bytes: Buffer): number {
  const text = bytes.toString()
  return Buffer.byteLength(text.slice(0, text.indexOf(REPLACEMENT))) + 1
}

/** Such as "line 3, column 14". */
export function placeOf(text: string, index: number): string {
  const before = text.slice(0, index)
  return `line ${before.split('\n').length}, column ${index - before.lastIndexOf('\n')}`
}
