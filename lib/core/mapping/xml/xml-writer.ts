import { memoize } from '../../runtime/memoize.js'
import type { PlainData } from '../../values/plain-data.js'

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
// Names of XML 1.0 (2.3) without the colon, which would claim a namespace, and without the rarer ranges.
const NAME = /^[A-Za-z_À-ÖØ-öø-˿Ͱ-ͽͿ-῿、-퟿][\w.\-À-ÖØ-öø-˿Ͱ-ͽͿ-῿、-퟿]*$/
// The XML library refuses these as element names.
const RESERVED_NAMES = new Set(['__proto__', 'constructor', 'prototype'])
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what XML cannot hold
const UNSAFE_IN_TEXT = /[&<>\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]/gu
// Far quicker than replacing nothing, since it need not pair surrogates.
const MAY_BE_UNSAFE = new RegExp(UNSAFE_IN_TEXT.source)
const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
}

interface Tag {
  open: string
  close: string
  empty: string
}

const ROOT = tag('root')
const ITEM = tag('item')
const tagFor = memoize((key): Tag => {
  if (NAME.test(key) && !RESERVED_NAMES.has(key)) return tag(key)
  return tag('item', ` key="${escapeText(key).replace(/["\t\n]/g, escapeCharacter)}"`)
})

/** Well-formed for any data. A list repeats its key's element; one without a key repeats `<item>`. */
export function writeXml(data: PlainData, pretty: boolean): string {
  return `${DECLARATION}${element(ROOT, data, pretty ? '\n' : '')}\n`
}

/** `margin` is the line break and indentation before this element, or empty for compact output. */
function element({ open, close, empty }: Tag, value: PlainData, margin: string): string {
  if (value === null || value === '') return empty
  if (typeof value !== 'object') return open + (typeof value === 'string' ? escapeText(value) : value) + close

  const inner = margin && `${margin}  `
  let content = ''
  if (Array.isArray(value)) {
    for (const item of value) content += inner + element(ITEM, item, inner)
  } else {
    for (const key of Object.keys(value)) {
      const member = value[key] as PlainData
      const memberTag = tagFor(key)
      if (!Array.isArray(member) || member.length === 0) content += inner + element(memberTag, member, inner)
      else for (const item of member) content += inner + element(memberTag, item, inner)
    }
  }
  return content === '' ? empty : open + content + margin + close
}

function tag(name: string, attributes = ''): Tag {
  return { open: `<${name}${attributes}>`, close: `</${name}>`, empty: `<${name}${attributes}/>` }
}

function escapeText(text: string): string {
  return MAY_BE_UNSAFE.test(text) ? text.replace(UNSAFE_IN_TEXT, escapeCharacter) : text
}

// XML 1.0 has no way at all to write a control character, not even as a reference.
function escapeCharacter(character: string): string {
  return ESCAPES[character] ?? '\ufffd'
}
