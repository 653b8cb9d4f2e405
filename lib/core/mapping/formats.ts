import { check, isFunction, type OptionCheck } from '../errors/option-checks.js'
import { Media } from '../values/media.js'
import { isRecord } from '../values/records.js'
import { CsvBody } from './csv/csv-reader.js'
import { CsvWriter } from './csv/csv-writer.js'
import { dataUrlMapper } from './data-url.js'
import { formMapper } from './form.js'
import { jsonMapper } from './json.js'
import { type Mapper, Mime } from './mapper.js'
import { plainDataOf } from './xml/plain-xml.js'
import { parseXml } from './xml/xml-parser.js'
import { writeXml } from './xml/xml-writer.js'

export const MULTIPART = 'multipart/form-data'

/** A content type that can be sent. Without a mapper, the action has to supply the bytes. */
export interface Format {
  readonly type: string
  readonly mapper: Mapper | undefined
  /** The `Content-Type` of text in this format. */
  readonly textType: string
  /** Whether the same data may be written differently for each request, so that its bytes cannot be kept. */
  readonly isPerRequest?: boolean
}

export const xmlMapper = {
  extension: 'xml',
  textual: true,
  parse(bytes, context) {
    const root = parseXml(bytes, context)
    return root && plainDataOf(root)
  },
  stringify: (data, { pretty }) => writeXml(data, pretty),
} satisfies Mapper

export const csvMapper = {
  extension: 'csv',
  textual: true,
  parse: (_bytes, { text, limits }) => new CsvBody(text(), limits).read(),
  stringify: (data) => new CsvWriter().write(Array.isArray(data) ? data : [data]),
} satisfies Mapper

/** Only a marker: uploads are read as a stream, which `parse` cannot do. */
export const multipartMapper: Mapper = { textual: true }

const BUILT_IN: Record<string, Mapper> = {
  [Mime.JSON]: jsonMapper,
  [Mime.XML]: xmlMapper,
  [Mime.QUERY]: formMapper,
  [MULTIPART]: multipartMapper,
  [Mime.DATA_URL]: dataUrlMapper,
  [Mime.FILE]: { parse: (bytes) => new Media(bytes) },
}

const TYPES_BY_NAME = {
  json: Mime.JSON,
  xml: Mime.XML,
  form: Mime.QUERY,
  multipart: MULTIPART,
  dataUrl: Mime.DATA_URL,
  binary: Mime.FILE,
  csv: Mime.CSV,
}

export type FormatName = keyof typeof TYPES_BY_NAME

export const FORMAT_NAMES: OptionCheck = check(
  `a list of formats that has json, xml or form: ${Object.keys(TYPES_BY_NAME).join(', ')}`,
  (value) =>
    Array.isArray(value) &&
    value.every((name) => Object.hasOwn(TYPES_BY_NAME, name)) &&
    value.some((name) => ['json', 'xml', 'form'].includes(name)),
)

const ALIASES = new Map<string, string>([
  ['text/xml', Mime.XML],
  ['application/www-form-urlencoded', Mime.QUERY],
])

export function isContentType(text: unknown): text is string {
  return typeof text === 'string' && /^[\w.+-]+\/[\w.+-]+$/.test(text)
}

export const MAPPERS: OptionCheck = check(
  'an object from content types to false, or to a mapper with parse() or stringify()',
  (value) =>
    isRecord(value) && Object.entries(value).every(([type, it]) => isContentType(type) && isMapper(it)),
)

function isMapper(value: unknown): boolean {
  if (!isRecord(value)) return value === false
  const members = [value.parse, value.stringify].filter((member) => member !== undefined)
  return members.length > 0 && members.every(isFunction)
}

/** The mappers of one application, by content type. */
export class Formats {
  readonly #mappers: Map<string, Mapper>
  readonly #removed = new Set<string>()
  readonly #isNarrowed: boolean

  constructor(overrides: Record<string, Mapper | false> = {}, names?: readonly FormatName[]) {
    const builtIn = names?.map((name) => TYPES_BY_NAME[name]) ?? Object.keys(BUILT_IN)
    this.#mappers = new Map(builtIn.map((type) => [type, BUILT_IN[type] ?? csvMapper]))
    this.#isNarrowed = names !== undefined
    for (const [written, mapper] of Object.entries(overrides)) {
      const type = written.toLowerCase()
      if (mapper) this.#mappers.set(type, mapper)
      else this.#removed.add(type)
    }
    for (const type of this.#removed) this.#mappers.delete(type)
  }

  /** Whether a feature may add CSV to its actions unasked. */
  get allowsCsv(): boolean {
    return !this.#isNarrowed && !this.#removed.has(Mime.CSV) && !this.#mappers.has(Mime.CSV)
  }

  /** The formats in which an action reads its body: only `types`, or else all of these, perhaps with CSV. */
  reading(types: readonly string[] | undefined, withCsv: boolean): Formats {
    if (!types && !withCsv) return this
    const formats = new Formats({}, [])
    for (const type of types ?? [...this.#mappers.keys(), Mime.CSV]) {
      const mapper =
        this.#mapperFor(type) ?? this.#csvFor(type) ?? (types && (BUILT_IN[type] ?? rawMapper(type)))
      if (mapper) formats.#mappers.set(type, mapper)
    }
    for (const type of types ? [] : this.#removed) formats.#removed.add(type)
    return formats
  }

  get readableTypes(): string[] {
    return [...this.#mappers].flatMap(([type, mapper]) => (canRead(mapper) ? [type] : []))
  }

  get writableTypes(): string[] {
    return [...this.#mappers].flatMap(([type, mapper]) => (mapper.stringify ? [type] : []))
  }

  /** The other names that a client may ask for these types by. */
  aliasesOf(types: readonly string[]): string[] {
    return [...ALIASES].flatMap(([alias, type]) =>
      types.includes(type) && !types.includes(alias) && !this.#removed.has(alias) ? [alias] : [],
    )
  }

  readerFor(type: string): Mapper | undefined {
    const mapper = this.#mapperFor(type)
    return mapper && canRead(mapper) ? mapper : undefined
  }

  formatFor(asked: string): Format {
    const mapper = this.#mapperFor(asked) ?? this.#csvFor(asked)
    // PHP's misspelt form type is understood, but never sent.
    const type = mapper === formMapper ? Mime.QUERY : asked
    return { type, mapper: mapper?.stringify ? mapper : undefined, textType: `${type}; charset=utf-8` }
  }

  #csvFor(type: string): Mapper | undefined {
    return type === Mime.CSV && !this.#removed.has(type) ? csvMapper : undefined
  }

  #mapperFor(type: string): Mapper | undefined {
    if (this.#removed.has(type)) return undefined
    const suffixed = type.endsWith('+json') ? Mime.JSON : type.endsWith('+xml') ? Mime.XML : type
    return this.#mappers.get(type) ?? this.#mappers.get(ALIASES.get(type) ?? suffixed)
  }
}

function rawMapper(type: string): Mapper {
  return { parse: (bytes) => new Media(bytes, type), isRaw: true } as Mapper
}

/** Whether a body of this mapper's type is a file by itself. */
export function isRaw(mapper: Mapper | undefined): boolean {
  return !mapper || mapper === BUILT_IN[Mime.FILE] || 'isRaw' in mapper
}

function canRead(mapper: Mapper): boolean {
  return mapper.parse !== undefined || mapper === multipartMapper
}
