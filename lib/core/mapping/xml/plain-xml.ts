import { type DataRecord, getOwn, isRecord, setOwn } from '../../values/records.js'
import type { XmlElement } from './xml-parser.js'

/** The root's children as keys. Values stay text, a repeated element is a list, attributes are ignored. */
export function plainDataOf(root: XmlElement): unknown {
  return root.children.length === 0 && root.text.trim() === '' ? {} : contentOf(root)
}

export function contentOf({ children, text }: XmlElement): unknown {
  if (children.length === 0) return text
  const record: DataRecord = {}
  for (const child of children) {
    const [existing, value] = [getOwn(record, child.name), contentOf(child)]
    if (Array.isArray(existing)) existing.push(value)
    else setOwn(record, child.name, existing === undefined ? value : [existing, value])
  }
  return record
}

/** The element that has this content and nothing more: no attributes, and no order among different names. */
export function elementOf(name: string, content: unknown): XmlElement {
  const entries = isRecord(content) ? Object.entries(content) : []
  const children = entries.flatMap(([key, it]) => [it].flat().map((item) => elementOf(key, item)))
  return { name, attributes: undefined, children, text: typeof content === 'string' ? content : '' }
}
