import { HttpError } from '../errors/http-error.js'
import { messageOf } from '../errors/startup-error.js'
import type { Mapper } from './mapper.js'
import { placeOf } from './text-decoding.js'

const MAY_HOLD_BIG_INTEGER = /\d{16}/
const STRINGS_AND_NUMBERS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
const INDENT = 4

export const jsonMapper = {
  extension: 'json',
  parse: (_bytes, context) => parseJson(context.text()),
  stringify: (data, { pretty }) => (pretty ? JSON.stringify(data, null, INDENT) : JSON.stringify(data)),
} satisfies Mapper

export function parseJson(text: string): unknown {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    if (text.trim() === '') return undefined
    throw new HttpError(400, `Malformed JSON: ${explain(messageOf(error), text)}`)
  }
  return MAY_HOLD_BIG_INTEGER.test(text) ? JSON.parse(text.replace(STRINGS_AND_NUMBERS, quoteIfBig)) : value
}

// JSON.parse would round it, and Node 20 does not show a reviver the source text.
function quoteIfBig(token: string): string {
  return /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token
}

// V8 gives a position for some faults. For the others it quotes the text around, which may be a password.
function explain(message: string, text: string): string {
  const [, fault, position] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(message) ?? []
  if (fault) return `${fault} at ${placeOf(text, Number(position))}`
  if (message.startsWith('Unexpected end')) return `Unexpected end at ${placeOf(text, text.length)}`
  const index = indexOfUnexpected(message, text)
  return `Unexpected character ${JSON.stringify(text[index])} at ${placeOf(text, index)}`
}

const QUOTED_CONTEXT = 10

function indexOfUnexpected(message: string, text: string): number {
  const context = /^Unexpected token '.+?', \.\.\."(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(message)?.[1]
  if (context) return text.indexOf(context) + QUOTED_CONTEXT

  // Without leading dots the fault is near the start, where trying each prefix is cheap.
  for (let length = 1; length <= Math.min(text.length, 5 * QUOTED_CONTEXT); length++) {
    try {
      JSON.parse(text.slice(0, length))
    } catch (error) {
      if (messageOf(error).startsWith('Unexpected token')) return length - 1
    }
  }
  return 0
}
