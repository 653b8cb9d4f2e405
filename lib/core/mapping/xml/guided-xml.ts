import { type DataRecord, getOwn, setOwn } from '../../values/records.js'
import type { Guide, GuidedBody } from '../guide.js'
import { contentOf, elementOf, plainDataOf } from './plain-xml.js'
import { resolveAttribute, type XmlElement } from './xml-parser.js'

/** By their prefixes. */
type Namespaces = Pick<ReadonlyMap<string, string>, 'get'>

const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance'
// A fragment that was cut from a larger document has lost its declaration.
const USUAL_NAMESPACES: Namespaces = new Map([['xsi', SCHEMA_INSTANCE]])
// What serializers call an item that has no name of its own.
const GENERIC_ITEM =
  /^(?:item|entry|element|value|member|string|int|integer|long|decimal|double|boolean|guid|dateTime)$/i

/** XML as .NET, Java and PHP write it: with wrappers around lists, prefixes, attributes and `xsi:nil`. */
export function guidedXml(root: XmlElement): GuidedBody {
  return {
    read: (guide) => {
      const data = guide.isList
        ? readList([root], guide, USUAL_NAMESPACES, false)
        : read(root, guide, USUAL_NAMESPACES)
      return data === null || (typeof data === 'string' && data.trim() === '') ? {} : data
    },
    plain: () => guidedXml(elementOf('root', plainDataOf(root))),
    get extras(): string | undefined {
      return hasAttributes(root) ? JSON.stringify(root) : undefined
    },
  }
}

function read(element: XmlElement, guide: Guide | undefined, outer: Namespaces): unknown {
  if (!guide) return contentOf(element)
  const namespaces = namespacesIn(element, outer)
  const { children, text } = element
  if (children.length === 0 && text.trim() === '' && isNil(element, namespaces)) return null
  const attributes = guide.isObject ? attributesFor(element, guide, namespaces) : []
  const isText = children.length === 0 && (attributes.length === 0 || text.trim() !== '')
  if (!guide.isObject || isText) return contentOf(element)

  const record: DataRecord = Object.fromEntries(attributes)
  for (const [key, elements] of groupsOf(children, guide)) {
    const member = guide.member(key) ?? guide.others
    const [first, second] = elements as [XmlElement, XmlElement?]
    if (member?.isList) setOwn(record, key, readList(elements, member, namespaces, true))
    else if (second)
      setOwn(
        record,
        key,
        elements.map((it) => read(it, member, namespaces)),
      )
    else setOwn(record, key, read(first, member, namespaces))
  }
  return record
}

/** `elements` share a name: each is an item, or else the only one wraps the items. */
function readList(
  elements: readonly XmlElement[],
  guide: Guide,
  outer: Namespaces,
  isNamed: boolean,
): unknown {
  const { item } = guide
  const readItem = (element: XmlElement, namespaces: Namespaces): unknown =>
    item?.isList === true ? readList([element], item, namespaces, false) : read(element, item, namespaces)
  const [only, second] = elements as [XmlElement, XmlElement?]
  if (second) return elements.map((it) => readItem(it, outer))

  const namespaces = namespacesIn(only, outer)
  if (isWrapper(only, guide, namespaces, isNamed)) return only.children.map((it) => readItem(it, namespaces))
  // Text is left to the cast, which knows whether it is an item, an empty list or null.
  if (only.children.length === 0 && !(item && attributesFor(only, item, namespaces).length > 0))
    return read(only, guide, outer)
  const isItem = guide.isList === true || (guide.isDictionary && item && hasFieldOf(only, item, namespaces))
  return isItem ? [readItem(only, outer)] : read(only, guide, outer)
}

function isWrapper(element: XmlElement, guide: Guide, namespaces: Namespaces, isNamed: boolean): boolean {
  const { children } = element
  const { item } = guide
  const names = new Set(children.map(({ name }) => localNameOf(name)))
  const [name = ''] = names
  const areItems = names.size === 1 && name === 'item'
  if (children.length === 0) return false
  if (areItems && !isNamed && guide.isList === true) return true
  if (item && hasFieldOf(element, item, namespaces)) return false
  // Under a name, our own writer has one element for each inner list.
  if (item?.isList === true)
    return !isNamed || (!areItems && children.every((it) => it.children.length > 0 || !it.text.trim()))

  // Where any key would do, only the names tell a wrapper from a dictionary.
  const isPlural =
    names.size === 1 && (children.length > 1 || GENERIC_ITEM.test(name) || isSingularOf(name, element))
  const holdsObjects = children.every((it) => it.children.length > 0)
  if (guide.isList === true && item && !item.isDictionary) return true
  if (guide.isList === true) return areItems || (isPlural && (!item || holdsObjects))
  if (hasFieldOf(element, guide, namespaces)) return false
  if (guide.isDictionary) return isPlural
  return (
    item !== undefined &&
    (!item.isObject || children.some((it) => hasFieldOf(it, item, namespacesIn(it, namespaces))))
  )
}

// Such as tag in tags, category in categories, and Line in ArrayOfLine.
function isSingularOf(name: string, wrapper: XmlElement): boolean {
  const [inner, outer] = [name.toLowerCase(), localNameOf(wrapper.name).toLowerCase()]
  return outer === inner || outer.includes(inner.length > 3 ? inner.slice(0, -1) : inner)
}

function hasFieldOf(element: XmlElement, guide: Guide, namespaces: Namespaces): boolean {
  return (
    element.children.some(({ name }) => guide.member(name) ?? guide.member(localNameOf(name))) ||
    attributesFor(element, guide, namespaces).length > 0
  )
}

/** A prefix is dropped where the rest is a declared name that no other child has as it is. */
function groupsOf(children: readonly XmlElement[], guide: Guide): Map<string, XmlElement[]> {
  const written = new Set(children.map(({ name }) => name))
  const groups = new Map<string, XmlElement[]>()
  for (const child of children) {
    const local = localNameOf(child.name)
    const isLocal = !written.has(local) && !guide.member(child.name) && guide.member(local)
    const key = isLocal ? local : child.name
    const group = groups.get(key)
    if (group) group.push(child)
    else groups.set(key, [child])
  }
  return groups
}

function attributesFor({ attributes }: XmlElement, guide: Guide, namespaces: Namespaces): [string, string][] {
  return Object.entries(attributes ?? {}).flatMap(([name, value]): [string, string][] => {
    const isXmls = /^(?:xmlns(?::|$)|xml:)/.test(name) || namespaces.get(prefixOf(name)) === SCHEMA_INSTANCE
    const key = isXmls ? undefined : [name, localNameOf(name)].find((it) => guide.member(it))
    return key === undefined ? [] : [[key, resolveAttribute(value)]]
  })
}

function isNil({ attributes }: XmlElement, namespaces: Namespaces): boolean {
  return Object.entries(attributes ?? {}).some(
    ([name, value]) =>
      name.endsWith(':nil') &&
      namespaces.get(prefixOf(name)) === SCHEMA_INSTANCE &&
      /^\s*(?:true|1)\s*$/.test(value),
  )
}

function namespacesIn({ attributes }: XmlElement, outer: Namespaces): Namespaces {
  return attributes ? { get: (prefix) => getOwn(attributes, `xmlns:${prefix}`) ?? outer.get(prefix) } : outer
}

function hasAttributes({ attributes, children }: XmlElement): boolean {
  return (
    Object.keys(attributes ?? {}).some((name) => !name.startsWith('xmlns')) || children.some(hasAttributes)
  )
}

function localNameOf(name: string): string {
  return name.slice(name.indexOf(':') + 1)
}

function prefixOf(name: string): string {
  return name.slice(0, Math.max(0, name.indexOf(':')))
}
