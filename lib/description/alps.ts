import { readFileSync } from 'node:fs'
import { wordsOf } from '../core/conventions/key-case.js'
import { check, isText, type OptionCheck } from '../core/errors/option-checks.js'
import { messageOf, startupError } from '../core/errors/startup-error.js'
import { decodeBody } from '../core/mapping/text-decoding.js'
import { onDemand } from '../core/runtime/on-demand.js'
import { type DataRecord, isRecord } from '../core/values/records.js'

const xmlLibrary = onDemand<typeof import('fast-xml-parser')>('fast-xml-parser')

/** An ALPS profile: its object, or the path or file URL of its XML or JSON. */
export type AlpsSource = string | URL | { readonly alps: object }

export const ALPS: OptionCheck = check(
  'an ALPS profile, or its path or file URL',
  (value) => isText(value) || isRecord(value),
)

export interface Descriptor {
  readonly id: string
  readonly text: string | undefined
  /** Whether it is a link or a form, and not a piece of data. */
  readonly isTransition: boolean
}

/** The descriptions in an ALPS profile. An id matches a field in any key case. */
export class Profile {
  readonly #descriptors = new Map<string, Descriptor>()

  constructor(source: AlpsSource | undefined) {
    if (source !== undefined) this.#collect(rootOf(source))
  }

  get transitions(): Descriptor[] {
    return [...this.#descriptors.values()].filter(({ isTransition }) => isTransition)
  }

  describe(name: string): string | undefined {
    return this.#descriptors.get(wordsOf(name).join())?.text
  }

  #collect(parent: DataRecord): void {
    for (const node of [parent.descriptor].flat().filter(isRecord)) {
      const { id, title, doc, type = 'semantic' } = node
      const text = [isRecord(doc) ? (doc.value ?? doc['#text']) : doc, title].find(isText)
      const key = isText(id) && wordsOf(id).join()
      if (key && !this.#descriptors.get(key)?.text)
        this.#descriptors.set(key, { id: id as string, text, isTransition: type !== 'semantic' })
      this.#collect(node)
    }
  }
}

function rootOf(source: AlpsSource): DataRecord {
  try {
    const { alps } = typeof source === 'string' || source instanceof URL ? read(source) : source
    if (isRecord(alps)) return alps
    throw new Error('it has no "alps" at its top')
  } catch (error) {
    throw startupError('RK_PROFILE_INVALID', messageOf(error))
  }
}

function read(file: string | URL): { alps?: unknown } {
  const text = decodeBody(
    readFileSync(String(file).startsWith('file:') ? new URL(file) : file),
    undefined,
  ).trim()
  if (!text.startsWith('<')) return JSON.parse(text)
  return new (xmlLibrary().XMLParser)({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    htmlEntities: true,
  }).parse(text)
}
