import { HttpError, quote } from '../../errors/http-error.js'
import { messageOf } from '../../errors/startup-error.js'
import { onDemand } from '../../runtime/on-demand.js'
import { getOwn } from '../../values/records.js'
import { type Limits, pastLimit } from '../limits.js'
import type { ParseContext } from '../mapper.js'
import { decodeBody, placeOf } from '../text-decoding.js'

const parserLibrary = onDemand<typeof import('fast-xml-parser')>('fast-xml-parser')
const validatorLibrary = onDemand<typeof import('fast-xml-validator')>('fast-xml-validator')

const TEXT = '#text'
const CDATA = '#cdata'
const ATTRIBUTES = ':@'
const DECLARED_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']/
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

/** An element or a text, as the library gives it with `preserveOrder`. */
type XmlNode = Record<string, unknown>

export interface XmlElement {
  /** With its prefix. For `<item key="...">` it is the key. */
  readonly name: string
  /** By their names with prefixes. `resolveAttribute` makes text of one. */
  readonly attributes: Readonly<Record<string, string>> | undefined
  readonly children: readonly XmlElement[]
  readonly text: string
}

/** The root element, or `undefined` for a blank body. */
export function parseXml(bytes: Buffer, { charset, limits }: ParseContext): XmlElement | undefined {
  const text = decodeBody(bytes, charset ?? encodingDeclaredIn(bytes)).trimStart()
  if (text === '') return undefined
  assertWellFormed(text)
  const roots = parse(text, limits).filter((node) => !(TEXT in node))
  const [root, second] = roots
  if (!root || CDATA in root) throw malformed('There is no root element')
  if (second) throw malformed(`There is a second root, ${quote(nameOf(second))}. Wrap both in one element`)
  return toElement(root, nameOf(root))
}

// XML 1.0, 3.3.3.
export function resolveAttribute(written: string): string {
  return resolveReferences(written.replace(/[\t\n]/g, ' '))
}

function encodingDeclaredIn(bytes: Buffer): string | undefined {
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200).trimStart())?.[1]
  // If the declaration reads as ASCII it is not UTF-16, whatever it says; .NET writes such documents.
  return declared && /^utf-?16/i.test(declared) ? undefined : declared
}

function assertWellFormed(text: string): void {
  const doctype = indexOfDoctype(text)
  if (doctype >= 0) throw malformed(`A DOCTYPE is not allowed, at ${placeOf(text, doctype)}`)
  try {
    validatorLibrary().SyntaxValidator.validate(text, { invalidCharSequence: { attrLt: true } })
  } catch (error) {
    const { line, col } = error as { line?: number; col?: number }
    const fault = messageOf(error).slice(0, 200).replace(/\.$/, '')
    throw malformed(line === undefined ? fault : `${fault}, at line ${line}, column ${col ?? 1}`)
  }
}

// Inside CDATA, a comment or an instruction it is only text, as in an HTML page sent as a value.
function indexOfDoctype(text: string): number {
  const closers: Record<string, string> = { '<![CDATA[': ']]>', '<!--': '-->', '<?': '?>' }
  const openers = /<!\[CDATA\[|<!--|<\?|<!D/g
  for (let found = openers.exec(text); found; found = openers.exec(text)) {
    const closer = closers[found[0]]
    if (!closer) return found.index
    const end = text.indexOf(closer, openers.lastIndex)
    if (end < 0) throw malformed(`"${found[0]}" is never closed, at ${placeOf(text, found.index)}`)
    openers.lastIndex = end
  }
  return -1
}

function parse(text: string, limits: Limits): XmlNode[] {
  const parser = new (parserLibrary().XMLParser)({
    preserveOrder: true,
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    ignorePiTags: true,
    cdataPropName: CDATA,
    maxNestedTags: limits.depth,
    onDangerousProperty: (name) => name,
  })
  try {
    return parser.parse(text)
  } catch (error) {
    const message = messageOf(error)
    throw /nested/i.test(message) ? pastLimit('depth', limits) : malformed(message.slice(0, 200))
  }
}

function toElement(node: XmlNode, name: string): XmlElement {
  const children: XmlElement[] = []
  let text = ''
  for (const child of node[name] as XmlNode[]) {
    const inner = nameOf(child)
    if (inner === TEXT) text += resolveReferences(child[TEXT] as string)
    else if (inner === CDATA) text += (child[CDATA] as XmlNode[])[0]?.[TEXT] ?? ''
    else children.push(toElement(child, inner))
  }
  if (children.length > 0 && text.trim() !== '')
    throw malformed(`${quote(name)} mixes text with elements. Escape its markup, or use CDATA`)

  const written = node[ATTRIBUTES] as Record<string, string> | undefined
  const key = name === 'item' ? written?.['@key'] : undefined
  const others = written && Object.entries(written).filter(([it]) => key === undefined || it !== '@key')
  const attributes = others?.length
    ? Object.fromEntries(others.map(([it, value]) => [it.slice(1), value]))
    : undefined
  return { name: key === undefined ? name : resolveReferences(key), attributes, children, text }
}

function nameOf(node: XmlNode): string {
  return Object.keys(node).find((key) => key !== ATTRIBUTES) ?? ''
}

function resolveReferences(text: string): string {
  return text.replace(/&(#?\w*);?/g, (reference, name: string) => {
    const character = reference.endsWith(';')
      ? (getOwn(ENTITIES, name) ?? numberedCharacter(name))
      : undefined
    if (character === undefined) throw malformed(`${quote(reference)} is not a reference that XML knows`)
    return character
  })
}

// The characters of XML 1.0, 2.2.
function numberedCharacter(name: string): string | undefined {
  if (!/^#(?:\d+|x[\da-fA-F]+)$/.test(name)) return undefined
  const code = Number(`0${name.slice(1)}`)
  const isAllowed =
    [0x9, 0xa, 0xd].includes(code) ||
    (code >= 0x20 && code <= 0xd7ff) ||
    (code >= 0xe000 && code <= 0xfffd) ||
    (code >= 0x10000 && code <= 0x10ffff)
  return isAllowed ? String.fromCodePoint(code) : undefined
}

function malformed(fault: string): HttpError {
  return new HttpError(400, `Malformed XML: ${fault}`)
}
